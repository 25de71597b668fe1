"""Circuits and relay groups, to one `Network`.

Logic comes from two sides: groups that a layout wires (`wire`), and what the user wrote (`write`).
Generated relays are scanned first, so that a hand-written relay sees their new state. But one
that a generated relay reads is moved up to just before its reader, with all written before it,
so that a hand-written condition drops a signal in the very scan in which it fails.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal

from stallverk.documents import DocumentError, Place, Problems, Text, format_duration

from .expander import Expander
from .expressions import Expr, all_of, contacts_of, substitute
from .measures import Size, measure_groups
from .network import COLD, Claim, Element, Network, Relay, valid
from .parser import Formula
from .scope import Argument, Scope, TextArgument, own_names
from .syntax import ButtonSpec, Circuits, ElementSpec, Group, RelaySpec

MOST_ENTRIES = 1_000_000
MOST_WRITTEN_ENTRIES = 500_000
MOST_WRITTEN_CONTACTS = 2_000_000
LONGEST_PREFIX = 200

_Kind = Literal["plain", "latching", "three-position"]
_FEEDS: dict[_Kind, tuple[str, ...]] = {
    "plain": ("coil",),
    "latching": ("pick", "drop"),
    "three-position": ("plus", "minus"),
}
_INSTANCE_KEYS = {"group", "with", "title", "description"}
_NOT_FOR: dict[_Kind, set[str]] = {
    "plain": {"with", "title", "carry_over"},
    "latching": {"with", "title", "pick_delay", "drop_delay"},
    "three-position": {"with", "title", "pick_delay", "drop_delay", "initial", "notice", "carry_over"},
}


class Compiler:
    """Collects the circuits of one station, and reports their errors."""

    def __init__(
        self,
        groups: Mapping[str, Group],
        scan: int,
        problems: Problems,
        is_reserved: Callable[[str], bool] = lambda _: True,
    ) -> None:
        """A generated relay or button whose name is not reserved gives it up to a written one."""
        self._is_reserved = is_reserved
        self._yielding: set[str] = set()
        self._groups = groups
        self._sizes = measure_groups(groups, problems)
        self._own = {name: own_names(groups[name]) for name in self._sizes}
        self._scan = scan
        self._problems = problems
        self._expander = Expander(problems)
        self._entries = 0
        #: The group and the prefix of each instance that `wire` has added.
        self.wired: list[tuple[str, str]] = []
        self._declared: dict[str, Place | None] = {COLD: None}
        self._ignored: list[str] = []
        self._inputs: dict[str, Element] = {}
        self._buttons: dict[str, Element] = {}
        self._switches: dict[str, Element] = {}
        self._outputs: dict[str, Element] = {}
        self._generated: list[Relay] = []
        self._written: list[Relay] = []
        self._invariants: dict[str, Claim] = {}
        self._assumptions: dict[str, Claim] = {}

    def entries_with(self, groups: Iterable[tuple[str, Place]]) -> int:
        """How many names there will be once these are wired too. Too many are refused before any is built."""
        entries = self._entries
        for group, place in groups:
            entries += self._sizes[group].entries if group in self._sizes else 0
            if entries > MOST_ENTRIES:
                raise DocumentError.at(place, f"the layout expands past the limit of {MOST_ENTRIES:,} names")
        return entries

    def wire(
        self, group: str, prefix: str, title: str, arguments: Mapping[str, Argument], place: Place
    ) -> None:
        """Add a group on behalf of a layout. A user's version of the group may ignore some arguments."""
        self._entries = self.entries_with([(group, place)])
        ignored = len(self._ignored)
        self._instance(Text.at(group, place), prefix, title, arguments, self._generated)
        if len(self._ignored) == ignored:
            self.wired.append((group, prefix))

    def write(self, circuits: Circuits) -> None:
        total = Size()
        for spec in circuits.relays.values():
            if spec.group and spec.group in self._sizes:
                total.add_instance(spec, self._groups[spec.group], self._sizes[spec.group], {})
                for count, most, what in (
                    (total.entries, MOST_WRITTEN_ENTRIES, "relays and other names"),
                    (total.contacts, MOST_WRITTEN_CONTACTS, "contacts"),
                ):
                    if count > most:
                        raise DocumentError.at(
                            spec.group.place, f"groups expand past the limit of {most:,} {what}"
                        )
        wired = [
            *self._buttons,
            *(relay.name for relay in self._generated if relay.name not in self._outputs),
        ]
        self._yielding = {name for name in wired if not self._is_reserved(name)}
        self._add(circuits, Scope(), self._written)

    def ignore_unknown(self, prefix: str = "") -> None:
        """Keep quiet about unknown contacts with this prefix: they follow from an error already reported."""
        self._ignored.append(prefix)

    def restrict(self, conditions: Mapping[Text, Formula]) -> None:
        """Put further contacts in series with the coil, or the pick feed, of relays that exist."""
        where = {r.name: (rs, i) for rs in (self._generated, self._written) for i, r in enumerate(rs)}
        for name, formula in conditions.items():
            condition = self._expander.circuit(formula, Scope(), f"the condition on {name}")
            if name not in where:
                if not name.startswith(tuple(self._ignored)):
                    self._problems.unknown(name.place, "relay", name, where)
                continue
            relays, position = where[name]
            relay = relays[position]
            count = 2 if relay.kind == "three-position" else 1
            feeds = [all_of([feed, condition]) for feed in relay.feeds[:count]]
            relays[position] = replace(relay, feeds=(*feeds, *relay.feeds[count:]))

    def finish(self, also_read: Iterable[str] = ()) -> Network:
        """Build the network.

        The network is sound only if no error was reported. Relays in `also_read` count as used.
        """
        network = Network(
            self._scan,
            self._inputs,
            self._buttons,
            self._switches,
            self._in_scan_order(),
            self._outputs,
            tuple(self._invariants.values()),
            tuple(self._assumptions.values()),
        )
        ignored = tuple(self._ignored)
        self._expander.report_unknown(self._declared, ignored)
        for name, output in self._outputs.items():
            if name in network.relay_of or name.startswith(ignored):
                continue
            if name in self._declared:
                hint = "give it a relay, and make that the output"
                self._problems.error(output.place, f"the output '{name}' is not a relay", hint)
            else:
                self._problems.unknown(output.place, "relay", name, network.relay_of, "among the outputs")
        if not self._problems.error_count:
            self._warn_of_unused(network, {*network.outputs, *also_read})
        return network

    def _add(self, circuits: Circuits, scope: Scope, relays: list[Relay]) -> None:
        for specs, elements in (
            (circuits.inputs, self._inputs),
            (circuits.buttons, self._buttons),
            (circuits.switches, self._switches),
        ):
            for local, spec in specs.items():
                name = scope.declared(local)
                if self._declare(name, local.place) and elements is self._inputs:
                    self._declare(valid(name), local.place)
                elements[name] = Element(**_texts(name, local.place, spec, scope))
        for local, relay in circuits.relays.items():
            if relay.group:
                self._nested(local, relay, relay.group, scope, relays)
            else:
                relays.append(self._relay(local, relay, scope))
        for local, spec in circuits.outputs.items():
            name = scope.contact(local)
            if name not in self._outputs and name not in self._inputs:
                self._declare(valid(name), local.place)
            self._outputs[name] = Element(**_texts(name, local.place, spec, scope))
        for formulas, claims in (
            (circuits.invariants, self._invariants),
            (circuits.assumptions, self._assumptions),
        ):
            for local, formula in formulas.items():
                name = f"{scope.title}: {local}" if scope.title else str(local)
                if name in claims:
                    self._problems.error(local.place, f"duplicate name '{name}'", f"see {claims[name].place}")
                claims[name] = Claim(name, self._expander.circuit(formula, scope, f"'{name}'"), local.place)

    def _declare(self, name: str, place: Place, what: str = "name") -> bool:
        if name in self._yielding:
            self._step_aside(name, place)
        if name not in self._declared:
            self._declared[name] = place
            return True
        first = self._declared[name]
        hint = f"it is already declared at {first}" if first else "the runtime supplies this contact"
        if any(relay.name == name for relay in self._generated):
            hint = "the layout generates this relay; add contacts to it under 'conditions'"
        self._problems.error(place, f"duplicate {what} '{name}'", hint)
        return False

    def _step_aside(self, name: str, place: Place) -> None:
        self._yielding.remove(name)
        other = f"{name}.standard"
        self._declared[other] = self._declared.pop(name)
        if button := self._buttons.pop(name, None):
            self._buttons[other] = replace(button, name=other)

        def renamed(expr: Expr) -> Expr:
            return substitute(expr, lambda contact: other if contact == name else contact)

        for index, relay in enumerate(self._generated):
            if name in (
                relay.name,
                *(c for feed in (*relay.feeds, relay.because) for c in contacts_of(feed)),
            ):
                self._generated[index] = replace(
                    relay,
                    name=other if relay.name == name else relay.name,
                    feeds=tuple(map(renamed, relay.feeds)),
                    because=renamed(relay.because),
                )
        message = f"the layout has a {name} too, which is called {other} here"
        self._problems.warn(place, message, "rename yours, or the panels may take it for the layout's")

    def _nested(self, local: Text, spec: RelaySpec, group: Text, scope: Scope, relays: list[Relay]) -> None:
        for stray in spec.places.keys() - _INSTANCE_KEYS:
            self._problems.error(spec.places[stray], f"'{stray}' is for a relay, and {local} is a group")
        if group in self._groups:
            parameters = self._groups[group].parameters
            for name in spec.with_:
                if name not in parameters:
                    self._problems.unknown(name.place, "parameter", name, parameters, f"of the group {group}")
        prefix = scope.declared(local)
        arguments: dict[str, Argument] = {
            name: TextArgument(text, scope) for name, text in spec.with_.items()
        }
        title = scope.phrase(spec.title) or prefix
        if relays is self._written and max(len(prefix), len(title)) > LONGEST_PREFIX:
            message = (
                f"this group's full name or title is longer than the limit of {LONGEST_PREFIX} characters"
            )
            raise DocumentError.at(local.place, message)
        self._instance(group, prefix, title, arguments, relays)

    def _instance(
        self,
        name: Text,
        prefix: str,
        title: str,
        given: Mapping[str, Argument],
        relays: list[Relay],
    ) -> None:
        if name not in self._sizes:
            if name not in self._groups:
                self._problems.unknown(name.place, "group", name, self._groups)
            self.ignore_unknown(f"{prefix}.")
            return
        group = self._groups[name]
        own, instances = self._own[name]
        arguments: dict[str, Argument] = {}
        for parameter, spec in group.parameters.items():
            if parameter in own:
                self._problems.error(
                    parameter.place, f"'{parameter}' is both a parameter and a name in {name}"
                )
            if parameter in given:
                arguments[parameter] = given[parameter]
            elif spec.default is not None:
                arguments[parameter] = TextArgument(spec.default, Scope(prefix, title, own, instances))
            else:
                message = f"{prefix} lacks the parameter '{parameter}' of the group {name}"
                self._problems.error(name.place, message, f"add it under 'with'. {spec.description}".strip())
        if len(arguments) < len(group.parameters):
            self.ignore_unknown(f"{prefix}.")
        else:
            self._add(group, Scope(prefix, title, own, instances, arguments), relays)

    def _relay(self, local: Text, spec: RelaySpec, scope: Scope) -> Relay:
        name = scope.declared(local)
        kind = self._kind(name, local.place, spec)

        def circuit(formula: Formula | None) -> Expr:
            return self._expander.circuit(formula, scope, f"the circuit of {name}") if formula else False

        relay = Relay(
            **_texts(name, local.place, spec, scope),
            kind=kind,
            feeds=tuple(circuit(getattr(spec, feed)) for feed in _FEEDS[kind]),
            pick_delay=self._delay(spec.pick_delay, name, scope),
            drop_delay=self._delay(spec.drop_delay, name, scope),
            initial=spec.initial,
            carry_over=spec.carry_over,
            lamp=spec.lamp,
            notice=spec.notice,
            because=circuit(spec.because) if spec.because else True,
        )
        for contact in relay.contacts:
            self._declare(contact, local.place, "coil")
        return relay

    def _kind(self, name: str, place: Place, spec: RelaySpec) -> _Kind:
        kinds = [kind for kind, feeds in _FEEDS.items() if not spec.places.keys().isdisjoint(feeds)]
        if len(kinds) != 1:
            fault = "mixes the feeds of different kinds of relay" if kinds else "has no circuit"
            self._problems.error(place, f"{name} {fault}", "give coil, or pick and drop, or plus and minus")
            return kinds[-1] if kinds else "plain"
        kind = kinds[0]
        for feed in _FEEDS[kind]:
            if feed not in spec.places:
                self._problems.error(place, f"the {kind} relay {name} has no '{feed}'", f"add '{feed}:'")
        for stray in spec.places.keys() & _NOT_FOR[kind]:
            hint = "feed it through a plain relay that has the delay" if stray.endswith("delay") else ""
            self._problems.error(spec.places[stray], f"a {kind} relay cannot have '{stray}'", hint)
        return kind

    def _delay(self, text: Text | None, name: str, scope: Scope) -> int:
        delay = self._expander.duration(text, scope)
        if text and 0 < delay < self._scan:
            self._problems.warn(
                text.place,
                f"the delay of {name}, {format_duration(delay)}, is shorter than a scan",
                f"it acts as {format_duration(self._scan)}",
            )
        return delay

    def _in_scan_order(self) -> tuple[Relay, ...]:
        if not self._written:
            return tuple(self._generated)
        position = {contact: i for i, relay in enumerate(self._written) for contact in relay.contacts}
        ordered: list[Relay] = []
        taken = 0
        for relay in self._generated:
            read = [position.get(contact, -1) for feed in relay.feeds for contact in contacts_of(feed)]
            needed = max([taken, *(index + 1 for index in read)])
            ordered += [*self._written[taken:needed], relay]
            taken = needed
        return (*ordered, *self._written[taken:])

    def _warn_of_unused(self, network: Network, used: set[str]) -> None:
        for claim in (*network.invariants, *network.assumptions):
            used.update(contacts_of(claim.expr))
        for relay in network.relays if self._written else ():
            own = relay.contacts
            used.update(
                c for feed in (*relay.feeds, relay.because) for c in contacts_of(feed) if c not in own
            )
        # A group's relay is unused only if it is so in every instance.
        serving = {r.place for r in self._written if r.lamp or r.notice or not used.isdisjoint(r.contacts)}
        for relay in self._written:
            if relay.place not in serving:
                serving.add(relay.place)
                hint = "no circuit reads it, and it is not an output or a lamp"
                self._problems.warn(relay.place, f"unused relay '{relay.name}'", hint)


def _texts(name: str, place: Place, spec: ElementSpec, scope: Scope) -> dict[str, Any]:
    description = (
        f"{scope.title}: {spec.description}" if scope.title and spec.description else spec.description
    )
    return {
        "name": name,
        "place": place,
        "description": str(description),
        "up": scope.phrase(spec.up),
        "down": scope.phrase(spec.down),
        "emergency": isinstance(spec, ButtonSpec) and spec.emergency,
    }
