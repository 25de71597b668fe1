import pytest
import yaml

import stallverk
from stallverk.documents import bundled_names
from stallverk.field import load_map
from stallverk.simulation import load_scenarios, run_in_virtual_time, scenario_files, scenario_folder
from support import ROOT


@pytest.mark.parametrize("name", bundled_names("stations"))
def test_a_bundled_station_is_clean_has_its_map_and_passes_its_scenarios(name):
    station = stallverk.load(name)
    assert (station.name, [str(warning) for warning in station.warnings]) == (name, [])
    assert station.network.invariants
    io_map = load_map(name, station.network)
    assert (bool(io_map.devices), [str(warning) for warning in io_map.warnings]) == (True, [])
    scenarios = load_scenarios(station, scenario_files(scenario_folder(station)))
    assert "demo" in [scenario.name for scenario in scenarios]
    for scenario in scenarios:
        run_in_virtual_time(station, scenario)


def test_every_bundled_station_compiles_to_its_released_logic():
    folder = ROOT / "stations"
    released = yaml.safe_load((ROOT / "tests/station/fingerprints.yaml").read_text(encoding="utf-8"))
    assert {
        name: stallverk.load(folder / f"{name}.yaml").network.fingerprint for name in released
    } == released
