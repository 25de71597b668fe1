"""A simulation that remembers why its relays moved, so that it can be asked."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from stallverk.circuits import is_hidden
from stallverk.documents import Source
from stallverk.explain import ContactHistory, Explainer
from stallverk.station import Station
from stallverk.system.units import SECOND

from .normal import SECONDS_TO_SETTLE
from .runner import Runner, ScenarioFailed
from .scenarios import load_scenarios, with_stated_faults
from .virtual import Simulation

_SCANS_TO_ANSWER = 12


class RecordingSimulation(Simulation):
    """A simulation that keeps a `ContactHistory`."""

    def __init__(self, station: Station, *, field: bool, warm: bool) -> None:
        super().__init__(station, field=field, warm=warm)
        self._history = ContactHistory(station.network, self.engine.values)
        self._origin = 0

    def restart(self, *, warm: bool = True) -> None:
        super().restart(warm=warm)
        self._history.skip_to(self.engine.values)

    def forget(self) -> None:
        """Count time from now, with nothing before it."""
        self._origin = self.now
        self._history.moves.clear()

    def scan(self) -> None:
        time, history, names = (
            (self.now - self._origin) / SECOND,
            self._history,
            self.station.network.contacts,
        )
        super().scan()
        if (values := self.engine.values) != history.values:
            changed = [number for number, value in enumerate(values) if value != history.values[number]]
            history.record((number for number in changed if not is_hidden(names[number])), time)
            history.values[:] = values

    def explainer(self, every_relay: bool = False) -> Explainer:
        names = self.station.network.contacts
        timers = {names[relay]: (end - self.now) / SECOND for relay, end in self.engine.deadlines.items()}
        return Explainer(self.station, self._history, timers, every_relay)


def simulate_steps(
    station: Station, file: Path | None, steps: Sequence[str]
) -> tuple[RecordingSimulation, str]:
    """Run a scenario, or else begin in the normal state, and take these steps. Also gives any failure."""
    sources: list[Path | Source] = [file] if file else []
    if steps:
        sources.append(Source("--after", "steps:\n" + "".join(f"- {step}\n" for step in steps)))
    scenarios = load_scenarios(station, sources)
    station = with_stated_faults(station, scenarios)
    if file:
        simulation = RecordingSimulation(station, field=scenarios[0].field, warm=scenarios[0].start == "warm")
    else:
        simulation = RecordingSimulation(station, field=True, warm=True)
        simulation.advance(SECONDS_TO_SETTLE)
        simulation.forget()
    try:
        for scenario in scenarios:
            for pause in Runner(scenario, simulation, station.network.scan).run():
                simulation.run(pause.duration, pause.until)
    except ScenarioFailed as failure:
        return simulation, str(failure)
    for _ in range(_SCANS_TO_ANSWER):
        if simulation.engine.next_due(simulation.now) == simulation.now:
            simulation.scan()
    return simulation, ""
