from types import SimpleNamespace

import pytest

from stallverk.panel.live import ContactSource, LiveModel, Quality
from stallverk.panel.mirror import Topic


@pytest.fixture
def model(load):
    network = load("inputs: [T]\nswitches: [S]\nrelays: {R: T and S}\noutputs: [R]").network
    up = {"T", "T.valid"}
    status = SimpleNamespace(state="running", stale=[])
    mirror = SimpleNamespace(network=network, wired={"S": "desk"}, forces={}, status=status, up=up)
    mirror.is_up = up.__contains__
    model = LiveModel(mirror, SimpleNamespace(entries={}))
    for name in "TSR":
        model.add(name, ContactSource((name,), lambda is_up, name=name: is_up(name), is_driven=name == "R"))
    model.refresh(1)
    return model


def changed_by(model, *changes):
    model.note(changes)
    return {live.key: (live.value, live.quality) for live in model.refresh(2)}


def test_only_a_value_that_differs_is_reported_and_gets_a_new_time(model):
    model.mirror.up.add("S")
    assert changed_by(model, model.mirror.network.numbers["T"]) == {}
    assert changed_by(model, Topic.EVERYTHING) == {"S": (True, Quality.GOOD)}
    assert {key: live.since for key, live in model.values.items()} == {"T": 1, "S": 2, "R": 1}


def test_quality_follows_forces_devices_and_a_trip(model):
    mirror = model.mirror
    mirror.forces["T"] = True
    assert changed_by(model, Topic.FORCES) == {"T": (True, Quality.FORCED)}
    mirror.up.clear()
    assert changed_by(model, mirror.network.numbers["T.valid"]) == {"T": (None, Quality.STALE)}
    mirror.status.stale.append("desk")
    assert changed_by(model, Topic.STALE_DEVICES) == {"S": (False, Quality.STALE)}
    mirror.status.state = "tripped"
    assert changed_by(model, Topic.EVERYTHING) == {"R": (False, Quality.TRIPPED)}
