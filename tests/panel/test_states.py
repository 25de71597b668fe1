"""The safe states, against a mirror that is set by hand."""

from types import SimpleNamespace

import pytest

import stallverk
from stallverk.panel.live import LiveModel, Quality, numbered
from stallverk.panel.mirror import Topic
from stallverk.panel.states import heartbeat, safe_states
from support.yard import YARD


@pytest.fixture(scope="module")
def yard(tmp_path_factory):
    path = tmp_path_factory.mktemp("yard") / "yard.yaml"
    path.write_text(YARD)
    return stallverk.load(path)


def shown(station, *up, lost=(), state="running", forces=(), connected=True):
    """Each state's word. Its number must agree, and its quality be good once the station scans."""
    network, states = station.network, list(safe_states(station))
    up = {*up, *(f"{name}.valid" for name in (*network.inputs, *network.outputs) if name not in lost)}
    mirror = SimpleNamespace(network=network, wired={}, forces=forces, is_up=up.__contains__, is_live=True)
    mirror.status = SimpleNamespace(state=state, stale=[])
    mirror.devices = {"rack": SimpleNamespace(fresh=True, acknowledging=connected)}
    model = LiveModel(mirror, SimpleNamespace(entries={}))
    for one in states:
        model.add(one.path, one.source)
        model.add(one.path + "Code", numbered(one.source, one.words))
    model.refresh(1)
    for one in states:
        word, code = model.values[one.path], model.values[one.path + "Code"]
        assert (one.words[0], one.words[code.value]) == ("unknown", word.value)
        assert code.quality is Quality.GOOD or state == "starting"
    return {one.element_path: model.values[one.path].value for one in states}


@pytest.mark.parametrize(
    ("element", "up", "word"),
    [
        ("Sections/1", [], "occupied"),
        ("Sections/1", ["1.routed"], "occupied"),
        ("Sections/1", ["1.clear"], "clear"),
        ("Sections/1", ["1.clear", "1.routed"], "locked"),
        ("Sections/1", ["1.clear", "1.overlapped"], "overlap"),
        ("Points/101", [], "undetected"),
        ("Points/101", ["101.in_minus"], "minus"),
        ("Points/101", ["101.in_plus", "101.held_plus"], "locked_plus"),
        ("Points/101", ["101.in_plus", "101.trailed"], "trailed"),
        ("Signals/A", [], "stop"),
        ("Signals/A", ["A.proceed"], "proceed"),
        ("Signals/A", ["A.barred"], "blocked"),
        ("Signals/A", ["A.red_failed"], "lamp_failed"),
        ("Signals/FA", [], "expect_stop"),
        ("Routes/A-1.b", [], "free"),
        ("LevelCrossings/Road", ["Road.down"], "closed"),
        ("LevelCrossings/Road", ["Road.down", "Road.false_down"], "failed"),
        ("Areas/Sidings", ["Sidings.given"], "shunting"),
        ("Lines/1.b", ["1.clear"], "clear"),
        ("Station", [], "running"),
    ],
)
def test_a_state_sums_its_element_up(yard, element, up, word):
    assert shown(yard, *up)[element] == word


@pytest.mark.parametrize("name", ["yard", "passing-loop", "sj-65"])
def test_nothing_on_the_track_is_known_once_the_field_is_lost(yard, name):
    station = yard if name == "yard" else stallverk.load(name)
    network = station.network
    words = shown(station, *network.inputs, lost={*network.inputs, *network.outputs}, connected=False)
    on_track = [f"Sections/{section}" for section in station.plan.sections]
    on_track += [f"Points/{point}" for point in station.plan.points]
    on_track += [f"Signals/{signal}" for signal in station.plan.signals]
    assert {path: words[path] for path in on_track} == dict.fromkeys(on_track, "unknown")
    assert words["Station"] == "degraded"


def test_a_trip_hides_the_aspects_and_a_start_hides_everything(yard):
    words = shown(yard, "A.proceed", "1.clear", state="tripped")
    assert [words[path] for path in ("Signals/A", "Sections/1", "Station")] == ["unknown", "clear", "tripped"]
    assert set(shown(yard, "1.clear", state="starting").values()) == {"unknown"}
    assert shown(yard, forces={"elsewhere": True})["Station"] == "forced"


def test_the_heartbeat_steps_each_second_and_is_never_zero(yard):
    source, second = heartbeat(yard), 10**9 // yard.network.scan
    mirrors = (SimpleNamespace(status=SimpleNamespace(scans=s * second)) for s in (0, 1, 29_999, 30_000))
    assert [source.compute(SimpleNamespace(mirror=mirror)) for mirror in mirrors] == [1, 2, 30_000, 1]
    assert source.depends_on == [Topic.STATUS]
