"""Emergency commands are armed and then confirmed, by every way into a running station."""

import asyncio
import os
import signal
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
from asyncua import ua

from stallverk.panel import emergency
from stallverk.panel.emergency import SOONEST_CONFIRMATION, EmergencyCommands, PanelRequest
from stallverk.signalling import ElementCommand
from support import cli
from support.browser import Served
from support.degraded import DEGRADED_COMMANDS, HALT
from support.hmi import ACCEPTED, ARMED, REFUSED, Hmi, event_filter, event_of, event_with, make_accounts
from support.pages import page_socket
from support.running import Running, eventually, free_port

GOOD = ua.StatusCodes.Good
CONFIRM = "Emergency/101.reset/ConfirmCommand"
SEALED = "name: sealed\nbuttons: {free: {emergency: true}}\nrelays: {freed: free or freed}"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder, url = tmp_path_factory.mktemp("halt"), f"opc.tcp://127.0.0.1:{free_port()}"
    (folder / "halt.yaml").write_text(HALT)
    with Served(folder / "halt.yaml", "--opcua", url, "--state", folder / "state") as served:
        served.running.wait_for("panel listening")
        served.opcua, served.state = url, folder / "state"
        yield served


@pytest.fixture
async def hmi(served):
    async with Hmi(served.opcua) as hmi:
        await hmi.shows("Routes/A-1.b/From", "A")
        await hmi.shows("Station/StartupLock", False)
        (hmi.before,) = await hmi.read("Station/EmergencyCount")
        yield hmi
        await hmi.call("Station/Disarm")


async def given(hmi):
    """How many the test has given. An ordinary command first lets all before it reach the scan."""
    assert (await hmi.call("Signals/S/Resume"))[0] == ACCEPTED
    return (await hmi.read("Station/EmergencyCount"))[0] - hmi.before


async def a_moment():
    await asyncio.sleep(SOONEST_CONFIRMATION)


@pytest.mark.parametrize(
    "step",
    [
        lambda hmi: hmi.call("Points/101/Reset"),
        lambda hmi: hmi.call("Station/Press", "101.reset"),
        lambda hmi: hmi.write("Points/101/ResetCommand", True, False),
        lambda hmi: hmi.write("Buttons/101.reset", True, False),
    ],
    ids=["method", "press", "variable", "button"],
)
async def test_every_way_in_only_arms_however_often_it_is_used(hmi, step):
    for _ in range(2):
        await step(hmi)
        await a_moment()
    shown = await hmi.read("Emergency/101.reset/Armed", "Points/101/ResultCode", "Station/Reason")
    assert shown[:2] == [True, ARMED]
    assert "Make sure that its blades" in shown[2]
    assert await given(hmi) == 0
    assert await hmi.confirm("101.reset") == [ACCEPTED, ""]
    assert (await hmi.confirm("101.reset"))[0] == REFUSED
    assert (await given(hmi), await hmi.read("Emergency/101.reset/Armed")) == (1, [False])


async def test_one_request_cannot_both_arm_and_confirm(hmi):
    paths = ["Points/101/Reset", "Emergency/101.reset/Confirm"]
    calls = [ua.CallMethodRequest(hmi[path.rpartition("/")[0]].nodeid, hmi[path].nodeid) for path in paths]
    assert [r.OutputArguments[0].Value for r in await hmi.client.uaclient.call(calls)] == [ARMED, REFUSED]
    await hmi.client.write_values([hmi["Buttons/101.reset"], hmi[CONFIRM]], [True, True])
    assert (await hmi.confirm("101.reset"))[0] == REFUSED
    assert await given(hmi) == 0


async def test_boolean_tags_alone_give_it_and_stuck_ones_do_not(hmi):
    assert await hmi.write(CONFIRM, True) == [GOOD]
    await hmi.write("Buttons/101.reset", True)
    await a_moment()
    await hmi.write(CONFIRM, True, True)
    assert await given(hmi) == 0
    await hmi.write(CONFIRM, False, True)
    assert await given(hmi) == 1
    await hmi.write("Buttons/101.reset", True)  # still held from before
    await a_moment()
    await hmi.write(CONFIRM, False, True)
    assert await given(hmi) == 1


async def test_only_the_session_that_armed_a_button_confirms_it_and_only_that_button(served, hmi):
    await hmi.call("Points/101/Reset")
    async with Hmi(served.opcua) as other, page_socket(served.url) as page:
        await other.call("Station/Disarm")
        assert "has not armed it" in (await other.confirm("101.reset"))[1]
        assert (await page.ask("confirm", name="101.reset"))[0] == "refused"
    assert (await hmi.confirm("Road.reset"))[0] == REFUSED
    assert await hmi.read("Emergency/101.reset/Armed") == [True]
    await hmi.call("Station/Disarm")
    assert await hmi.read("Emergency/101.reset/Armed") == [False]
    assert (await hmi.confirm("101.reset"))[0] == REFUSED
    assert await given(hmi) == 0


async def test_a_silent_executor_disarms(served, hmi):
    await hmi.call("Points/101/Reset")
    os.kill(served.running.process.pid, signal.SIGSTOP)
    try:
        await hmi.shows("Runtime/State", ua.StatusCode(ua.StatusCodes.BadNoCommunication))
    finally:
        os.kill(served.running.process.pid, signal.SIGCONT)
    await hmi.shows("Emergency/101.reset/Armed", False)
    assert (await hmi.confirm("101.reset"))[0] == REFUSED


async def test_no_one_message_of_a_page_gives_it(served, hmi):
    async with page_socket(served.url) as page:
        assert "is an emergency button" in (await page.ask("work", name="bypass", value=True))[1]
        assert (await page.ask("confirm", name="bypass"))[0] == "refused"
        assert await page.ask("confirm", name="A.stop") == ("refused", "A.stop is not an emergency button")
        armed = "bypass is armed. Bridge the <b>gate</b> contact. Confirm it within 30 s."
        for _ in range(2):
            assert await page.ask("press", name="bypass") == ("armed", armed)
            await a_moment()
        async with page_socket(served.url) as other:
            assert (await other.ask("confirm", name="bypass"))[0] == "refused"
        assert await given(hmi) == 0
        assert await page.ask("confirm", name="bypass") == ("accepted", "")
        assert (await given(hmi), page.values["counts"]["bypass"]) == (1, 1)


async def test_it_is_logged_journalled_and_sent_as_an_event(served, hmi):
    events, began = await hmi.events(), datetime.now(UTC)
    await hmi.call("LevelCrossings/Road/Reset")
    await hmi.confirm("Road.reset")
    number = hmi.before + 1
    event = await event_with(events, Kind="emergency command", SourceNode="LevelCrossings/Road", Severity=500)
    assert event["Message"].startswith(f"emergency command {number}: Road.reset")
    (entry,) = await eventually(
        lambda: [e for e in served.running.logged("emergency command") if e["number"] == number]
    )
    assert (entry["level"], entry["button"], "OPC UA" in entry["by"]) == ("warning", "Road.reset", True)
    await eventually(
        lambda: f"number {number}," in cli("journal", served.state, "--kind", "emergency").stdout
    )
    details = ua.ReadEventDetails(0, began, began + timedelta(hours=1), event_filter())
    history = await hmi.client.nodes.server.history_read_events(details)
    past = [event_of(event.EventFields) for event in history.HistoryData.Events]
    assert [e["SourceNode"] for e in past if e["Kind"] == "emergency command"] == ["LevelCrossings/Road"]


async def test_each_command_is_accepted_only_when_the_relays_act(served, hmi):
    tried = set()

    async def give(path, button, wanted, then, value):
        tried.add((path.partition("/")[0], path.rpartition("/")[2]))
        result, reason = await hmi.call(path)
        if button:
            assert (result, "Make sure" in reason) == (ARMED, True)
            result, reason = await hmi.confirm(button)
        assert result == wanted or (result == REFUSED and str(wanted) in reason), (path, reason)
        await hmi.shows(then, value)

    async def fault(then, value, **step):
        served.field(**step)
        await hmi.shows(then, value)

    route, point, road = "Routes/A-1.b", "Points/101", "LevelCrossings/Road"
    await give(f"{route}/Release", "A-1.b.release", "nothing to release", f"{route}/State", "free")
    await fault("Sections/T101/Occupied", True, set={"T101.clear": False})
    await give(f"{point}/EmergencyMinus", "101.emergency_minus", ACCEPTED, f"{point}/Position", "minus")
    await give(f"{point}/EmergencyPlus", "101.emergency_plus", ACCEPTED, f"{point}/Position", "plus")
    await give(f"{route}/EmergencyLock", "A-1.b.emergency_lock", ACCEPTED, f"{route}/OnSight", True)
    await give(f"{point}/EmergencyMinus", "101.emergency_minus", "is locked", f"{point}/Position", "plus")
    left = await hmi.watch(f"{route}/EmergencyReleaseIn")
    await give(f"{route}/Release", "A-1.b.release", ACCEPTED, f"{route}/State", "free")
    assert max(left) in (1, 2, 3)
    await fault("Sections/T101/Occupied", False, release=["T101.clear"])

    await fault(f"{point}/Trailed", True, throw_point={"101": "minus"})
    await give(f"{point}/Reset", "101.reset", ACCEPTED, f"{point}/Trailed", False)
    await fault(f"{road}/Failed", True, set={"Road.down": True})
    await fault("Inputs/Road.down", False, release=["Road.down"])
    await give(f"{road}/Reset", "Road.reset", ACCEPTED, f"{road}/Failed", False)

    await fault("Sections/Siding/Occupied", True, set={"2.clear": False})
    await give("Sections/Siding/ReportClear", "", "not taken to be clear", "Sections/Siding/Occupied", True)
    await fault("Sections/2/Occupied", False, release=["2.clear"])
    await give("Sections/Siding/ReportClear", "", ACCEPTED, "Sections/Siding/Occupied", False)
    await give("Sections/1/ResetCounter", "1.reset_counter", "is not reset", "Sections/1/Unswept", False)
    await fault("Sections/1/Occupied", True, set={"1.clear": False})
    await give("Sections/1/ResetCounter", "1.reset_counter", ACCEPTED, "Sections/1/Unswept", True)
    assert tried == set(DEGRADED_COMMANDS)


async def test_it_needs_an_operator_and_its_count_outlasts_a_kill(write, tmp_path):
    (access := tmp_path / "access").mkdir()
    url, files = f"opc.tcp://127.0.0.1:{free_port()}", (write(SEALED), write("devices: {}", "map.yaml"))
    options = "--opcua", url, "--access", make_accounts(access), "--state", tmp_path / "state"
    for count in (0, 1):
        with Running(*files, *options) as running:
            running.wait_for("panel listening")
            async with Hmi(url, "viewer") as viewer, Hmi(url, "operator") as operator:
                await viewer.shows("Relays/freed", False)
                assert await viewer.read("Emergency/free/Count", "Station/EmergencyCount") == [count] * 2
                await operator.call("Station/Press", "free")
                for path in ("Buttons/free", "Emergency/free/ConfirmCommand"):
                    assert await viewer.write(path, True) == [ua.StatusCodes.BadUserAccessDenied]
                assert await operator.confirm("free") == [ACCEPTED, ""]
            running.stop(signal.SIGKILL)


async def test_an_arming_lapses(load, monkeypatch):
    monkeypatch.setattr(emergency, "LATEST_CONFIRMATION", 0.01)
    mirror = SimpleNamespace(network=load(SEALED).network, emergency_buttons={"free"}, is_live=True)
    told, command, request = (
        [],
        ElementCommand("Station", "free", "free"),
        PanelRequest("mia", 1, float("inf")),
    )
    commands = EmergencyCommands(mirror, None, told.append)
    assert (await commands.give(command, request)).result == "armed"
    await eventually(lambda: not commands.is_armed("free"))
    outcome = await commands.confirm(command, request)
    assert (outcome.result, told) == ("refused", ["free", "free"])
