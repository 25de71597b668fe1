"""One station runs for the whole module, because a panel takes seconds to start."""

import asyncio
import os
import signal
import textwrap
import time
from types import SimpleNamespace

import pytest
from asyncua import ua

from support.devices import FakeDevice
from support.hmi import ACCEPTED, REFUSED, Hmi, event_with
from support.rig import BAD, DESK_AG, FAR, HA, KDESK, STATION, T1_CLEAR, T2_CLEAR, rig_map
from support.running import Running, eventually, free_port

CODES = ua.StatusCodes


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    folder, url = tmp_path_factory.mktemp("rig"), f"opc.tcp://127.0.0.1:{free_port()}"
    with FakeDevice() as near, FakeDevice() as far:
        (folder / "rig.yaml").write_text(STATION)
        (folder / "map.yaml").write_text(textwrap.dedent(rig_map(near, far)))
        with Running(folder / "rig.yaml", folder / "map.yaml", "--opcua", url) as running:
            running.wait_for("panel listening")
            (folder / "rig.yaml").write_text("a restarted panel must not read this")
            yield SimpleNamespace(running=running, near=near, far=far, url=url)


@pytest.fixture
async def panel(rig):
    rig.near.fault = None
    rig.near.discrete.update({T1_CLEAR: 1, DESK_AG: 0, KDESK: 0})
    async with Hmi(rig.url) as panel:
        await panel.shows("Inputs/T1.clear", True)
        await panel.write("Buttons/Ar", True, False)
        await panel.shows("Relays/HA", False)
        await panel.shows("Buttons/Ar", False)
        yield panel


async def test_every_contact_can_be_browsed_from_objects_and_hidden_ones_cannot(panel):
    assert await panel.client.get_namespace_index("urn:stallverk:rig") == panel.namespace
    found = {}
    for folder in await panel.client.nodes.objects.get_children():
        if folder.nodeid.NamespaceIndex == panel.namespace:
            found[folder.nodeid.Identifier] = [node.nodeid.Identifier for node in await folder.get_children()]
    assert list(found) == [
        "Relays",
        "Inputs",
        "Buttons",
        "Switches",
        "Runtime",
        "Station",
        "Devices",
        "Alarms",
    ]
    assert found["Switches"] == ["Switches/K15", "Switches/Kdesk"]
    assert [path for path in found["Relays"] if path.startswith("Relays/M")] == ["Relays/M+", "Relays/M-"]
    assert not any("#" in path for paths in found.values() for path in paths)
    node = panel["Inputs/T1.clear"]
    assert await node.get_properties() == [panel["Inputs/T1.clear.valid"]]
    assert await node.read_data_type_as_variant_type() == ua.VariantType.Boolean
    assert (await node.read_description()).Text == "The track is clear"


async def test_a_press_clears_the_signal_and_springs_back(rig, panel):
    seen, before = await panel.watch("Buttons/Ag"), time.time()
    await panel["Buttons/Ag"].write_value(True)
    await panel.shows("Relays/HA", True)
    await eventually(lambda: rig.near.coils[HA] and seen == [False, True, False])
    data = (await panel.read_stamped("Buttons/Ag"))[0]
    assert before + 0.99 <= data.SourceTimestamp.timestamp() <= data.ServerTimestamp.timestamp()
    assert rig.running.wait_for("command")["by"].startswith("anonymous (OPC UA, 127.0.0.1:")


async def test_quick_presses_all_reach_the_logic_and_a_subscriber(panel):
    seen = await panel.watch("Relays/odd")
    assert await panel.write("Buttons/count", *[True, False] * 40) == [CODES.Good] * 80
    await eventually(lambda: len(seen) == 41)


async def test_stale_inputs_and_wired_switches_are_bad_and_the_cause_is_shown(rig, panel):
    rig.near.discrete[KDESK] = 1
    await panel.shows("Switches/Kdesk", True)
    rig.near.fault = "closed"
    for path in ("Inputs/T1.clear", "Inputs/bad", "Switches/Kdesk"):
        await panel.shows(path, ua.StatusCode(CODES.BadNoCommunication))
    for path in ("Inputs/T1.clear.valid", "Relays/HA.valid", "Relays/desk", "Inputs/T2.clear"):
        await panel.shows(path, False)
    await panel.shows("Runtime/LastMessage", "near is stale: connection refused")
    rig.near.fault = None
    await panel.shows("Switches/Kdesk", True)
    await panel.shows("Inputs/bad", False)


async def test_a_refusal_and_the_statistics_are_shown(rig, panel):
    rig.near.discrete[T1_CLEAR] = 0
    await panel.shows("Inputs/T1.clear", False)
    await panel.write("Buttons/Ag", True, False)
    await panel.shows("Runtime/LastMessage", "Route refused: T1.clear (The track is clear) is off")
    counts = await panel.watch("Runtime/ScanCount")
    await eventually(lambda: counts[-1] > counts[0])
    assert await panel["Runtime/ScanTimeMax"].read_value() > 0


async def test_a_hand_written_button_has_a_result_whether_it_is_called_or_written(rig, panel):
    reason = "Route refused: T1.clear (The track is clear) is off"
    rig.near.discrete[T1_CLEAR] = 0
    await panel.shows("Inputs/T1.clear", False)
    assert await panel.call("Station/Press", "Ag") == [REFUSED, reason]
    assert await panel.call("Station/Press", "Ar") == [ACCEPTED, ""]
    (count,) = await panel.read("Station/CommandCount")
    await panel.write("Buttons/Ag", True, False)
    await panel.shows("Station/CommandCount", count + 1)
    assert await panel.read("Station/LastCommand", "Station/Result", "Station/Reason") == [
        "Ag",
        "refused",
        reason,
    ]
    assert await panel.call("Station/Press", "cuont") == [
        REFUSED,
        "there is no button 'cuont'; did you mean 'count'?",
    ]


async def test_switches_and_forces_say_why_they_are_refused(panel):
    for position in (True, False):
        assert await panel.call("Station/Switch", "K15", position) == [ACCEPTED, ""]
        assert await panel.read("Switches/K15") == [position]
    assert await panel.call("Station/Switch", "Kdesk", True) == [
        REFUSED,
        "the switch Kdesk is wired to a device",
    ]
    refusal = [REFUSED, "the station was not started with --allow-force"]
    assert await panel.call("Station/Force", "bad", True) == refusal
    assert await panel.write("Inputs/bad/Force", 2) == [CODES.BadInvalidState]


async def test_without_an_access_folder_there_is_no_encryption_and_no_history(panel):
    assert [e.SecurityMode for e in await panel.client.get_endpoints()] == [ua.MessageSecurityMode.None_]
    with pytest.raises(ua.uaerrors.BadHistoryOperationUnsupported):
        await panel["Relays/HA"].read_raw_history(numvalues=1)


@pytest.mark.parametrize("user", [None, "admin"])
async def test_nothing_but_controls_can_be_changed(rig, user):
    async with Hmi(rig.url, user) as panel:
        for path in (
            "Relays/HA",
            "Inputs/T1.clear",
            "Inputs/bad.valid",
            "Switches/Kdesk",
            "Runtime/ScanCount",
        ):
            assert await panel.write(path, True) == [CODES.BadNotWritable]
        assert await panel.write("Buttons/none", True) == [CODES.BadNodeIdUnknown]
        assert await panel.write("Buttons/Ag", 1, "true", None, [True]) == [CODES.BadTypeMismatch] * 4
        access = ua.DataValue(ua.Variant(3, ua.VariantType.Byte))
        with pytest.raises(ua.uaerrors.BadNotWritable):
            await panel["Buttons/Ag"].write_attribute(ua.AttributeIds.AccessLevel, access)
        with pytest.raises(ua.uaerrors.BadNotWritable):
            await panel.client.nodes.namespace_array.write_value(["x"])
        with pytest.raises(ua.uaerrors.BadServiceUnsupported):
            await panel["Relays"].add_variable(panel.namespace, "extra", True)
        with pytest.raises(ua.uaerrors.BadServiceUnsupported):
            await panel.client.delete_nodes([panel["Relays/HA"]])


async def test_values_are_bad_and_presses_refused_while_the_executor_is_silent(rig, panel):
    events = await panel.events()
    rig.running.process.send_signal(signal.SIGSTOP)
    try:
        await event_with(events, ConditionName="executor", active=True)
        assert await panel.client.get_node(ua.ObjectIds.Server_ServiceLevel).read_value() == 1
        with pytest.raises(ua.uaerrors.BadNoCommunication):
            await panel.call("Station/Press", "Ag")
        await panel.shows("Relays/HA", ua.StatusCode(CODES.BadNoCommunication))
        assert await panel.write("Buttons/Ag", True) == [CODES.BadNoCommunication]
    finally:
        rig.running.process.send_signal(signal.SIGCONT)
    await event_with(events, ConditionName="executor", active=False)
    await panel.shows("Relays/HA", False)


async def test_a_killed_panel_comes_back_with_its_switches_while_the_scan_goes_on(rig):
    async with Hmi(rig.url) as panel:
        await panel.shows("Runtime/State", "running")
        await panel["Switches/K15"].write_value(True)
        assert await panel["Switches/K15"].read_value() is True
    starts = len(rig.running.logged("panel listening"))
    for number, value in ((signal.SIGSTOP, 1), (signal.SIGKILL, 0)):
        os.kill(rig.running.panel_pid, number)
        rig.far.discrete[T2_CLEAR] = value
        await eventually(lambda value=value: rig.far.coils[FAR] == value)
    await asyncio.to_thread(rig.running.wait_for, "panel listening", starts + 1)
    async with Hmi(rig.url) as panel:
        await panel.shows("Switches/K15", True)
        await panel["Switches/K15"].write_value(False)


async def test_a_violated_invariant_is_shown(write):
    url = f"opc.tcp://127.0.0.1:{free_port()}"
    with FakeDevice() as near, FakeDevice() as far:
        near.discrete[BAD] = 1
        with Running(write(STATION), write(rig_map(near, far), "map.yaml"), "--opcua", url) as running:
            running.wait_for("panel listening")
            async with Hmi(url) as panel:
                await panel.shows("Runtime/State", "tripped")
                await panel.shows("Runtime/Violated", "nothing bad")
                await panel.shows("Alarms/invariant/nothing bad/Active", True)


async def test_a_command_that_lay_in_a_stopped_panel_s_socket_is_not_carried_out(rig, panel):
    await panel.write("Switches/K15", False)
    refusals = len(rig.running.logged("command refused"))
    os.kill(rig.running.panel_pid, signal.SIGSTOP)
    try:
        writing = asyncio.create_task(panel.write("Switches/K15", True))
        await asyncio.sleep(3.5)
    finally:
        os.kill(rig.running.panel_pid, signal.SIGCONT)
    await asyncio.gather(writing, return_exceptions=True)
    assert "waited too long" in rig.running.wait_for("command refused", refusals + 1)["cause"]
    await asyncio.sleep(1.2)
    await panel.shows("Switches/K15", False)
