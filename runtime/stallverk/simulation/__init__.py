"""Virtual time, the simulated field, and scenarios."""

from .model import SimulatedField
from .runner import Pause, Rig, Runner, ScenarioFailed, run_in_virtual_time
from .scenarios import load_scenarios, scenario_files, scenario_folder
from .steps import Scenario
from .train import Train
from .virtual import Simulation

__all__ = [
    "Pause",
    "Rig",
    "Runner",
    "Scenario",
    "ScenarioFailed",
    "SimulatedField",
    "Simulation",
    "Train",
    "load_scenarios",
    "run_in_virtual_time",
    "scenario_files",
    "scenario_folder",
]
