"""Which nodes a station has. Their paths are public, and stay as they are."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from operator import methodcaller
from typing import Any

from asyncua.ua.object_ids import ObjectIds as Ids
from asyncua.ua.uaprotocol_auto import NodeClass

from stallverk.circuits import is_hidden, valid
from stallverk.layout import Layout
from stallverk.panel.alarms import SILENCE
from stallverk.panel.commands import button_commands
from stallverk.panel.emergency import overrides
from stallverk.panel.live import (
    ANY_ALARM,
    ContactSource,
    LiveModel,
    StateSource,
    arming_of,
    numbered,
    one_alarm,
)
from stallverk.panel.mirror import Topic
from stallverk.panel.states import heartbeat, safe_states
from stallverk.signalling import ELEMENT_KINDS, STATION, ElementCommand
from stallverk.station import Station
from stallverk.system.units import MILLISECOND

from .declarations import COMMANDED_KINDS, OBJECT_TYPES, SHOWN_KINDS, add_member, add_types
from .model import Action, NodeModel, PanelNode

_FOLDERS = {
    "Relays": "True while picked.",
    "Inputs": "From the field. Bad while the device is stale.",
    "Buttons": "Write true to press. It springs back after a second.",
    "Switches": "They stay where they are put. A wired one cannot be written.",
    "Runtime": "The executor.",
    **{kind.folder: kind.folder_description for kind in SHOWN_KINDS},
    "Emergency": "The emergency buttons, to confirm and to count.",
    "Devices": "The field devices.",
    "Alarms": "The alarms, as tags. As events they come from the Server object.",
    "Alarms/relay": "The relays with an alarm notice.",
    "Alarms/device": "A device is lost.",
    "Alarms/invariant": "An invariant is violated.",
}
_RUNTIME_ALARMS = {
    SILENCE: "The executor is not answering.",
    "overrun": "Scans have been skipped.",
    "disk": "The retained state cannot be stored.",
    "journal": "The journal cannot be written.",
}


def station_model(station: Station, wired: Mapping[str, str], devices: Mapping[str, str]) -> NodeModel:
    """All the nodes of a station.

    `wired` has the device of each wired name, and `devices` the address of each device.
    """
    catalogue = _NodeBuilder(station)
    catalogue.add_contacts(wired)
    catalogue.add_runtime()
    catalogue.add_station()
    if station.layout:
        catalogue.add_layout(station.layout)
    catalogue.add_safe_states()
    for name, address in devices.items():
        catalogue.add_device(name, address)
    catalogue.add_alarms(devices)
    commands = button_commands(station)
    for button in station.network.emergency_buttons:
        catalogue.add_emergency(commands[button])
    return catalogue.model


def _contact(name: str) -> ContactSource:
    return ContactSource((name,), methodcaller("__call__", name))


class _NodeBuilder:
    def __init__(self, station: Station) -> None:
        self.model = NodeModel(station.name)
        self._station, self._network = station, station.network
        add_types(self.model)

    def _folder(self, path: str) -> PanelNode:
        return self.model.nodes.get(path) or self.model.folder(path, _FOLDERS[path])

    def _object(self, folder: str, name: str, description: str, **constants: str) -> PanelNode:
        definition = OBJECT_TYPES[folder.partition("/")[0]].path
        node = self.model.part(
            self._folder(folder), name, NodeClass.Object, description, definition=definition
        )
        for member, value in constants.items():
            self._member(node, member)[0].value = str(value)
        return node

    def _member(self, parent: PanelNode, name: str) -> list[PanelNode]:
        return add_member(self.model, parent, name, OBJECT_TYPES[parent.path.partition("/")[0]].members[name])

    def _show(self, parent: PanelNode, name: str, source: ContactSource | StateSource) -> None:
        variable, *codes = self._member(parent, name)
        variable.source = source
        for code in codes:
            code.source = numbered(source, self.model.words(code.data_type))

    def _offer(self, parent: PanelNode, name: str, action: Action) -> None:
        method, *variables = self._member(parent, name)
        method.action = action
        for variable in variables:
            variable.action = action
            variable.source = StateSource([variable.path], methodcaller("is_under_way", variable.path))

    def add_contacts(self, wired: Mapping[str, str]) -> None:
        model, network = self.model, self._network
        for folder, elements in (
            (self._folder("Relays"), network.relay_of),
            (self._folder("Inputs"), network.inputs),
            (self._folder("Buttons"), network.buttons),
            (self._folder("Switches"), network.switches),
        ):
            for name, element in elements.items():
                if is_hidden(name):
                    continue
                node = model.variable(folder, name, Ids.Boolean, element.description, source=_contact(name))
                if name in network.buttons or (name in network.switches and name not in wired):
                    node.action = Action("control", name)
                if name in network.inputs or name in network.outputs:
                    more = {"path": valid(node.path), "source": _contact(valid(name))}
                    model.property(node, "valid", Ids.Boolean, "Its device is answering.", **more)
                if name in network.inputs:
                    meaning = "0 not forced, 1 forced off, 2 forced on. A maintainer may write it."
                    force = model.variable(
                        node, "Force", "Types/Force", meaning, action=Action("force", name)
                    )
                    force.source = StateSource([Topic.FORCES], methodcaller("force_of", name))

    def add_runtime(self) -> None:
        folder, period = self._folder("Runtime"), self._network.scan / MILLISECOND

        def add(name: str, kind: int, topic: Topic, compute: Callable[[Any], object], meaning: str) -> None:
            source = StateSource([topic], lambda live: compute(live.mirror))
            self.model.variable(folder, name, kind, meaning, source=source)

        text, count, status, report = Ids.String, Ids.UInt64, Topic.STATUS, Topic.REPORT
        add("State", text, status, lambda m: m.status.state, "starting, running, or tripped by an invariant.")
        add("Violated", text, status, lambda m: "\n".join(m.status.violated), "Invariants that have failed.")
        add("ScanCount", count, status, lambda m: m.status.scans, "Scans since the start.")
        add("Overruns", count, status, lambda m: m.status.overruns, "Periods in which no scan began.")
        add("ScanPeriod", Ids.Double, status, lambda _: period, "The scan period, in ms.")
        add("LastMessage", text, report, lambda m: m.report.text, "The latest notice, alarm or fault.")
        add("MessageCount", count, report, lambda m: m.report.number, "Messages since the start.")
        for name, key, meaning in (
            ("ScanTime", "scan_time", "How long a scan takes"),
            ("Lateness", "lateness", "How late a scan begins"),
        ):
            for label, which in (("P50", "median"), ("P99", "99th percentile"), ("Max", "worst")):
                compute = _figure(f"{key}_{label.lower()}_ms")
                add(
                    f"{name}{label}",
                    Ids.Double,
                    Topic.PERCENTILES,
                    compute,
                    f"{meaning}: the {which}, in ms.",
                )

    def add_station(self) -> None:
        description, definition = self._station.description or self._station.name, OBJECT_TYPES[STATION].path
        node = self.model.add(
            PanelNode(
                STATION, STATION, NodeClass.Object, Ids.ObjectsFolder, Ids.Organizes, description, definition
            )
        )
        for name, depends_on, compute in (
            ("ActiveAlarms", ANY_ALARM, lambda live: sum(e.is_active for e in live.alarms.values())),
            ("UnacknowledgedAlarms", ANY_ALARM, lambda live: len(live.unacknowledged)),
            ("ForcedInputs", Topic.FORCES, lambda live: len(live.mirror.forces)),
            (
                "EmergencyCount",
                Topic.EMERGENCY_COUNTS,
                lambda live: sum(live.mirror.emergency_counts.values()),
            ),
        ):
            self._show(node, name, StateSource([depends_on], compute))
        self._offer(node, "Press", Action("press"))
        self._offer(node, "Switch", Action("switch"))
        self._offer(node, "Force", Action("force"))
        self._offer(node, "Unforce", Action("unforce"))
        self._offer(node, "AcknowledgeAll", Action("acknowledge"))
        self._offer(node, "Disarm", Action("disarm"))
        self._add_result(node)

    def _add_result(self, node: PanelNode) -> None:
        def show(name: str, pick: Callable[[Any], object]) -> None:
            self._show(node, name, StateSource([node.path], lambda live: pick(live.results[node.path])))

        show("LastCommand", lambda latest: latest.command)
        show("Result", lambda latest: latest.outcome.result)
        show("Reason", lambda latest: latest.outcome.reason)
        show("CommandCount", lambda latest: latest.serial)

    def add_layout(self, layout: Layout) -> None:
        nodes, routes = self.model.nodes, self._station.routes
        for kind in SHOWN_KINDS:
            for element in kind.elements(layout, routes) if kind.folder != STATION else ():
                node = self._object(kind.folder, element.name, element.description, **element.constants)
                for name, timer in element.timers.items():
                    seconds = _seconds_left(self._network.numbers[timer])
                    self._show(node, name, StateSource([Topic.STATUS, Topic.DEADLINES], seconds))
        for kind in sorted(ELEMENT_KINDS, key=lambda kind: kind.folder == STATION):
            for indication in kind.indications(layout, routes):
                source = ContactSource(
                    indication.contacts, indication.value, kind.attributes[indication.name].driven
                )
                self._show(nodes[kind.path(indication.element)], indication.name, source)
        folders = [kind.folder for kind in COMMANDED_KINDS]
        for command in sorted(
            self._station.commands, key=lambda c: folders.index(c.element.partition("/")[0])
        ):
            self._offer(nodes[command.element], command.name, Action("command", command))
            if f"{command.element}/Result" not in nodes:
                self._add_result(nodes[command.element])

    def add_safe_states(self) -> None:
        nodes = self.model.nodes
        self._show(nodes[STATION], "Heartbeat", heartbeat(self._station))
        for state in safe_states(self._station):
            if state.element_path not in nodes:  # a hand-written element lacks the rest of its type
                description = f"{state.kind.noun or state.kind.key} {state.element}"
                self._object(state.kind.folder, state.element, description).definition = Ids.BaseObjectType
            self._show(nodes[state.element_path], state.name, state.source)

    def add_emergency(self, command: ElementCommand) -> None:
        button, network = command.control, self._network
        description = network.buttons[button].description or f"emergency button {button}"
        node = self._object("Emergency", button, description, Overrides=overrides(network, command))
        self._show(node, "Armed", StateSource([arming_of(button)], lambda live: button in live.armed))
        count = StateSource(
            [Topic.EMERGENCY_COUNTS], lambda live: live.mirror.emergency_counts.get(button, 0)
        )
        self._show(node, "Count", count)
        self._offer(node, "Confirm", Action("confirm", command))

    def add_device(self, name: str, address: str) -> None:
        node = self._object("Devices", name, f"device {name}", Address=address)

        def show(member: str, pick: Callable[[Any], object]) -> None:
            self._show(
                node, member, StateSource([Topic.DEVICES], lambda live: pick(live.mirror.devices[name]))
            )

        show("Connected", lambda state: state.fresh and state.acknowledging)
        show("InputsFresh", lambda state: state.fresh)
        show("OutputsConfirmed", lambda state: state.acknowledging)
        show("Cause", lambda state: state.cause)

    def add_alarms(self, devices: Mapping[str, str]) -> None:
        self._folder("Alarms")
        for kind, description in _RUNTIME_ALARMS.items():
            self._add_alarm(self._object("Alarms", kind, description), kind)
        relays = {r.name: r.up or r.description for r in self._network.relays if r.notice == "alarm"}
        for kind, subjects in (
            ("relay", relays),
            ("device", {name: f"device {name} is lost" for name in devices}),
            ("invariant", {claim.name: f"violated: {claim.name}" for claim in self._network.invariants}),
        ):
            for subject, description in subjects.items():
                self._add_alarm(self._object(f"Alarms/{kind}", subject, description), f"{kind}/{subject}")

    def _add_alarm(self, node: PanelNode, key: str) -> None:
        def show(name: str, pick: Callable[[Any], object], otherwise: object) -> None:
            def compute(live: LiveModel[Any]) -> object:
                return pick(live.alarms[key]) if key in live.alarms else otherwise

            self._show(node, name, StateSource([one_alarm(key)], compute))

        show("Active", lambda entry: entry.is_active, False)
        show("Unacknowledged", lambda entry: not entry.is_acknowledged, False)
        show("Message", lambda entry: entry.alarm.text, "")
        self._offer(node, "Acknowledge", Action("acknowledge", key))


def _figure(key: str) -> Callable[[Any], object]:
    return lambda mirror: mirror.percentiles.get(key, 0.0)


def _seconds_left(timer: int) -> Callable[[LiveModel[Any]], object]:
    def compute(live: LiveModel[Any]) -> int:
        deadline = live.mirror.deadlines.get(timer)
        return 0 if deadline is None else max(1, math.ceil(deadline - time.time()))

    return compute
