"""A layout's objects, commands and alarms, as an integrator meets them."""

import asyncio
import csv
import signal
import time

import aiohttp
import pytest
from asyncua import ua

from stallverk.signalling import ELEMENT_KINDS
from support import cli
from support.degraded import DEGRADED_COMMANDS
from support.hmi import ACCEPTED, REFUSED, STORED, Hmi, clause, event_filter, event_with, field
from support.running import eventually, free_port
from support.yard import running_yard

CODES, IDS = ua.StatusCodes, ua.ObjectIds
DONE = [ACCEPTED, ""]


@pytest.fixture(scope="module")
def yard(tmp_path_factory):
    folder, web = tmp_path_factory.mktemp("yard"), f"127.0.0.1:{free_port()}"
    with running_yard(folder, "--allow-force", "--web", web) as yard:
        yard.web = f"http://{web}"
        yield yard


@pytest.fixture
async def hmi(yard):
    yard.field.clear()
    yard.device.fault = None
    async with Hmi(yard.url) as hmi:
        await hmi.shows("Devices/field/Connected", True)
        await hmi.call("Signals/A/Cancel")
        await hmi.shows("Routes/A-1.b/Available", True)
        await hmi.call("Station/AcknowledgeAll")
        yield hmi


@pytest.fixture(scope="module")
def tags(yard):
    listing = cli("export", "tags", yard.folder / "yard.yaml", "--io", yard.folder / "map.yaml")
    return list(csv.DictReader(listing.stdout.splitlines(keepends=True)))


async def parts(node):
    return {part.BrowseName.to_string(): part for part in await node.get_children_descriptions()}


@pytest.mark.parametrize(
    ("path", "kind"),
    [
        ("Signals/A", "Signal"),
        ("Signals/FA", "Signal"),
        ("Points/101", "Point"),
        ("Sections/1", "Section"),
        ("Routes/A-1.b", "Route"),
        ("LevelCrossings/Road", "LevelCrossing"),
        ("Areas/Sidings", "Area"),
        ("Lines/1.b", "Line"),
        ("Devices/field", "Device"),
        ("Alarms/overrun", "AlarmTags"),
        ("Emergency/101.reset", "EmergencyCommand"),
        ("Station", "Station"),
    ],
)
async def test_each_object_has_what_its_type_demands_and_no_more(hmi, path, kind):
    definition = hmi[f"Types/{kind}Type"]
    assert await hmi[path].read_type_definition() == definition.nodeid
    assert (await definition.get_parent()).nodeid.Identifier == IDS.BaseObjectType
    declared, present = await parts(definition), await parts(hmi[path])
    assert present.keys() <= declared.keys()
    for name, part in declared.items():
        node = hmi.client.get_node(part.NodeId)
        (rule,) = await node.get_references(IDS.HasModellingRule)
        assert name in present or rule.NodeId.Identifier == IDS.ModellingRule_Optional
        assert (await node.read_description()).Text


async def test_a_word_has_its_number_beside_it(hmi):
    assert await hmi.call("Routes/A-1.b/Set") == DONE
    await hmi.shows("Signals/A/Aspect", "proceed")
    assert await hmi.read("Signals/A/AspectCode", "Signals/FA/AspectCode", "Routes/A-1.b/StateCode") == [
        1,
        8,
        3,
    ]
    aspect = hmi.client.get_node(await hmi["Signals/A/AspectCode"].read_data_type())
    assert [word.Text for word in await (await aspect.get_child("0:EnumStrings")).read_value()][:2] == [
        "stop",
        "proceed",
    ]
    assert (await aspect.read_data_type_definition()).Fields[8].Name == "expect_proceed"
    assert await hmi.read("Lines/1.b/Departure", "Lines/Far.a/Departure", "Routes/A-1.b/From") == [
        True,
        False,
        "A",
    ]
    assert (await hmi["Points/101"].read_description()).Text == "The entry point"

    left = await hmi.watch("Routes/A-1.b/ReleaseIn")
    assert await hmi.call("Signals/A/Cancel") == DONE
    await eventually(lambda: len(left) > 1 and left[-1] == 0)
    assert left[1] in (1, 2)


async def test_a_refusal_has_its_reason_by_method_and_by_variable(yard, hmi):
    yard.field["1.clear"] = False
    await hmi.shows("Lines/1.b/Occupied", True)
    reason = "route A-1.b is refused: section 1 is occupied"
    assert await hmi.call("Routes/A-1.b/Set") == [REFUSED, reason]
    (count,), pressed = (
        await hmi.read("Routes/A-1.b/CommandCount"),
        await hmi.watch("Routes/A-1.b/SetCommand"),
    )
    assert await hmi.write("Routes/A-1.b/SetCommand", True, False) == [CODES.Good] * 2
    names = ("LastCommand", "Result", "ResultCode", "Reason", "CommandCount")
    shown = await hmi.read(*(f"Routes/A-1.b/{name}" for name in names), "Station/LastCommand")
    assert shown == ["Set", "refused", REFUSED, reason, count + 1, "Routes/A-1.b/Set"]
    await eventually(lambda: pressed == [False, True, False])

    assert await hmi.call("Routes/A-1.b/Store") == [STORED, "route A-1.b is stored: section 1 is occupied"]
    assert await hmi.call("Signals/A/Cancel") == DONE
    assert await hmi.read("Routes/A-1.b/State") == ["free"]


async def test_of_two_conflicting_routes_in_one_request_one_is_refused(hmi):
    paths = ("Routes/A-1.b", "Routes/W-Far.a")
    calls = [ua.CallMethodRequest(hmi[path].nodeid, hmi["Types/RouteType/Set"].nodeid) for path in paths]
    results = await hmi.client.uaclient.call(calls)
    assert [result.OutputArguments[0].Value for result in results] == [ACCEPTED, REFUSED]


async def test_every_command_is_accepted_only_when_the_relays_act(hmi):
    steps = [
        ("Points/101/Minus", ACCEPTED, "Points/101/Position", "minus"),
        ("Points/101/LocalMinus", "did not act on 101.local_minus", "Points/101/Control", "central"),
        ("Points/101/Block", ACCEPTED, "Points/101/Blocked", True),
        ("Points/101/Plus", "point 101 is blocked", "Points/101/Position", "minus"),
        ("Points/101/GiveLocal", "point 101 is blocked", "Points/101/Control", "central"),
        ("Points/101/StoreLocal", STORED, "Points/101/Control", "stored"),
        ("Points/101/StoreLocal", STORED, "Points/101/Control", "stored"),
        ("Points/101/LocalPlus", "did not act on 101.local_plus", "Points/101/Position", "minus"),
        ("Points/101/Unblock", ACCEPTED, "Points/101/Control", "local"),
        ("Points/101/LocalPlus", ACCEPTED, "Points/101/Position", "plus"),
        ("Points/101/LocalMinus", ACCEPTED, "Points/101/Position", "minus"),
        ("Points/101/TakeBack", ACCEPTED, "Points/101/Control", "central"),
        ("Points/101/Plus", ACCEPTED, "Points/101/Position", "plus"),
        ("Signals/A/Stop", ACCEPTED, "Signals/A/Blocked", True),
        ("Routes/A-1.b/Set", "signal A is blocked at stop", "Routes/A-1.b/State", "free"),
        ("Routes/A-1.b/Store", STORED, "Routes/A-1.b/State", "stored"),
        ("Signals/A/Cancel", ACCEPTED, "Routes/A-1.b/State", "free"),
        ("Signals/A/Resume", ACCEPTED, "Signals/A/Blocked", False),
        ("LevelCrossings/Road/LocalLower", "did not act", "LevelCrossings/Road/State", "open"),
        ("LevelCrossings/Road/LocalRaise", "did not act", "LevelCrossings/Road/State", "open"),
        ("LevelCrossings/Road/Lower", ACCEPTED, "LevelCrossings/Road/State", "closed"),
        ("LevelCrossings/Road/Raise", "is not raised", "LevelCrossings/Road/State", "closed"),
        ("LevelCrossings/Road/PermitRaise", ACCEPTED, "LevelCrossings/Road/RaisePermitted", True),
        ("LevelCrossings/Road/Raise", ACCEPTED, "LevelCrossings/Road/State", "open"),
        ("LevelCrossings/Road/ForbidRaise", ACCEPTED, "LevelCrossings/Road/RaisePermitted", False),
        ("LevelCrossings/Road/GiveLocal", ACCEPTED, "LevelCrossings/Road/Local", True),
        ("LevelCrossings/Road/LocalLower", ACCEPTED, "LevelCrossings/Road/State", "closed"),
        ("LevelCrossings/Road/LocalRaise", ACCEPTED, "LevelCrossings/Road/State", "open"),
        ("LevelCrossings/Road/TakeBack", ACCEPTED, "LevelCrossings/Road/Local", False),
        ("Areas/Sidings/Free", ACCEPTED, "Areas/Sidings/State", "shunting"),
        ("Areas/Sidings/TakeBack", ACCEPTED, "Areas/Sidings/State", "central"),
        ("Areas/Sidings/Store", ACCEPTED, "Areas/Sidings/State", "shunting"),
        ("Areas/Sidings/TakeBack", ACCEPTED, "Areas/Sidings/State", "central"),
        ("Station/StopAll", ACCEPTED, "Station/AllStopped", True),
        ("Station/ResumeAll", ACCEPTED, "Station/AllStopped", False),
        ("Station/Leave", ACCEPTED, "Station/Unattended", True),
        ("Station/Attend", ACCEPTED, "Station/Unattended", False),
    ]
    for command, wanted, path, value in steps:
        result, reason = await hmi.call(command)
        assert result == wanted or (result == REFUSED and str(wanted) in reason), (command, reason)
        await hmi.shows(path, value)
    tried = {(step[0].partition("/")[0], step[0].rpartition("/")[2]) for step in steps}
    assert tried | set(DEGRADED_COMMANDS) == {(k.folder, name) for k in ELEMENT_KINDS for name in k.commands}


async def test_a_press_that_the_logic_does_not_see_is_not_taken_for_done(hmi):
    async def hold():
        while True:
            await hmi.write("Buttons/A.cancel", True)

    holding = asyncio.create_task(hold())
    await hmi.shows("Relays/A.cancel_held", True)
    holding.cancel()
    await hmi.write("Buttons/A.cancel", True)
    result, reason = await hmi.call("Signals/A/Cancel")
    assert (result, reason.partition(":")[0]) == (REFUSED, "the logic did not act on A.cancel")


async def test_bad_calls_and_a_flood_of_commands_are_refused(hmi):
    async def status(owner, method, *arguments):
        request = ua.CallMethodRequest(
            hmi[owner].nodeid, hmi[method].nodeid, list(map(ua.Variant, arguments))
        )
        return (await hmi.client.uaclient.call([request]))[0].StatusCode.value

    assert await status("Signals/W", "Signals/A/Stop") == CODES.BadMethodInvalid
    assert await status("Signals/A", "Signals/A/StopCommand") == CODES.BadMethodInvalid
    assert await status("Signals/FA", "Types/SignalType/Stop") == CODES.BadMethodInvalid
    assert await status("Types/SignalType", "Types/SignalType/Stop") == CODES.BadMethodInvalid
    assert await status("Signals/Q", "Signals/A/Stop") == CODES.BadNodeIdUnknown
    assert await status("Signals/A", "Signals/A/Stop", True) == CODES.BadTooManyArguments
    assert await status("Station", "Station/Press") == CODES.BadArgumentsMissing
    assert await status("Station", "Station/Press", ["A.stop"]) == CODES.BadInvalidArgument
    assert await hmi.write("Signals/A/StopCommand", 1, "true") == [CODES.BadTypeMismatch] * 2
    assert await hmi.write("Signals/A/Stop", True) == [CODES.BadNotWritable]
    assert await hmi.write("Types/SignalType/StopCommand", True) == [CODES.BadNotWritable]
    assert await hmi.read("Signals/A/Blocked") == [False]
    codes = await hmi.write("Signals/A/ResumeCommand", *[True] * 10)
    assert codes == [CODES.Good] * 8 + [CODES.BadTooManyOperations] * 2


async def test_a_forced_input_shows_in_its_quality_and_as_an_alarm(hmi):
    events = await hmi.events()
    assert await hmi.call("Station/Force", "2.clear", False) == DONE
    await hmi.shows("Sections/2/Occupied", ua.StatusCode(CODES.GoodLocalOverride))
    assert await hmi.read("Sections/2/Occupied", "Inputs/2.clear/Force", "Station/ForcedInputs") == [
        True,
        1,
        1,
    ]
    await event_with(events, ConditionName="force/2.clear", SourceNode="Inputs/2.clear", active=True)
    assert await hmi.write("Inputs/2.clear/Force", 3, True, 0) == [
        CODES.BadOutOfRange,
        CODES.BadTypeMismatch,
        CODES.Good,
    ]
    await hmi.shows("Sections/2/Occupied", ua.StatusCode(CODES.Good))
    await hmi.shows("Sections/2/Occupied", False)


async def test_an_alarm_stays_until_it_is_gone_and_acknowledged(yard, hmi):
    events = await hmi.events(clause("OfType", hmi["Types/PointDetectionAlarmType"].nodeid))
    tags = [f"Alarms/relay/101.undetected/{name}" for name in ("Active", "Unacknowledged", "Message")]
    yard.field.update({"101.at_plus": False, "101.at_minus": False})
    first = await event_with(events, active=True, acked=False, Retain=True, SourceNode="Points/101")
    assert await hmi.read(*tags) == [True, True, "point 101 is out of detection"]
    await hmi.acknowledge(first, "looking", IDS.ConditionType_AddComment)
    await event_with(events, acked=False, Comment="looking")
    await hmi.acknowledge(first, "fitter called")
    taken = await event_with(events, active=True, acked=True, Retain=True, Comment="fitter called")
    assert taken["ClientUserId"] == yard.running.wait_for("alarm comment")["by"]
    with pytest.raises(ua.uaerrors.BadConditionBranchAlreadyAcked):
        await hmi.acknowledge(taken)
    yard.field.clear()
    await event_with(events, active=False, acked=True, Retain=False)

    yard.field.update({"101.at_plus": True, "101.at_minus": True})
    await hmi.shows(tags[0], True)
    yard.field.clear()
    await event_with(events, active=False, acked=False, Retain=True)
    with pytest.raises(ua.uaerrors.BadEventIdUnknown):
        await hmi.acknowledge(first)
    events.clear()
    await hmi.refresh(hmi.subscription.subscription_id)
    await event_with(events, EventType=IDS.RefreshEndEventType)
    kinds = [IDS.RefreshStartEventType, "Types/PointDetectionAlarmType", IDS.RefreshEndEventType]
    assert [event["EventType"] for event in events] == kinds
    await hmi.write("Alarms/relay/101.undetected/AcknowledgeCommand", True)
    await event_with(events, active=False, acked=True, Retain=False)
    assert await hmi.read(*tags) == [False, False, ""]


async def test_an_acknowledgement_in_the_browser_holds_here(yard, hmi):
    events = await hmi.events()
    await hmi.call("Station/Force", "3.clear", True)
    await hmi.call("Station/Unforce", "3.clear")
    async with (
        aiohttp.ClientSession() as browser,
        browser.ws_connect(f"{yard.web}/api/live", origin=yard.web) as page,
    ):
        await page.send_json({"id": 1, "seen": time.monotonic(), "do": "acknowledge", "key": "force/3.clear"})
        await event_with(events, ConditionName="force/3.clear", acked=True, Retain=False)


async def test_each_fault_is_an_alarm_of_its_own_type(yard, hmi):
    events = await hmi.events(clause("OfType", ua.NodeId(IDS.AlarmConditionType)))
    yard.field.update({"A.red.alight": False, "West.clear": False})
    await event_with(events, EventType="Types/LampFailureAlarmType", SourceName="A", active=True)
    yard.field["T101.clear"] = False
    await event_with(events, EventType="Types/PassedAtStopAlarmType", SourceNode="Signals/A", Severity=1000)
    assert await hmi.read("Signals/A/LampFailed", "Signals/A/PassedAtStop") == [True, True]
    yard.device.fault = "closed"
    await event_with(events, EventType="Types/DeviceLostAlarmType", SourceNode="Devices/field", active=True)
    await hmi.shows("Devices/field/Cause", "connection refused")
    await hmi.shows("Sections/1/StateCode", 0)
    await hmi.shows("Signals/A/State", "unknown")
    await hmi.shows("Station/State", "degraded")
    await hmi.shows("Sections/1/Occupied", ua.StatusCode(CODES.BadNoCommunication))
    assert not any(event["Kind"] for event in events)


async def test_every_value_is_bad_while_the_executor_is_silent_and_an_overrun_follows(yard, hmi, tags):
    paths = [row["tag"] for row in tags]
    constants = [
        path
        for path in paths
        if path.rpartition("/")[2] in ("Kind", "From", "To", "Section", "Address", "Overrides")
    ]
    events = await hmi.events()
    yard.running.process.send_signal(signal.SIGSTOP)
    try:
        await hmi.shows("Signals/A/Aspect", ua.StatusCode(CODES.BadNoCommunication))
        values = await hmi.read_stamped(*paths)
    finally:
        yard.running.process.send_signal(signal.SIGCONT)
    assert [
        path for path, value in zip(paths, values, strict=True) if not value.StatusCode.is_bad()
    ] == constants
    assert all(value.SourceTimestamp and value.ServerTimestamp for value in values)
    await hmi.shows("Alarms/overrun/Active", True)
    await hmi.refresh(hmi.subscription.subscription_id)
    await event_with(events, EventType="Types/ScanOverrunAlarmType", active=True)


async def test_the_tag_list_has_the_types_and_rights_that_the_server_has(hmi, tags):
    nodes = [hmi.client.get_node(row["node_id"]) for row in tags]
    values = await hmi.client.read_attributes(nodes)
    levels = await hmi.client.read_attributes(nodes, ua.AttributeIds.AccessLevel)
    for row, value, level in zip(tags, values, levels, strict=True):
        assert (row["data_type"], row["access"] == "read-write") == (
            value.Value.VariantType.name,
            bool(level.Value.Value & 2),
        )


async def test_messages_and_commands_are_events_that_can_be_filtered(hmi):
    about_a = await hmi.events(
        clause("And", ua.ElementOperand(1), ua.ElementOperand(2)),
        clause("Like", field("Message"), "%[A-C]-1._ %"),
        clause("InList", field("Kind"), "notice", "other"),
    )
    commands = await hmi.events(clause("Equals", field("Kind"), "command"))
    await hmi.call("Signals/A/Stop")
    await hmi.call("Routes/A-1.b/Set")
    await hmi.call("Signals/A/Resume")
    await eventually(lambda: len(commands) == 3 and about_a)
    assert [(e["SourceNode"], e["Message"]) for e in about_a] == [
        ("Routes/A-1.b", "route A-1.b is refused: signal A is blocked at stop")
    ]
    assert commands[0]["Message"].startswith("Signals/A/Stop by anonymous (OPC UA, 127.0.0.1:")


@pytest.mark.parametrize(
    ("where", "error"),
    [
        (clause("Not", ua.ElementOperand(0)), ua.uaerrors.BadEventFilterInvalid),
        (clause("InView", 1), ua.uaerrors.BadMonitoredItemFilterUnsupported),
    ],
)
async def test_a_filter_that_cannot_be_honoured_is_refused(hmi, where, error):
    subscription = await hmi.client.create_subscription(100, object())
    with pytest.raises(error):
        await subscription.subscribe_events(evfilter=event_filter(where))


async def test_a_deadband_does_not_hide_a_change_of_quality(yard, hmi):
    seen = []
    handler = type(
        "Handler", (), {"datachange_notification": lambda _, node, value, data: seen.append(value)}
    )
    subscription = await hmi.client.create_subscription(20, handler())
    await subscription.deadband_monitor(hmi["Runtime/ScanCount"], 1e9, queuesize=10)
    await eventually(lambda: seen)
    yard.running.process.send_signal(signal.SIGSTOP)
    try:
        await eventually(lambda: seen[1:] == [None])
    finally:
        yard.running.process.send_signal(signal.SIGCONT)


async def test_a_folder_is_browsed_in_pages(hmi):
    whole = [node.nodeid for node in await hmi["Sections"].get_children()]
    wanted = ua.BrowseDescription(hmi["Sections"].nodeid, ReferenceTypeId=ua.NodeId(IDS.Organizes))
    (page,) = await hmi.client.uaclient.browse(
        ua.BrowseParameters(RequestedMaxReferencesPerNode=4, NodesToBrowse=[wanted])
    )
    onward = ua.BrowseNextParameters(False, [page.ContinuationPoint])
    (rest,) = await hmi.client.uaclient.browse_next(onward)
    assert (len(page.References), rest.ContinuationPoint) == (4, None)
    assert [reference.NodeId for reference in page.References + rest.References] == whole
    assert (await hmi.client.uaclient.browse_next(onward))[
        0
    ].StatusCode.value == CODES.BadContinuationPointInvalid
    assert (
        await hmi.client.nodes.objects.get_child(["2:Signals", "2:A", "2:Aspect"]) == hmi["Signals/A/Aspect"]
    )


async def test_an_aspect_is_uncertain_once_the_outputs_are_held_safe(tmp_path):
    with running_yard(tmp_path) as yard:
        async with Hmi(yard.url) as hmi:
            await hmi.shows("Signals/A/Aspect", "stop")
            yard.field.update({"2.clear": False, "3.clear": False})
            await hmi.shows("Signals/A/AspectCode", ua.StatusCode(CODES.UncertainSubNormal))
            await hmi.shows("Sections/2/Occupied", True)
