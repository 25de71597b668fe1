"""The Server object of Part 5. asyncua has every optional part of it, and leaves most values null."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from asyncua import ua
from asyncua.server.address_space import AddressSpace
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds as Ids
from asyncua.ua.status_codes import StatusCodes

from . import limits
from .values import status

_KINDS = ua.VariantType
#: The optional parts that nothing here stands behind.
_ABSENT = """Server_UrisVersion Server_EstimatedReturnTime Server_LocalTime Server_SetSubscriptionDurable
    Server_RequestServerStateChange Server_ServerCapabilities_RoleSet
    Server_ServerRedundancy_RedundantServerArray Server_ServerDiagnostics_SamplingIntervalDiagnosticsArray
    OPCUANamespaceMetadata_DefaultRolePermissions OPCUANamespaceMetadata_DefaultUserRolePermissions
    OPCUANamespaceMetadata_DefaultAccessRestrictions Dictionaries Quantities DefaultHAConfiguration
    DefaultHEConfiguration ServerConfiguration PublishSubscribe Resources ServerLog""".split()  # noqa: SIM905
_COUNTS = {
    "MaxSessions": limits.MOST_SESSIONS,
    "MaxSubscriptions": limits.MOST_SUBSCRIPTIONS,
    "MaxSubscriptionsPerSession": limits.MOST_SUBSCRIPTIONS,
    "MaxMonitoredItems": limits.MOST_ITEMS,
    "MaxMonitoredItemsPerSubscription": limits.MOST_ITEMS,
    "MaxMonitoredItemsQueueSize": limits.LONGEST_VALUE_QUEUE,
    "MaxSelectClauseParameters": limits.MOST_CLAUSES,
    "MaxWhereClauseParameters": limits.MOST_CLAUSES,
}


def _node(name: str) -> ua.NodeId:
    return ua.NodeId(getattr(Ids, name))


def _with_parts(space: AddressSpace, node: ua.NodeId) -> Iterator[ua.NodeId]:
    yield node
    for reference in space[node].references:
        if reference.IsForward and reference.ReferenceTypeId.Identifier in (
            Ids.HasComponent,
            Ids.HasProperty,
        ):
            yield from _with_parts(space, reference.NodeId)


def complete_server_object(space: AddressSpace, profiles: list[str], largest_request: int) -> None:
    """Give each variable its true value, and take out the parts that are not there."""
    absent = {part for name in _ABSENT for part in _with_parts(space, _node(name))}
    for neighbour in {reference.NodeId for node in absent for reference in space[node].references} - absent:
        space[neighbour].references = [r for r in space[neighbour].references if r.NodeId not in absent]
    for node in absent:
        del space[node]

    def show(node: ua.NodeId, value: ua.Variant, code: int = StatusCodes.Good) -> None:
        if AttributeIds.Value in (attributes := space[node].attributes):
            now: Any = datetime.now(UTC)
            attributes[AttributeIds.Value].value = ua.DataValue(value, status(code), now, now)
            level = ua.Variant(int(code == StatusCodes.Good), _KINDS.Byte)
            for name in (AttributeIds.AccessLevel, AttributeIds.UserAccessLevel):
                attributes[name].value = ua.DataValue(level)

    for node in _with_parts(space, _node("Server_ServerDiagnostics")):  # as they are while switched off
        show(node, ua.Variant(), StatusCodes.BadNotReadable)
    for node in _with_parts(space, _node("Server_ServerCapabilities_OperationLimits")):
        show(node, ua.Variant(limits.MOST_OPERATIONS, _KINDS.UInt32))
    for node in _with_parts(space, _node("HistoryServerCapabilities")):
        show(node, ua.Variant(False))
    for name, value in _values(profiles, largest_request).items():
        show(_node(name), value)


def _values(profiles: list[str], largest_request: int) -> dict[str, ua.Variant]:
    lengths = dict.fromkeys(("MaxArrayLength", "MaxStringLength", "MaxByteStringLength"), largest_request)
    capabilities = {
        "ServerProfileArray": ua.Variant(profiles, _KINDS.String),
        "LocaleIdArray": ua.Variant(["en"], _KINDS.String),
        "MinSupportedSampleRate": ua.Variant(0.0),
        "MaxBrowseContinuationPoints": ua.Variant(limits.MOST_CONTINUATIONS, _KINDS.UInt16),
        "MaxHistoryContinuationPoints": ua.Variant(limits.MOST_CONTINUATIONS, _KINDS.UInt16),
        "MaxQueryContinuationPoints": ua.Variant(0, _KINDS.UInt16),
        "SoftwareCertificates": ua.Variant([], _KINDS.ExtensionObject),
        "ConformanceUnits": ua.Variant([], _KINDS.QualifiedName),
        **{name: ua.Variant(most, _KINDS.UInt32) for name, most in (_COUNTS | lengths).items()},
    }
    page = ua.Variant(limits.MOST_IN_A_HISTORY_PAGE, _KINDS.UInt32)
    return {
        **{f"Server_ServerCapabilities_{name}": value for name, value in capabilities.items()},
        "Server_Auditing": ua.Variant(False),
        "Server_ServerStatus_SecondsTillShutdown": ua.Variant(0, _KINDS.UInt32),
        "Server_ServerStatus_ShutdownReason": ua.Variant(ua.LocalizedText("")),
        "Server_ServerDiagnostics_EnabledFlag": ua.Variant(False),
        "Server_ServerRedundancy_RedundancySupport": ua.Variant(ua.RedundancySupport.None_, _KINDS.Int32),
        "OPCUANamespaceMetadata_StaticStringNodeIdPattern": ua.Variant(""),
        "HistoryServerCapabilities_MaxReturnDataValues": page,
        "HistoryServerCapabilities_MaxReturnEventValues": page,
    }
