"""What the field asks of a person, and what it refuses."""

import asyncio
from contextlib import asynccontextmanager
from types import SimpleNamespace

import pytest

from stallverk.documents import BadValue, DocumentError, Source
from stallverk.field import load_map, loopback_map
from stallverk.panel.settings import PanelSettings
from stallverk.rig.field_client import field_connection
from stallverk.rig.field_rig import FieldRig
from stallverk.rig.field_runner import FieldRunner, FieldView
from stallverk.rig.field_scenarios import check_scenarios
from stallverk.rig.field_steps import read_step, step_as_json
from stallverk.rig.field_wiring import FieldWiring
from stallverk.rig.web.server import serve_page
from stallverk.rig.worked_field import WorkedField
from stallverk.simulation import ScenarioFailed, load_scenarios
from stallverk.system.units import MILLISECOND, SECOND
from support.fork import FORK
from support.ports import reserved_port


@pytest.fixture
def station(load):
    return load(FORK)


@pytest.fixture
def field_with(station, write):
    """A field with one device, which is never contacted."""

    def field_with(*keys, **roles):
        text = loopback_map(station.network, reserved_port(), *keys)
        wiring = FieldWiring(station.network, load_map(write(text, "map.yaml"), station.network), **roles)
        return WorkedField(station, wiring, 20 * MILLISECOND)

    return field_with


@asynccontextmanager
async def rig_of(field, person, patience=60 * SECOND):
    settings = PanelSettings(web=f"127.0.0.1:{reserved_port()}")
    async with field.running(), serve_page(field, settings) as url, field_connection(url) as connection:
        rig = FieldRig(field.station, connection, None, person, patience)
        yield lambda text: rig.run(load_scenarios(field.station, [Source("s", text)])[0], print), url


@pytest.mark.parametrize(
    ("step", "asked"),
    [
        ({"set": {"T1.clear": False}}, [("Occupy section T1.", False)]),
        ({"set": {"T1.clear": True}}, []),
        ({"set": {"1.at_plus": False}}, [("Hold the input 1.at_plus off.", False)]),
        ({"set": {"1.at_minus": False}}, [("Hold the input 1.at_minus off.", None)]),
        ({"release": "1.at_plus"}, [("Stop holding the input 1.at_plus.", None)]),
        ({"jam_point": "1"}, [("Jam point 1.", None)]),
        ({"press": "A.cancel"}, [("Press A.cancel.", None)]),
        ({"place_train": {"at": "In.b", "length": 9}}, [("Occupy section In.", False)]),
    ],
)
async def test_a_step_on_real_equipment_is_asked_for_and_seen_if_it_can_be(field_with, station, step, asked):
    field = field_with(real=["field"])
    for name in station.network.inputs:
        field.take_real(name, name != "1.at_minus")
    field.carry_out(read_step(station, step))
    assert [(request.text, request.wanted) for request in field.hands.open] == asked
    for request in (request for request in field.hands.open if request.wanted is not None):
        with pytest.raises(BadValue, match="is seen to change"):
            field.hands.confirm(request.number, "anna")
        field.take_real(request.wire, request.wanted)
        field.look()
        assert not field.hands.open


async def test_trains_meet_a_real_point_as_it_is_detected(field_with, station):
    field = field_with(real=["field"])
    field.take_real("1.at_minus", True)
    assert field.model.machines["1"].lies == "minus"


async def test_a_scenario_waits_for_each_hand_and_takes_its_faults_away(field_with):
    field, asked = field_with(off=["field"]), []

    async def person(request):
        await asyncio.sleep(0.1)
        assert [each.text for each in field.hands.open] == [request.text]
        asked.append(request.text)

    async with rig_of(field, person) as (run, url):
        with pytest.raises(ScenarioFailed, match=r"step 3, at .*there is no train 'ghost'"):
            await run("steps: [jam_point: 1, press: A.cancel, stop_train: ghost]")
        with pytest.raises(BadValue, match="is running scenarios there"):
            await field_connection(url).__aenter__()
    assert asked == ["Jam point 1.", "Press A.cancel.", "Free point 1."]


async def test_a_hand_that_never_comes_is_an_error_and_is_withdrawn(field_with):
    field = field_with(off=["field"])
    async with rig_of(field, lambda _: asyncio.Future(), 100 * MILLISECOND) as (run, _):
        with pytest.raises(ConnectionError, match=r"step 1, .*nobody did this within 100ms: Press A\.cancel"):
            await run("steps: [press: A.cancel]")
        assert not field.hands.open


async def test_an_interlocking_that_falls_silent_passes_no_never(field_with, monkeypatch):
    monkeypatch.setattr("stallverk.field.terminals._SHORTEST_SILENCE", 0)
    field = field_with("stale_after: 400ms")

    async def poll_until_the_train_comes():
        _, writer = await asyncio.open_connection("127.0.0.1", field.wiring.devices[0].port)
        while field.read("In.clear"):
            writer.write(bytes.fromhex("0001 0000 0006 01 02 0000 0001"))
            await asyncio.sleep(0.02)
        writer.close()

    async with rig_of(field, None) as (run, _):
        polling = asyncio.create_task(poll_until_the_train_comes())
        with pytest.raises(ConnectionError, match="no contact at field: the interlocking has not come to it"):
            await run("steps: [run_train: In.a, {never: A.proceed, for: 100ms}]")
        polling.cancel()
    assert not field.model.traffic.trains


@pytest.mark.parametrize(
    ("steps", "pauses"),
    [
        ("press: A.cancel, wait: 10s", [500, 500, 9000]),
        ("set: {In.clear: no}, expect: not A.proceed, wait: 3s, wait: 3s", [500, 2500, 3000]),
        ("set: {In.clear: no}, wait: 100ms, expect: not A.proceed", [100, 400]),
        ("press: A.cancel, set: {In.clear: no}, wait: 2s", [500, 500, 2000]),
        ("wait: 1s", [1000]),
    ],
)
def test_a_scenario_keeps_the_schedule_that_it_has_in_virtual_time(station, steps, pauses):
    wires = ["A.cancel", "In.clear", "A.proceed"]
    values = {"broken": [], **{f"contact/{name}/up": False for name in wires}}
    field = SimpleNamespace(
        clock=0, values=values, description={"wired": wires, "simulated": wires, "real": []}
    )
    (scenario,) = load_scenarios(station, [Source("s", f"steps: [{steps}]")])
    runner = FieldRunner(scenario, FieldView(station, field, None), 500 * MILLISECOND, print)
    assert [pause.duration // MILLISECOND for pause in runner.run() if pause.duration][1:-1] == pauses


def test_what_is_on_no_wire_is_refused_before_anything_runs(station):
    text = """steps:
      [set_route: A-Main.b, expect: A.proceed and A-Main.b.busy, expect_notice: x, set: {In.clear.valid: no},
       fault: {A.proceed: stuck up}]
    """
    with pytest.raises(DocumentError) as refused:
        check_scenarios(station, load_scenarios(station, [Source("s", text)]), {"A.proceed"}, False)
    assert [problem.message for problem in refused.value.problems] == [
        "the field cannot see A-Main.b.busy",
        "a notice is on no wire",
        "In.clear.valid cannot be set on a rig",
        "a fault can be stated only in virtual time",
    ]


def test_a_real_device_is_not_read_if_that_would_feed_its_watchdog(station, write):
    text = loopback_map(station.network, 5020).replace(", fed_by: writes", "")
    with pytest.raises(BadValue, match="reading field would feed its watchdog"):
        FieldWiring(station.network, load_map(write(text, "map.yaml"), station.network), real=["field"])


def test_a_step_reaches_the_field_as_it_was_written(station):
    train = {"name": "tåg: 1", "at": "In.b", "length": 12.5, "careless": True}
    for step in ({"run_train": train}, {"throw_point": {"1": "minus"}}, {"remove_train": "null"}):
        assert step_as_json(read_step(station, step)) == step
    assert step_as_json(read_step(station, {"run_train": "In.a"})) == {"run_train": {"from": "In.a"}}
