"""The table in docs/opc-ua-protocol.md, tried on one running station. `test_subscriptions` has the timing."""

import socket
import struct
from datetime import UTC, datetime, timedelta

import pytest
from asyncua import ua
from asyncua.ua.ua_binary import struct_to_binary

from stallverk.opcua.limits import MOST_SESSIONS
from support.hmi import clause, event_filter, field
from support.running import until
from support.wire import NO_POLICY, Wire, fault_of, names, request_of
from support.yard import running_yard

IDS, ATTRIBUTES, STAMPS = ua.ObjectIds, ua.AttributeIds, ua.TimestampsToReturn
COUNT, ASPECT, BLOCKED = "Runtime/ScanCount", "Signals/A/Aspect", "Points/101/Blocked"


@pytest.fixture(scope="module")
def yard(tmp_path_factory):
    folder = tmp_path_factory.mktemp("yard")
    with running_yard(folder, "--state", folder / "state") as yard:
        yield yard
        assert not any("Traceback" in line or "BadInternalError" in line for line in yard.running.lines)


@pytest.fixture
def connect(yard):
    """Connect, and take the first `steps` of Hello, OpenSecureChannel and logging in."""
    wires = []

    def connect(steps=3, largest=0, **hello):
        wires.append(wire := Wire(yard.port))
        for step in (lambda: wire.hello(**hello), wire.open, lambda: wire.log_in(largest))[:steps]:
            step()
        return wire

    yield connect
    for wire in wires:
        wire.close()


@pytest.fixture
def wire(connect):
    wire = connect()
    until(lambda: read(wire, ASPECT).StatusCode.is_good())
    return wire


def node(name):
    return ua.NodeId(name, 2 if isinstance(name, str) else 0)


def target(name, attribute=ATTRIBUTES.Value, part=None, encoding=None):
    return ua.ReadValueId(node(name), attribute, part, ua.QualifiedName(encoding))


def read(wire, *what, stamps=STAMPS.Both):
    return wire.ask("Read", 0, stamps, [target(*what)])[0]


def below(name, way=0, kind=IDS.HierarchicalReferences, classes=0, mask=63):
    return ua.BrowseDescription(node(name), way, node(kind), True, classes, mask)


def monitor(wire, *items, chosen=None, mode=ua.MonitoringMode.Reporting, stamps=STAMPS.Both):
    wire.subscription = wire.ask("CreateSubscription", 10, 10_000, 1).SubscriptionId
    wanted = [
        ua.MonitoredItemCreateRequest(item, mode, ua.MonitoringParameters(handle, Filter=chosen))
        for handle, item in enumerate(items)
    ]
    return wire.ask("CreateMonitoredItems", wire.subscription, stamps, wanted)


def published(wire):
    return until(lambda: wire.ask("Publish").NotificationMessage.NotificationData)[0]


def call(wire, owner, method, *arguments):
    return wire.ask("Call", [ua.CallMethodRequest(node(owner), node(method), list(arguments))])[0]


def is_logged(yard, event, **wanted):
    return until(lambda: any(wanted.items() <= entry.items() for entry in yard.running.logged(event)))


@pytest.mark.parametrize(("receive", "send"), [(8192, 65_535), (65_535, 8192), (2**31, 9000)])
def test_each_side_s_chunks_fit_the_other_s_buffer(connect, receive, send):
    wire = connect(0)
    sizes = wire.hello(receive, send, message=200_000, version=7)
    assert sizes == (0, send, min(receive, 65_535), 4 << 20, 1024)
    wire.open()
    wire.log_in()
    request = request_of("Read", 0, STAMPS.Both, [target(IDS.Server_NamespaceArray)] * 600)
    assert len(wire.answer(wire.send(request, send - 24))) == 600
    assert max(wire.chunks) <= receive


def skip_a_number(wire):
    wire.sequence += 1
    wire.ask("GetEndpoints")


@pytest.mark.parametrize(
    ("steps", "act", "status"),
    [
        (0, lambda w: w.hello(receive=100), "BadConnectionRejected"),
        (0, lambda w: w.hello(url="x" * 4097), "BadTcpEndpointUrlInvalid"),
        (0, lambda w: w.open(), "BadTcpMessageTypeInvalid"),
        (0, lambda w: w.put(b"HELF", bytes(10)), "BadDecodingError"),
        (1, lambda w: w.hello(), "BadTcpMessageTypeInvalid"),
        (1, lambda w: w.put(b"ACKF", bytes(20)), "BadTcpMessageTypeInvalid"),
        (1, lambda w: w.socket.sendall(b"MSGF" + struct.pack("<I", 65_536)), "BadTcpMessageTooLarge"),
        (1, lambda w: w.ask("GetEndpoints"), "BadTcpSecureChannelUnknown"),
        (1, lambda w: w.open(policy=NO_POLICY + "x"), "BadSecurityPolicyRejected"),
        (1, lambda w: w.open(mode="Sign"), "BadSecurityModeRejected"),
        (1, lambda w: w.open("Renew"), "BadRequestTypeInvalid"),
        (2, lambda w: w.open(), "BadRequestTypeInvalid"),
        (2, lambda w: setattr(w, "channel", 1) or w.ask("GetEndpoints"), "BadTcpSecureChannelUnknown"),
        (2, lambda w: setattr(w, "token", 0) or w.ask("GetEndpoints"), "BadSecureChannelTokenUnknown"),
        (2, skip_a_number, "BadSecurityChecksFailed"),
        (2, lambda w: w.send(bytes((4 << 20) + 1)), "BadRequestTooLarge"),
        (2, lambda w: w.send(bytes(1025), size=1), "BadRequestTooLarge"),
    ],
)
def test_a_breach_of_the_connection_protocol_gets_its_error_and_is_logged(yard, connect, steps, act, status):
    wire = connect(steps)
    assert fault_of(lambda: (act(wire), wire.take())) == status
    assert is_logged(yard, "client refused", status=status)


def test_a_token_is_renewed_and_an_aborted_request_is_dropped(wire):
    old = wire.token
    assert [wire.open("Renew", life=life).RevisedLifetime for life in (1, 0)] == [5000, 3_600_000]
    wire.chunk(b"MSGC", b"half a request")
    wire.chunk(b"MSGA", struct.pack("<Ii", ua.StatusCodes.BadRequestTooLarge, -1))
    assert (wire.token != old, read(wire, ASPECT).Value.Value) == (True, "stop")


@pytest.mark.parametrize("limit", [{"message": 8000}, {"receive": 8192, "chunks": 1}, {"largest": 8000}])
def test_no_answer_is_larger_than_the_client_takes(wire, connect, limit):
    small, wanted = connect(**limit), [below("Relays"), below("Inputs")]
    whole = [result.References for result in wire.ask("Browse", NodesToBrowse=wanted)]
    found, pages = [[], []], dict(enumerate(small.ask("Browse", NodesToBrowse=wanted)))
    assert pages[0].ContinuationPoint
    while pages:
        assert small.size <= 8168
        for at, page in pages.items():
            found[at] += page.References
        points = {at: page.ContinuationPoint for at, page in pages.items() if page.ContinuationPoint}
        pages = points and dict(zip(points, small.ask("BrowseNext", False, [*points.values()]), strict=True))
    assert found == whole
    assert fault_of(small.ask, "Read", 0, STAMPS.Both, [target(ASPECT)] * 500) == "BadResponseTooLarge"
    monitor(small, *[target(ASPECT)] * 300)
    first, second = published(small).MonitoredItems, published(small).MonitoredItems
    assert [one.ClientHandle for one in first + second] == list(range(300))


def test_nothing_is_carried_out_that_cannot_be_answered(connect):
    wire = connect(largest=400)
    stop = ua.WriteValue(node("Signals/A/StopCommand"), ATTRIBUTES.Value, Value=ua.DataValue(True))
    assert fault_of(wire.ask, "Write", [stop] * 100) == "BadResponseTooLarge"
    assert read(wire, "Signals/A/Blocked").Value.Value is False
    assert fault_of(wire.ask, "CreateSubscription") == "BadResponseTooLarge"


@pytest.mark.parametrize(
    ("status", "services"),
    [
        (
            "BadServiceUnsupported",
            """AddNodes AddReferences DeleteNodes DeleteReferences QueryFirst QueryNext HistoryUpdate Cancel
            SetTriggering RegisterServer RegisterServer2 FindServersOnNetwork""",
        ),
        (
            "BadNothingToDo",
            """Browse BrowseNext TranslateBrowsePathsToNodeIds RegisterNodes UnregisterNodes Read HistoryRead
            Write Call CreateMonitoredItems ModifyMonitoredItems SetMonitoringMode DeleteMonitoredItems
            SetPublishingMode TransferSubscriptions DeleteSubscriptions""",
        ),
        ("BadSubscriptionIdInvalid", "ModifySubscription Republish"),
        ("BadNoSubscription", "Publish"),
    ],
)
def test_an_empty_request_gets_the_status_of_its_service(wire, status, services):
    assert {name: fault_of(wire.ask, name) for name in services.split()} == dict.fromkeys(
        services.split(), status
    )


def test_a_wrong_parameter_of_a_whole_request_gets_its_status_and_is_logged(yard, wire):
    items, view = [target(ASPECT)], ua.ViewDescription(node(IDS.Server))
    past = [ua.HistoryReadValueId(node(ASPECT))]
    for status, service, *parameters in (
        ("BadMaxAgeInvalid", "Read", -1, STAMPS.Both, items),
        ("BadTimestampsToReturnInvalid", "Read", 0, 4, items),
        ("BadTimestampsToReturnInvalid", "Read", 0, -7, items),
        (
            "BadTimestampsToReturnInvalid",
            "HistoryRead",
            ua.ReadRawModifiedDetails(),
            STAMPS.Neither,
            False,
            past,
        ),
        ("BadTimestampsToReturnInvalid", "CreateMonitoredItems", 1, 9, [ua.MonitoredItemCreateRequest()]),
        ("BadMonitoringModeInvalid", "SetMonitoringMode", 1, 3, [1]),
        ("BadSubscriptionIdInvalid", "DeleteMonitoredItems", 0, [1]),
        ("BadTooManyOperations", "DeleteSubscriptions", [0] * 10_001),
        ("BadViewIdUnknown", "Browse", view, 0, [below("Signals")]),
    ):
        assert fault_of(wire.ask, service, *parameters) == status
        assert is_logged(yard, "request refused", service=service, status=status)
    (cut := request_of("Read", 0, STAMPS.Both, items)).RequestHeader.AuthenticationToken = wire.session
    assert fault_of(wire.answer, wire.send(struct_to_binary(cut)[:-3])) == "BadDecodingError"


def test_a_request_that_has_waited_beyond_its_timeout_is_not_carried_out(wire):
    slow = request_of("TranslateBrowsePathsToNodeIds", [path("Relays", "none")] * 300)
    late = request_of("Call", [ua.CallMethodRequest(node("Signals/A"), node("Signals/A/Stop"))])
    late.RequestHeader.TimeoutHint = 1
    wire.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_CORK, 1)
    _, number = wire.send(slow), wire.send(late)
    wire.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_CORK, 0)
    assert (fault_of(wire.answer, number), read(wire, "Signals/A/Blocked").Value.Value) == (
        "BadTimeout",
        False,
    )


def test_discovery_gives_only_what_is_asked_for(connect):
    wire = connect(2)
    (endpoint,) = wire.ask("GetEndpoints", "opc.tcp://plant:1").Endpoints
    assert endpoint.EndpointUrl == "opc.tcp://plant:1"
    for uri, count in ((endpoint.TransportProfileUri, 1), ("urn:other", 0)):
        assert len(wire.ask("GetEndpoints", ProfileUris=[uri]).Endpoints) == count
    for uri, count in ((endpoint.Server.ApplicationUri, 1), ("urn", 0)):
        assert len(wire.ask("FindServers", ServerUris=[uri]).Servers) == count


def test_a_session_is_used_only_when_activated_and_only_on_its_connection(wire, connect):
    other = connect(2)
    assert fault_of(read, other, ASPECT) == "BadSessionIdInvalid"
    created = other.ask("CreateSession", RequestedSessionTimeout=float("nan"))
    assert created.RevisedSessionTimeout == 5000
    other.session = other.ask("CreateSession", RequestedSessionTimeout=1e9).AuthenticationToken
    for token in (ua.AnonymousIdentityToken("other"), ua.IssuedIdentityToken()):
        assert fault_of(other.ask, "ActivateSession", UserIdentityToken=token) == "BadIdentityTokenInvalid"
    assert fault_of(read, other, ASPECT) == "BadSessionNotActivated"
    assert fault_of(other.ask, "ActivateSession") == "BadSessionIdInvalid"
    other.session = first = wire.session
    assert fault_of(read, other, ASPECT) == "BadSecureChannelIdInvalid"
    wire.close()
    other.ask("ActivateSession")
    other.log_in()
    second, other.session = other.session, first
    other.ask("CloseSession")
    assert fault_of(read, other, ASPECT) == "BadSessionIdInvalid"
    other.session = second
    assert fault_of(read, other, ASPECT) == "Good"


def test_a_token_and_a_session_end_when_their_time_is_up(connect):
    idle, lapsing = connect(2), connect(1)
    idle.session = idle.ask("CreateSession", RequestedSessionTimeout=5000).AuthenticationToken
    idle.ask("ActivateSession")
    lapsing.open(life=5000)
    assert fault_of(lapsing.take) == "BadSecureChannelTokenUnknown"
    assert fault_of(read, idle, ASPECT) == "BadSessionIdInvalid"


def test_dead_sessions_and_idle_connections_give_way_and_live_ones_do_not(yard, wire, connect):
    crowd = connect(2)
    for _ in range(MOST_SESSIONS - 1):
        crowd.log_in()
    assert fault_of(crowd.log_in) == "BadTooManySessions"
    assert is_logged(yard, "client refused", status="BadTooManySessions")
    crowd.close()
    idle = [connect(1) for _ in range(MOST_SESSIONS + 20)]
    assert fault_of(idle[0].take) == "BadTcpNotEnoughResources"
    assert [fault_of(read, one, ASPECT) for one in (connect(), wire)] == ["Good", "Good"]
    assert is_logged(yard, "session dropped")


@pytest.mark.parametrize("stamps", ["Source", "Server", "Both", "Neither"])
def test_only_the_wanted_timestamps_are_returned(wire, stamps):
    monitor(wire, target(ASPECT), stamps=STAMPS[stamps])
    wanted = [stamps in ("Source", "Both"), stamps in ("Server", "Both")]
    values = [read(wire, name, stamps=STAMPS[stamps]) for name in (ASPECT, IDS.Server_Auditing)]
    for value in (*values, published(wire).MonitoredItems[0].Value):
        assert [bool(value.SourceTimestamp), bool(value.ServerTimestamp)] == wanted
    name = read(wire, ASPECT, ATTRIBUTES.BrowseName, stamps=STAMPS[stamps])
    assert [bool(name.SourceTimestamp), bool(name.ServerTimestamp)] == [False, wanted[1]]


@pytest.mark.parametrize(
    ("what", "wanted"),
    [
        ((ASPECT, 13, "1:2"), "to"),
        ((IDS.Server_NamespaceArray, 13, "2:9"), ["urn:stallverk:yard"]),
        ((IDS.Server_NamespaceArray, 13, "2,0:2"), ["urn"]),
        ((IDS.Server_NamespaceArray, 13, "3"), "BadIndexRangeNoData"),
        ((BLOCKED, 13, "0"), "BadIndexRangeNoData"),
        *(((ASPECT, 13, part), "BadIndexRangeInvalid") for part in ("2:1", "1:1", "-1", "a", "1,")),
        ((ASPECT, 13, None, "Default Binary"), "stop"),
        ((ASPECT, 13, None, "Default XML"), "BadDataEncodingInvalid"),
        ((ASPECT, 3, None, "Default Binary"), "BadDataEncodingInvalid"),
        ((IDS.Server_ServerStatus, 13, None, "Default XML"), "BadDataEncodingUnsupported"),
        ((ASPECT, 99), "BadAttributeIdInvalid"),
        ((ASPECT, ATTRIBUTES.EventNotifier), "BadAttributeIdInvalid"),
        (("none",), "BadNodeIdUnknown"),
    ],
)
def test_a_read_and_a_monitored_item_take_range_and_encoding_alike(wire, what, wanted):
    (made,) = monitor(wire, target(*what))
    for value in (
        read(wire, *what),
        published(wire).MonitoredItems[0].Value if made.MonitoredItemId else made,
    ):
        assert (value.Value.Value if value.StatusCode.is_good() else value.StatusCode.name) == wanted


def deadband(kind, value, trigger=1):
    chosen = ua.DataChangeFilter()
    chosen.Trigger, chosen.DeadbandType, chosen.DeadbandValue = trigger, kind, value
    return chosen


@pytest.mark.parametrize(
    ("what", "more", "status"),
    [
        ((COUNT,), {"chosen": deadband(1, 5)}, "Good"),
        ((COUNT,), {"mode": 3}, "BadMonitoringModeInvalid"),
        ((COUNT,), {"chosen": deadband(1, -1)}, "BadDeadbandFilterInvalid"),
        ((COUNT,), {"chosen": deadband(3, 1)}, "BadDeadbandFilterInvalid"),
        ((COUNT,), {"chosen": deadband(2, 1)}, "BadMonitoredItemFilterUnsupported"),
        ((COUNT,), {"chosen": deadband(0, 0, trigger=3)}, "BadMonitoredItemFilterInvalid"),
        ((COUNT,), {"chosen": ua.AggregateFilter()}, "BadMonitoredItemFilterUnsupported"),
        ((COUNT,), {"chosen": event_filter()}, "BadFilterNotAllowed"),
        ((COUNT, 3), {"chosen": deadband(0, 0)}, "BadFilterNotAllowed"),
        ((ASPECT + "Code",), {"chosen": deadband(1, 1)}, "BadFilterNotAllowed"),
        ((IDS.Server, 12), {"chosen": deadband(0, 0)}, "BadFilterNotAllowed"),
        ((IDS.Server, 12), {}, "BadEventFilterInvalid"),
        (("Signals/A", 12), {"chosen": event_filter()}, "BadNotReadable"),
    ],
)
def test_a_filter_or_mode_is_honoured_or_refused(wire, what, more, status):
    assert names(monitor(wire, target(*what), **more)) == [status]


def test_an_event_filter_is_checked_clause_by_clause(wire):
    where = clause("Equals", 1), clause("Cast", 1, 1), clause("Not", ua.ElementOperand(0)), clause("Not", 1)
    (made,) = monitor(wire, target(IDS.Server, 12), chosen=event_filter(*where))
    faults = [
        f"BadFilter{name}" for name in ("OperandCountMismatch", "OperatorUnsupported", "OperandInvalid")
    ]
    assert names(made.FilterResult.WhereClauseResult.ElementResults) == [*faults, "Good"]
    part, of_alarms, of_no_event, wrong = fields = [field("Message") for _ in range(4)]
    part.IndexRange, part.BrowsePath, wrong.AttributeId = "0:2", [ua.QualifiedName("Kind", 2)], 99
    of_alarms.TypeDefinitionId, of_no_event.TypeDefinitionId = node(IDS.ConditionType), node(IDS.Server)
    chosen = ua.EventFilter(fields, ua.ContentFilter([clause("Equals", field("Kind"), "command")]))
    (made,) = monitor(wire, target(IDS.Server, 12), chosen=chosen)
    codes = names([made, *made.FilterResult.SelectClauseResults])
    assert codes == [*["Good"] * 3, "BadTypeDefinitionInvalid", "BadAttributeIdInvalid"]
    call(wire, "Signals/A", "Signals/A/Resume")
    assert [one.Value for one in published(wire).Events[0].EventFields] == ["com", None, None, None]


def test_browsing_takes_each_parameter(wire):
    wanted = [below("none"), below("Signals", 3), below("Signals", 9), below("Signals", kind=IDS.Server)]
    wanted += [below("Signals/A", 1, mask=8), below("Signals/A", classes=ua.NodeClass.Method)]
    *wrong, parent, methods = wire.ask("Browse", NodesToBrowse=wanted)
    assert names(wrong) == [
        "BadNodeIdUnknown",
        *["BadBrowseDirectionInvalid"] * 2,
        "BadReferenceTypeIdInvalid",
    ]
    name = ua.QualifiedName("Signals", 2)
    assert parent.References == [
        ua.ReferenceDescription(IsForward=False, NodeId=node("Signals"), BrowseName=name)
    ]
    assert {one.NodeClass for one in methods.References} == {ua.NodeClass.Method}
    pages = wire.ask("Browse", RequestedMaxReferencesPerNode=1, NodesToBrowse=[below("Signals")] * 101)
    assert names(pages) == ["Good"] * 100 + ["BadNoContinuationPoints"]
    released = wire.ask("BrowseNext", True, [pages[0].ContinuationPoint] * 2)
    assert (names(released), released[0].References) == (["Good", "BadContinuationPointInvalid"], [])
    assert wire.ask("RegisterNodes", [node(ASPECT)]).RegisteredNodeIds == [node(ASPECT)]
    assert fault_of(wire.ask, "UnregisterNodes", [node(ASPECT)]) == "Good"


def path(start, *steps, is_inverse=False):
    steps = [ua.RelativePathElement(IsInverse=is_inverse, TargetName=ua.QualifiedName(s, 2)) for s in steps]
    return ua.BrowsePath(node(start), ua.RelativePath(steps))


def test_a_path_is_followed_or_refused(wire):
    paths = {
        "Good": path(ASPECT, "A", "Signals", is_inverse=True),
        "BadNoMatch": path("Signals", "Q"),
        "BadNothingToDo": path("Signals"),
        "BadNodeIdUnknown": path("none", "A"),
        "BadBrowseNameInvalid": path("Signals", "", "Aspect"),
        "BadQueryTooComplex": path("Signals", *"A" * 101),
    }
    results = wire.ask("TranslateBrowsePathsToNodeIds", list(paths.values()))
    assert (names(results), results[0].Targets[0].TargetId) == (list(paths), node("Signals"))


def test_a_write_of_what_cannot_be_written_says_which_parameter_is_wrong(yard, wire):
    parts = (99, None), (13, "x"), (13, "0")
    items = [ua.WriteValue(node("Signals/A/StopCommand"), *part, ua.DataValue(True)) for part in parts]
    assert names(wire.ask("Write", items)) == [
        "BadAttributeIdInvalid",
        "BadIndexRangeInvalid",
        "BadWriteNotSupported",
    ]
    assert is_logged(yard, "request refused", service="Write", status="BadWriteNotSupported")


def test_history_takes_timestamps_range_encoding_and_the_client_s_size(wire, connect):
    start = datetime.now(UTC)
    for command in ("Minus", "Plus"):
        call(wire, "Points/101", f"Points/101/{command}")
        until(lambda command=command: read(wire, "Points/101/Position").Value.Value == command.lower())
    raw = ua.ReadRawModifiedDetails(False, start, start + timedelta(hours=1), 0, False)

    def past(wire, details=raw, **more):
        item = ua.HistoryReadValueId(node("Points/101/Position"), **more)
        return wire.ask("HistoryRead", details, STAMPS.Source, False, [item])[0]

    until(lambda: [one.Value.Value for one in past(wire).HistoryData.DataValues][-1:] == ["plus"])
    whole, last = past(wire).HistoryData.DataValues, past(wire, IndexRange="0:1").HistoryData.DataValues[-1]
    assert (last.Value.Value, bool(last.SourceTimestamp), last.ServerTimestamp) == ("pl", True, None)
    wrong = past(wire, None), past(wire, IndexRange="x"), past(wire, DataEncoding=ua.QualifiedName("x"))
    assert names(wrong) == ["BadHistoryOperationInvalid", "BadIndexRangeInvalid", "BadDataEncodingInvalid"]
    pages = [past(small := connect(largest=115))]
    while point := pages[-1].ContinuationPoint:
        pages.append(past(small, ContinuationPoint=point))
    assert [page.HistoryData.DataValues for page in pages] == [[one] for one in whole]
    assert fault_of(past, connect(largest=90)) == "BadResponseTooLarge"


def test_every_variable_of_the_server_object_has_a_value_of_its_type_and_every_method_works(wire):
    level, found = [IDS.Server], {}
    while level:
        results = wire.ask("Browse", NodesToBrowse=list(map(below, level)))
        parts = {one.NodeId.Identifier: one.NodeClass.name for result in results for one in result.References}
        level, found = list(parts.keys() - found.keys()), found | parts
    variables = [number for number, kind in found.items() if kind == "Variable"]
    assert {IDS.Server_Auditing, IDS.Server_ServerCapabilities_ServerProfileArray, 2275, 3709} < set(
        variables
    )
    for number in variables:
        name, value, kind = ua.ObjectIdNames[number], read(wire, number), read(wire, number, 14).Value.Value
        if "ServerDiagnostics" in name and "EnabledFlag" not in name:
            assert value.StatusCode.name == "BadNotReadable", name
            continue
        assert (value.StatusCode.name, value.Value.Value is None) == ("Good", False), name
        assert kind.Identifier > 25 or kind.Identifier == value.Value.VariantType.value, name
        assert isinstance(value.Value.Value, list) == (read(wire, number, 15).Value.Value == 1), name
    methods = {number for number, kind in found.items() if kind == "Method"}
    assert methods == {IDS.Server_GetMonitoredItems, IDS.Server_ResendData}
    (made,) = monitor(wire, target(ASPECT))
    published(wire)
    number = ua.Variant(wire.subscription, ua.VariantType.UInt32)
    listed = call(wire, IDS.Server, IDS.Server_GetMonitoredItems, number).OutputArguments
    assert [one.Value for one in listed] == [[made.MonitoredItemId], [0]]
    calls = [call(wire, owner, IDS.Server_ResendData, number) for owner in ("none", "Station", IDS.Server)]
    assert names(calls) == ["BadNodeIdUnknown", "BadMethodInvalid", "Good"]
    assert published(wire).MonitoredItems[0].Value.Value.Value == "stop"
