"""The types: what each kind of object has, and the numbers of the enumerations. They only ever grow."""

from __future__ import annotations

from typing import NamedTuple

from asyncua.ua.object_ids import ObjectIds as Ids
from asyncua.ua.uaprotocol_auto import NodeClass

from stallverk.panel.commands import COMMAND_RESULTS
from stallverk.panel.states import STATION_STATE
from stallverk.signalling import ELEMENT_KINDS, STATION, AlarmType, Attribute, ElementKind, Enumeration
from stallverk.signalling.kind import constant

from .model import Argument, NodeModel, PanelNode

COMMAND_RESULT = Enumeration("CommandResult", COMMAND_RESULTS)
_FORCE = Enumeration("Force", ("none", "off", "on"))
_DATA_TYPES = {bool: Ids.Boolean, str: Ids.String, int: Ids.UInt32}


def _kinds(*first: str) -> list[ElementKind]:
    """The kinds that have nodes, with these folders first and the station last."""
    rank = {folder: number - len(first) for number, folder in enumerate(first)} | {STATION: 1}
    return sorted((kind for kind in ELEMENT_KINDS if kind.folder), key=lambda kind: rank.get(kind.folder, 0))


# The orders in which exported files have objects, and their commands.
SHOWN_KINDS = _kinds("Signals", "Points")
COMMANDED_KINDS = [kind for kind in _kinds("Routes", "Signals") if kind.commands]


class Method(NamedTuple):
    """A method of an object type.

    One that takes nothing has a writable variable beside it, `<name>Command`.
    """

    description: str
    takes: tuple[Argument, ...] = ()
    gives: tuple[Argument, ...] = ()
    optional: bool = False
    #: Whether it is a step of an emergency command.
    is_emergency: bool = False


class ObjectType(NamedTuple):
    name: str
    description: str
    members: dict[str, Attribute | Method]

    @property
    def path(self) -> str:
        return f"Types/{self.name}"


_OUTCOME = (
    Argument("Result", "Types/CommandResult", "1 accepted, 2 stored, 3 refused or 4 armed."),
    Argument("Reason", Ids.String, "Why it is refused or has to wait, or what an armed one overrides."),
)


_INPUT = Argument("Input", Ids.String, "The input's name.")
_RESULT = {
    "LastCommand": Attribute("The latest command given over OPC UA.", str, optional=True),
    "Result": Attribute("What became of that command.", COMMAND_RESULT, optional=True),
    "Reason": Attribute("Why it was refused, or has to wait.", str, optional=True),
    "CommandCount": Attribute("Counts up as each result is ready.", int, optional=True),
}
#: What every station has, also one with hand-written logic.
_STATION_MEMBERS: dict[str, Attribute | Method] = {
    "ActiveAlarms": Attribute("How many alarms are active.", int),
    "UnacknowledgedAlarms": Attribute("How many alarms wait to be acknowledged.", int),
    "ForcedInputs": Attribute("How many inputs are forced.", int),
    "EmergencyCount": Attribute("How many emergency commands have been given.", int),
    "State": Attribute("Whether the picture can be trusted.", STATION_STATE, optional=True),
    "Heartbeat": Attribute(
        "Counts from 1 to 30,000 and round, about once a second, while scanning.", int, optional=True
    ),
    "Press": Method(
        "Press any button once, or arm an emergency button.",
        (Argument("Button", Ids.String, "Its name."),),
        _OUTCOME,
    ),
    "Switch": Method(
        "Put any switch on or off.",
        (Argument("Switch", Ids.String, "Its name."), Argument("On", Ids.Boolean, "Its position.")),
        _OUTCOME,
    ),
    "Force": Method(
        "Force an input. It needs a maintainer, and --allow-force.",
        (_INPUT, Argument("On", Ids.Boolean, "What the logic is to see.")),
        _OUTCOME,
    ),
    "Unforce": Method("Give an input back to its device.", (_INPUT,), _OUTCOME),
    "AcknowledgeAll": Method("Acknowledge every alarm."),
    "Disarm": Method("Withdraw the emergency commands that this session has armed."),
}


def _object_type(kind: ElementKind) -> ObjectType:
    """Commands are optional: a distant signal has none, and a hand-worked point has fewer."""
    members = {**kind.attributes, **(_STATION_MEMBERS if kind.folder == STATION else {})}
    if kind.safe_state:
        members[kind.safe_state.name] = kind.safe_state.attribute
    for name, rule in kind.commands.items():
        arms = " This only arms it: confirm it under Emergency." if rule.precaution else ""
        members[name] = Method(rule.description + arms, (), _OUTCOME, True, bool(arms))
    return ObjectType(kind.type_name, kind.type_description, members | (_RESULT if kind.commands else {}))


#: By the folder that holds their instances.
OBJECT_TYPES = {
    **{kind.folder: _object_type(kind) for kind in SHOWN_KINDS if kind.folder != STATION},
    "Devices": ObjectType(
        "DeviceType",
        "A field device of the I/O map.",
        {
            "Address": constant("Where it is."),
            "Connected": Attribute("Both of the next two hold."),
            "InputsFresh": Attribute("It delivers its inputs in time."),
            "OutputsConfirmed": Attribute("It acknowledges writes."),
            "Cause": Attribute("Why it is not connected.", str),
        },
    ),
    "Alarms": ObjectType(
        "AlarmTagsType",
        "An alarm as tags, for clients that do not take events.",
        {
            "Active": Attribute("Its cause stands."),
            "Unacknowledged": Attribute("It has been raised, and nobody has acknowledged that."),
            "Message": Attribute("Its text, while it is active or unacknowledged.", str),
            "Acknowledge": Method("Acknowledge it."),
        },
    ),
    **{kind.folder: _object_type(kind) for kind in SHOWN_KINDS if kind.folder == STATION},
    "Emergency": ObjectType(
        "EmergencyCommandType",
        "An emergency button. Whatever would press another button only arms it.",
        {
            "Overrides": constant("What it does, and what the signaller must make sure of."),
            "Armed": Attribute("It waits to be confirmed."),
            "Count": Attribute("How often it has been given.", int),
            "Confirm": Method("Give it, if this session has armed it.", (), _OUTCOME, is_emergency=True),
        },
    ),
}

MESSAGE_EVENT = "Types/MessageEventType"
ALARM_EVENT = "Types/InterlockingAlarmType"
#: The alarms with a subtype of `ALARM_EVENT`: by their element's folder and relay, or by their kind.
RELAY_ALARMS = {(kind.folder, relay): alarm for kind in ELEMENT_KINDS for relay, alarm in kind.alarms.items()}
RUNTIME_ALARMS = {
    "device": AlarmType("DeviceLostAlarmType", "A field device does not answer in time.", 800),
    "overrun": AlarmType("ScanOverrunAlarmType", "Scans have been skipped.", 500),
}


def add_types(model: NodeModel) -> None:
    types = (attribute.data_type for kind in SHOWN_KINDS for attribute in kind.attributes.values())
    safe = [kind.safe_state.enumeration for kind in SHOWN_KINDS if kind.safe_state]
    for name, words in dict.fromkeys(
        [*(t for t in types if isinstance(t, Enumeration)), COMMAND_RESULT, _FORCE, *safe, STATION_STATE]
    ):
        node = model.subtype(name, NodeClass.DataType, Ids.Enumeration, f"{', '.join(words)}; from 0.")
        model.property(node, "EnumStrings", Ids.LocalizedText, "", value=words)
    for kind in OBJECT_TYPES.values():
        node = model.subtype(kind.name, NodeClass.ObjectType, Ids.BaseObjectType, kind.description)
        for name, member in kind.members.items():
            for part in add_member(model, node, name, member):
                part.modelling_rule = (
                    Ids.ModellingRule_Optional if member.optional else Ids.ModellingRule_Mandatory
                )
                for arguments in model.children.get(part.path, ()):
                    arguments.modelling_rule = Ids.ModellingRule_Mandatory

    meaning = "A notice, a fault or a command."
    node = model.subtype("MessageEventType", NodeClass.ObjectType, Ids.BaseEventType, meaning)
    meaning = "A fixed phrase to filter on, as in the log."
    model.property(node, "Kind", Ids.String, meaning, modelling_rule=Ids.ModellingRule_Mandatory)
    model.subtype("InterlockingAlarmType", NodeClass.ObjectType, Ids.AlarmConditionType, "Any alarm.")
    alarms = RUNTIME_ALARMS["device"], *RELAY_ALARMS.values(), RUNTIME_ALARMS["overrun"]
    for name, meaning in {alarm.name: alarm.description for alarm in alarms}.items():
        model.subtype(name, NodeClass.ObjectType, ALARM_EVENT, meaning)


def add_member(model: NodeModel, parent: PanelNode, name: str, member: Attribute | Method) -> list[PanelNode]:
    """Its nodes, in a type or in an instance: the main one, and the code or the command variable."""
    if isinstance(member, Method):
        method = model.part(parent, name, NodeClass.Method, member.description)
        for label, arguments in (("InputArguments", member.takes), ("OutputArguments", member.gives)):
            if arguments:
                model.property(method, label, Ids.Argument, "", value=arguments)
        if member.takes:
            return [method]
        how = (
            "Write true, and then false."
            if member.is_emergency
            else "Write true; it goes back to false by itself."
        )
        meaning = f"{member.description} {how}"
        return [method, model.variable(parent, f"{name}Command", Ids.Boolean, meaning)]
    if isinstance(member.data_type, Enumeration):
        return [
            model.variable(parent, name, Ids.String, member.description),
            model.variable(parent, f"{name}Code", f"Types/{member.data_type.name}", f"{name}, as a number."),
        ]
    add = model.property if member.constant else model.variable
    return [add(parent, name, _DATA_TYPES[member.data_type], member.description)]
