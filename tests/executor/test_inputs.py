import pytest

from stallverk.executor.controls import Refused
from stallverk.executor.inputs import Input
from stallverk.executor.reports import Reports
from stallverk.field import Wire, load_map
from stallverk.system.clock import time_suspended
from support.bench import Bench

STATION = "inputs: [plain, slow, twin]\nrelays: {out: plain}\noutputs: [out]"
MAP = """
devices:
  d:
    protocol: modbus-tcp
    host: 127.0.0.1
    heartbeat: {at: coil 1, every: 50ms}
    inputs:
      plain: discrete 0
      slow: {at: discrete 1, debounce: 50ms}
      twin: {at: discrete 2, complement: discrete 3, discrepancy: 30ms}
    outputs: {out: coil 0}
"""
TWIN = ("twin", "twin#complement")


@pytest.fixture
def make(load, write):
    def make(text=STATION, **options):
        station = load(text)
        bench = Bench(station, io_map=load_map(write(MAP, "map.yaml"), station.network), **options)
        bench.drivers[0].arrived |= dict.fromkeys(["plain", "slow", *TWIN], False)
        bench.scan(2)
        return bench

    return make


def trace(bench, name, readings):
    """For each reading, a scan. The input is 1 or 0, or x while it is not valid."""
    seen = ""
    for reading in readings.split():
        channels = TWIN if name == "twin" else [name]
        bench.drivers[0].arrived |= {
            c: {"1": True, "0": False}.get(r) for c, r in zip(channels, reading, strict=False)
        }
        bench.is_answering = reading != "-"
        if reading == "-":
            bench.drivers[0].arrived.clear()
        bench.scan()
        seen += str(int(bench[name])) if bench[f"{name}.valid"] else "x"
    return seen


@pytest.mark.parametrize(
    ("name", "readings", "seen"),
    [
        ("plain", "1 0 1 ? 1", "101x1"),
        ("slow", "1 1 1 1 1 1 1 0", "00000110"),
        ("slow", "1 1 1 1 0 1 1 1 1 1 1", "00000000001"),
        ("slow", "1 - - - - - - - 1", "000000001"),
        ("slow", "1 1 1 1 1 1 ? 1 1 1 1 1 1", "000001xxxxxx1"),
        ("twin", "10 10 11 01 00", "00100"),
        ("twin", "11 10 10 10 10 11 11 00 11", "1000xxx01"),
        ("twin", "11 1? 11", "1x1"),
    ],
)
def test_only_the_way_to_true_ever_waits(make, name, readings, seen):
    assert trace(make(), name, readings) == seen


def test_channels_that_disagree_and_bad_quality_are_alarms(make):
    bench = make()
    trace(bench, "twin", "01 01 01 01")
    bench.drivers[0].bad_quality["plain"] = "plain at ns=2;s=P: BadSensorFailure"
    trace(bench, "plain", "?")
    assert set(bench.alarms) == {"channels/twin", "quality/d"}
    assert "BadSensorFailure" in bench.alarms["quality/d"].text
    bench.drivers[0].bad_quality.clear()
    trace(bench, "twin", "00")
    assert not bench.alarms


def test_a_force_overrules_the_device_until_it_is_released(make):
    bench = make(may_force=True)
    bench.force("plain", True, "mia")
    assert trace(bench, "plain", "0 ? 0") == "111"
    assert bench.alarms["force/plain"].text == "plain is forced on by mia"
    bench.force("plain", None, "mia")
    bench.scan()
    assert (bench["plain"], bench.alarms) == (False, {})
    with pytest.raises(Refused, match="out is not an input"):
        bench.force("out", True, "mia")
    with pytest.raises(Refused, match="not started with --allow-force"):
        make().force("plain", True, "mia")


def test_the_heartbeat_toggles_with_the_scans_and_ends_at_a_trip(make):
    bench = make(f"{STATION}\ninvariants: {{never: not plain}}")
    beats = "".join(str(int(bench.scan() or bench.drivers[0].heartbeat.level)) for _ in range(15))
    assert beats == "111000001111100"
    trace(bench, "plain", "1")
    assert not any(bench.scan() or bench.drivers[0].heartbeat.level for _ in range(15))


@pytest.mark.parametrize("is_suspended", [False, True])
def test_after_a_hold_up_outputs_wait_for_a_circuit_that_needs_several_scans_to_drop(
    make, monkeypatch, is_suspended
):
    bench = make("inputs: [plain, slow, twin]\nrelays: {out: a, a: b, b: plain}\noutputs: [out]")
    trace(bench, "plain", "1 1 1")
    assert bench.written["out"]
    if is_suspended:  # the monotonic clock misses it
        monkeypatch.setattr("stallverk.executor.image.time_suspended", lambda: time_suspended() + 10**9)
    bench.scan(jitter=0 if is_suspended else 10**9)
    assert (bench["out"], bench.written["out"]) == (True, False)
    assert bench.said("device stale") == ["d is stale: the scan was held up for 1.01s"]
    bench.scan_until(lambda: bench.written["out"])


def test_a_stale_device_s_new_cause_is_told_once_when_it_has_lasted(make):
    bench = make()
    (driver,), bench.is_answering = bench.drivers, False
    lasting, passing = 250, 100
    causes = [("refused", lasting), ("garbled", passing), ("wrong unit", lasting), ("refused", lasting)]
    for cause, scans in causes * 2:
        driver.reading.failed(cause)
        bench.scan(scans)
        assert bench.executor.image.devices[0].cause == (cause if scans == lasting else "refused")
    assert bench.said("device stale") == ["d is stale: refused", "d is stale: wrong unit"]


def test_no_command_is_taken_before_the_first_scan(make):
    bench = make(f"{STATION}\nswitches: [K]")
    bench.executor.state = "starting"
    with pytest.raises(Refused, match="scanning has not started"):
        bench["K"] = True


def test_a_violated_invariant_is_named_once_and_makes_the_outputs_safe_for_good(make):
    bench = make(
        "inputs: [plain, slow, twin]\nrelays: {out: true}\noutputs: [out]\ninvariants: {never: not plain}"
    )
    assert bench.written["out"]
    trace(bench, "plain", "1 1 0 0")
    assert (bench.written["out"], bench.executor.violated, [*bench.alarms]) == (
        False,
        ["never"],
        ["invariant/never"],
    )
    assert len(bench.said("invariant violated")) == 1


def test_an_input_whose_channels_have_split_is_neither_true_nor_valid_until_both_say_false():
    seen, second = [], Wire("b", 1, None)
    wire = Wire("a", 0, None, complement=second, discrepancy=10)
    each = Input(wire, lambda *reading: seen.append(reading), Reports())
    for now, (one, other) in enumerate([(1, 0), (1, 0), (1, 1), (0, 0), (1, 1)], 1):
        each.channels.update(a=bool(one), b=bool(other))
        each.review(20 * now, 20 * now)
    assert seen == [(False, True), (False, False), (False, False), (False, True), (True, True)]
