"""A network's rungs, and what the engine and the executor do around them, as a PLC program.

The only function block is TON, with a delay above zero. Compilers disagree on the first scan of F_TRIG,
and no TOF can start picked.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from math import gcd

from stallverk.circuits import (
    COLD,
    Element,
    Expr,
    Network,
    Rung,
    all_of,
    any_of,
    is_hidden,
    negate,
    substitute,
    valid,
)
from stallverk.documents import format_duration
from stallverk.station import Station
from stallverk.system.units import MILLISECOND

from .feeds import with_back_contacts
from .identifiers import assign_identifiers
from .program import MARK, PlcProgram, PlcRung, PlcVariable

_COLD, _STARTED, _TRIPPED = "runtime_cold", "runtime_started", "runtime_tripped"


def translate(station: Station, safe: Mapping[str, bool] | None = None, located: bool = False) -> PlcProgram:
    """`safe` has the safe value of each relay that an I/O map wires, if there is a map."""
    network = station.network
    translator = _Translator(network, located)
    translator.add_start()
    translator.add_inputs()
    for rung in network.rungs:
        translator.add_rung(rung)
    usual = {name: network.relay_of[name].is_safe_up for name in network.outputs}
    translator.add_outputs(usual | dict(safe or {}))
    heading = (
        MARK,
        f"Station: {station.name}",
        *([station.description] if station.description else []),
        f"Logic: {network.fingerprint[:16]}",
        "Not certified. It must not control a railway that carries people.",
        f"Call it every {format_duration(network.scan)}. Drive every in_ variable, and wire out_, not rel_.",
    )
    return PlcProgram(
        station.name,
        heading,
        network.scan,
        tuple(translator.variables),
        tuple(translator.rungs),
        {name: translator.identifiers[name] for name in network.contacts if not is_hidden(name)},
        translator.addresses,
    )


class _Translator:
    """Collects variables and rungs. A helper variable has its contact's identifier with another prefix."""

    def __init__(self, network: Network, located: bool) -> None:
        self._network, self._located = network, located
        self.variables: list[PlcVariable] = []
        self.rungs: list[PlcRung] = []
        self.addresses: dict[str, str] = {}
        self.identifiers = assign_identifiers(_prefixes(network)) | {COLD: _COLD}
        #: What the circuits read for each contact.
        self._read = self.identifiers | {name: self._helper("seen", name) for name in network.inputs}
        self._claims = dict(zip(network.invariant_contacts, network.invariants, strict=True))
        self._bits: Counter[str] = Counter()

    def add_start(self) -> None:
        self.variables += [
            PlcVariable(_COLD, f"{COLD}: the first scan without retained state", initial=True),
            PlcVariable(_STARTED, "A whole scan has run since retained state was lost", retained=True),
        ]
        self._coil(_COLD, all_of([_COLD, negate(_STARTED)]), "The cold start lasts for one scan")

    def add_inputs(self) -> None:
        network = self._network
        for name in network.terminals[1:]:
            element = network.element(name)
            comment = _comment(name, element) if element else f"{name}: its device is answering"
            variable = PlcVariable(
                self.identifiers[name], comment, "VAR_INPUT", retained=name in network.switches
            )
            self._terminal(name, variable, "%IX")
        comment = "An input is false while its .valid is"
        for name in network.inputs:
            self.variables.append(PlcVariable(self._read[name], f"{name}, as the circuits see it"))
            self._coil(
                self._read[name], all_of([self.identifiers[name], self.identifiers[valid(name)]]), comment
            )
            comment = ""

    def add_rung(self, rung: Rung) -> None:
        relay, comment = self.identifiers[rung.contact], self._rung_comment(rung.contact)
        self.variables.append(PlcVariable(relay, comment, initial=rung.initial, retained=rung.retained))
        feed = substitute(rung.feed, self._read.__getitem__)
        if not rung.drop_delay and not (rung.pick_delay and rung.initial):
            self._coil(relay, feed, comment, rung.pick_delay)
            return
        # Each timer runs while the relay and its feed differ in its own direction, as the engine's does.
        fed, picks, drops = (self._helper(prefix, rung.contact) for prefix in ("feed", "pick", "drop"))
        self._helper_coil(fed, feed, comment)
        if rung.pick_delay:
            self._helper_coil(picks, all_of([fed, negate(relay)]), delay=rung.pick_delay)
        if rung.drop_delay:
            self._helper_coil(drops, all_of([negate(fed), relay]), delay=rung.drop_delay)
        holds = all_of([relay, negate(drops) if rung.drop_delay else fed])
        self._coil(relay, any_of([picks if rung.pick_delay else fed, holds]))

    def add_outputs(self, safe: Mapping[str, bool]) -> None:
        comment = "An invariant has been false, so the outputs are safe until a restart"
        self.variables.append(PlcVariable(_TRIPPED, comment, "VAR_OUTPUT"))
        broken = [negate(self.identifiers[contact]) for contact in self._claims]
        self._coil(_TRIPPED, any_of([_TRIPPED, *broken]), comment)
        comment = "The outputs"
        for name, value in safe.items():
            output, relay = self._helper("out", name), self.identifiers[name]
            text = _comment(name, self._network.outputs.get(name), self._network.element(name))
            self._terminal(name, PlcVariable(output, text, "VAR_OUTPUT", initial=value), "%QX")
            feed = any_of([relay, _TRIPPED]) if value else all_of([relay, negate(_TRIPPED)])
            self._coil(output, feed, comment)
            comment = ""
        self._coil(_STARTED, True, "Last, so that a first scan that is cut short is made again")

    def _terminal(self, name: str, variable: PlcVariable, area: str) -> None:
        if self._located:
            self.addresses[name] = "{}{}.{}".format(area, *divmod(self._bits[area], 8))
            self._bits[area] += 1
            variable = replace(variable, section="VAR", retained=False, address=self.addresses[name])
        self.variables.append(variable)

    def _helper(self, prefix: str, contact: str) -> str:
        _, separator, rest = self.identifiers[contact].partition("_")
        return f"{prefix}{separator}{rest}"

    def _helper_coil(self, coil: str, feed: Expr, comment: str = "", delay: int = 0) -> None:
        self.variables.append(PlcVariable(coil))
        self._coil(coil, feed, comment, delay)

    def _coil(self, coil: str, feed: Expr, comment: str = "", delay: int = 0) -> None:
        timer = f"ton_{coil}" if delay else ""
        if timer:
            self.variables.append(PlcVariable(timer, type="TON"))
        # Most PLCs count whole milliseconds. Rounded up like this, a delay ends in the same scan.
        tick = gcd(self._network.scan, MILLISECOND)
        self.rungs.append(PlcRung(coil, with_back_contacts(feed), comment, timer, -(-delay // tick) * tick))

    def _rung_comment(self, contact: str) -> str:
        if contact in self._claims:
            return f"Invariant: {self._claims[contact].name}"
        if not is_hidden(contact):
            return _comment(contact, self._network.element(contact))
        name, _, role = contact.partition("#")
        if role == "minus":
            return f"{name}-, worked out before {name}+ moves"
        return "A term of an invariant, kept for the next scan"


def _prefixes(network: Network) -> dict[str, str]:
    def prefix(contact: str) -> str:
        if contact in network.relay_of:
            return "rel"
        if contact in network.buttons:
            return "btn"
        if contact in network.switches:
            return "sw"
        return "aux" if is_hidden(contact) else "in"

    return {contact: prefix(contact) for contact in network.contacts if contact != COLD}


def _comment(name: str, *elements: Element | None) -> str:
    texts = (element.description or element.up for element in elements if element)
    return f"{name}: {text}" if (text := next(filter(None, texts), "")) else name
