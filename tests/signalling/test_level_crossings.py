import pytest

from support.layouts import chains, changed

ROAD = chains("line W M R E line", signals={"A": "W.b", "B": "E.a"}, level_crossings={"V": "R"})


def equipped(**keys):
    return changed(ROAD, level_crossings={"V": {"tracks": "R", **keys}})


@pytest.mark.parametrize("seconds", [0.02, 600])
def test_barriers_that_report_down_while_open_are_barred_until_reset(running, seconds):
    sim = running(ROAD)
    sim["V.down"] = True
    sim.advance(seconds)
    sim.press("A-E.b.set")
    sim.field.force("V.down", None)
    sim.restart()
    sim.advance(1)
    sim.press("A-E.b.set")
    assert not sim.run(100 * 10**9, lambda: sim["A.proceed"])
    assert sim["V.false_down"]
    sim.press("V.reset")
    assert sim["A.proceed"]


def test_a_contact_that_welds_while_they_are_down_is_found_when_they_rise(running):
    sim = running(ROAD)
    sim.press("V.lower")
    sim.advance(9)
    sim["V.down"] = sim["V.raise_permit"] = True
    sim.press("V.raise")
    sim.advance(11)
    assert sim["V.false_down"]


def test_barriers_that_are_lowered_again_before_they_have_lifted_are_believed_in_time(running):
    sim = running(ROAD)
    sim.press("V.lower")
    sim.advance(9)
    sim["V.down"] = sim["V.raise_permit"] = True
    sim.press("V.raise")
    sim.press("A-E.b.set")
    sim.advance(29)
    assert not sim["A.proceed"]
    sim.advance(2)
    assert sim["A.proceed"]


def test_barriers_that_fail_to_fall_or_come_up_again_give_the_alarm(running):
    sim = running(ROAD)
    sim["V.down"] = False
    sim.press("A-E.b.set")
    sim.advance(31)
    assert (sim["V.not_down"], sim["A.proceed"]) == (True, False)
    for down in (True, False):
        sim["V.down"] = down
        sim.scan()
        assert (sim["V.not_down"], sim["A.proceed"]) == (not down, down)


def test_the_lights_warn_first_and_go_out_only_when_the_barriers_are_up(running):
    sim = running(equipped(lights=True, warning_time="15s", up_proving=True))
    sim.advance(9)
    assert (sim["V.dark"], sim["V.up"]) == (True, True)
    sim.press("A-E.b.set")
    sim.advance(14.9)
    assert (sim["V.dark"], sim["V.open"]) == (False, True)
    sim.advance(9)
    assert sim["A.proceed"]
    sim.press("A.cancel")
    sim.advance(65)
    assert (sim["V.dark"], sim["V.open"]) == (False, True)
    sim.advance(4)
    assert sim["V.dark"]


@pytest.mark.parametrize(
    ("keys", "name", "value", "alarm"),
    [
        ({"obstacle": True}, "V.unobstructed", False, "V.obstructed"),
        ({"up_proving": True}, "V.up", True, "V.false_down"),
        ({"lights": True}, "V.dark.valid", False, None),
    ],
)
def test_further_equipment_must_agree_that_the_road_is_shut(running, keys, name, value, alarm):
    sim = running(equipped(**keys))
    sim.press("A-E.b.set")
    sim.advance(20)
    assert sim["A.proceed"]
    sim[name] = value
    sim.scan()
    assert not sim["A.proceed"]
    sim.advance(2)
    assert not alarm or sim[alarm]


def test_barriers_that_do_not_rise_give_the_alarm(running):
    sim = running(equipped(up_proving=True))
    sim["V.up"] = False
    sim.advance(31)
    assert sim["V.not_up"]


@pytest.mark.parametrize(("lies", "is_open"), [("plus", False), ("minus", True), ("nowhere", False)])
def test_an_approach_counts_unless_its_points_are_known_to_lead_away(running, lies, is_open):
    road = {"tracks": "R", "approach": [{"section": "W", "points": {"P": "plus"}}]}
    layout = chains("line W P.toe P.plus R line", "P.minus S buffer", points={"P": {}})
    sim = running(changed(layout, level_crossings={"V": road}))
    sim.press(f"P.{lies}" if lies != "nowhere" else "P.plus")
    sim.advance(4)
    if lies == "nowhere":
        sim["P.at_plus"] = False
    sim["W.clear"] = False
    sim.advance(1)
    assert sim["V.open"] == is_open
