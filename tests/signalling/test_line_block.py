import pytest

import stallverk
from stallverk.panel.opcua.catalogue import station_model
from support import ROOT
from support.lines import PARTS

LOOP = (ROOT / "stations" / "passing-loop.yaml").read_text(encoding="utf-8")


def loop_with(write, keys, text=LOOP):
    return stallverk.load(write(text.replace("  rules:", f"  {keys}\n  rules:")))


def running(station, **options):
    sim = stallverk.Simulation(station, field=True, **{"warm": True, **options})
    sim.advance(3)
    return sim


def receiving(write, **options):
    sim = running(loop_with(write, "line_blocks: {east: East.b}"), **options)
    sim.advance(0 if options.get("warm", True) else 60)
    sim["east.turn_in"] = True
    sim.advance(0.1)
    sim["east.turn_in"] = False
    assert sim["east.plus_out"]
    return sim


def test_any_line_end_takes_a_line_block_and_it_is_type_2c(write):
    station = loop_with(write, "line_blocks: {east: East.b}")
    assert (station.layout.line_blocks["east"].type, station.warnings) == ("2c", ())
    sim = running(station)
    sim.press("E1-East.b.set", "W1-West.a.set")
    sim.advance(1)
    assert (sim["E1.proceed"], sim["W1.proceed"], sim["east.turn_out"]) == (False, True, True)
    sim["east.plus_in"] = True
    sim.scan()
    assert sim["E1.proceed"]
    sim["east.plus_in.valid"] = False
    sim.scan()
    assert not sim["E1.proceed"]


def test_a_panel_shows_the_direction_the_permission_and_a_lost_neighbour(write):
    sim = receiving(write)

    def shown():
        lamps = [i for i in sim.station.indications if i.element == "East.b" and i.folder == "Lines"]
        return [lamp.name for lamp in lamps if lamp.value(sim.__getitem__)]

    assert shown() == ["Arrival"]
    sim["east.free_in"] = True
    sim.advance(1)
    sim.press("E1-East.b.set")
    sim["east.plus_in"] = True
    sim.advance(2)
    assert shown() == ["Departure", "Permits"]
    sim["east.plus_in.valid"] = False
    sim.advance(4)
    assert shown() == ["Departure", "LinkLost"]
    nodes = station_model(sim.station, {}, {}).nodes
    assert ("Lines/East.b/Permits" in nodes, "Lines/West.a/Permits" in nodes) == (True, False)


def test_li_waits_until_our_own_feed_has_been_off_for_longer_than_link_age(write):
    sim = receiving(write)
    sim["east.free_in"] = sim["east.plus_in"] = True
    sim["E1-East.b.set"] = True
    assert sim.run(10**9, lambda: not sim["east.plus_out"])
    ended = sim.time
    assert sim.run(10**9, lambda: sim["east.Li+"])
    assert 0.5 < sim.time - ended < 0.55


def test_li_waits_likewise_after_a_train_has_left_our_side_of_the_block(write):
    sim = running(loop_with(write, "line_blocks: {east: East.b}"))
    sim["east.plus_in"], sim["East.clear"] = True, False
    sim.scan()
    sim["East.clear"] = True
    sim.advance(0.5)
    assert not sim["east.permits"]
    sim.advance(0.05)
    assert sim["east.permits"]


@pytest.mark.parametrize("kind", ["1", "2a", "2c"])
def test_no_scan_after_a_restart_feeds_or_offers_a_line_that_an_exit_holds(kind):
    sim = running(stallverk.load(PARTS / f"end-{kind}.yaml"))
    sim["block.plus_in"] = True
    sim.press("out.set")
    sim.advance(1)
    assert sim["X.proceed"]
    if kind == "1":
        sim["block.Ri"] = True
    sim["block.turn_in"] = True
    sim.restart()
    assert not sim.run(120 * 10**9, lambda: sim["block.plus_out"] or sim["block.free_out"])


def test_a_start_without_state_feeds_nothing_until_the_start_up_lock_is_over():
    sim = stallverk.Simulation(stallverk.load(PARTS / "end-1.yaml"), field=True)
    sim["block.Ri"] = True
    assert sim.run(70 * 10**9, lambda: sim["block.plus_out"])
    assert sim.time >= 60


def test_a_signal_whose_device_is_silent_may_be_green_so_nothing_is_fed(write):
    sim = receiving(write)
    sim["E2.proceed.valid"] = False
    sim.scan()
    assert not sim["east.plus_out"]


def test_shunting_onto_the_line_needs_the_line_as_a_train_does(write):
    text = LOOP.replace("E1: {at: 1.b}", "E1: {at: 1.b, kind: combined}")
    sim = running(loop_with(write, "line_blocks: {east: East.b}", text))
    sim.press("E1-East.b-shunt.set")
    sim.advance(1)
    assert (sim["E1.shunt"], sim["east.turn_out"]) == (False, True)
    sim["east.plus_in"] = True
    sim.scan()
    assert sim["E1.shunt"]


def test_an_exit_signal_announces_the_block_signal_by_polarity(write):
    text = LOOP.replace("E1: {at: 1.b}", "E1: {at: 1.b, announces: true}")
    sim = running(loop_with(write, "line_blocks: {east: East.b}", text))
    sim["east.minus_in"] = True
    sim.press("E1-East.b.set")
    assert (sim["E1.proceed"], sim["E1.expect_proceed"]) == (True, False)
    sim["east.minus_in"], sim["east.plus_in"] = False, True
    sim.scan()
    assert (sim["E1.proceed"], sim["E1.expect_proceed"]) == (True, True)


def test_an_overlap_on_the_line_is_warned_of(write):
    station = loop_with(write, "line_blocks: {east: East.b}", LOOP.replace("overlap: 100", "overlap: full"))
    assert ["lies on the line" in warning.message for warning in station.warnings] == [True]


BOTH = "line_blocks: {west: West.a, east: East.b}\n  "


@pytest.mark.parametrize(
    ("keys", "old", "new", "message"),
    [
        ("line_blocks: {east: East.a}", "", "", "needs an end that is linked to line"),
        ("line_blocks: {east: Eest.b}", "", "", "unknown end 'Eest.b'"),
        ("line_blocks: {east: East.b, far: East.b}", "", "", "are both at East.b"),
        ("line_blocks: {east: {at: East.b, type: 3}}", "", "", "'3' is not one of 1, 2a, 2b, 2c"),
        ("line_blocks: {east: {at: East.b, link_age: 0s}}", "", "", "link_age must be from 1ms to 60s"),
        ("line_blocks: {east: {at: East.b, turning_time: 5s}}", "", "", "type 2c has no turning_time"),
        (
            "line_blocks: {east: East.b}",
            "B: {at: East.a}",
            "B: {at: East.a, kind: dwarf}",
            "has no entry signal",
        ),
        (
            "line_blocks: {east: East.b}",
            "B: {at: East.a}",
            "B: East.a\n    Z: East.b",
            "Z stands on the line",
        ),
        (BOTH + "through: [west]", "", "", "two different line blocks"),
        (BOTH + "through: [west, north]", "", "", "unknown line block 'north'"),
        (BOTH + "through: [west, east]", "overlap: 100", "unattended: true", "not both"),
        (BOTH.replace("East.b", "{at: East.b, type: 1}") + "through: [west, east]", "", "", "needs type 2c"),
        (
            BOTH + "through: [west, east]\n  routes: {A-E1: {forbid: true}, A-E2: {forbid: true}}",
            "",
            "",
            "no train routes lead from west through to east",
        ),
        ("line_blocks: {east: East.b}", "layout:", "plan:", "'line_blocks' needs a layout"),
        ("line_blocks: {}", "layout:", "block_post: {}\nlayout:", "a block post has its own track"),
    ],
)
def test_a_mistake_in_a_line_block_is_named_with_its_place(write, keys, old, new, message):
    with pytest.raises(stallverk.DocumentError, match=r"\.yaml:\d+:\d+") as raised:
        loop_with(write, keys, LOOP.replace(old, new) if old else LOOP)
    assert message in str(raised.value)


@pytest.mark.parametrize("section", ["West.Line", "P1.West"])
def test_a_loss_of_shunt_on_the_line_lets_no_train_follow(section):
    sim = stallverk.Simulation(stallverk.load("line-block-2c"), field=True, warm=True)
    sim[f"{section}.clear"] = False
    sim.advance(10)
    sim[f"{section}.clear"] = True
    assert not sim.run(19 * 10**8, lambda: sim["West.block.permits"])
    sim.advance(5)
    assert sim["West.block.permits"]
