"""The indications, commands and alarms of a signal."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from stallverk.circuits import Network, any_of
from stallverk.layout import Layout, Route

from ..commands import CommandRule
from ..context import WiringContext
from ..indications import Indication, IndicationsOf
from ..kind import (
    AlarmType,
    Attribute,
    ElementKind,
    Enumeration,
    FieldFault,
    PanelElement,
    SafeState,
    constant,
    same_words,
)
from ..meanings import Meaning
from ..selection.contacts import SelectionContacts
from ..selection.element import SELECTED
from .contacts import LampContacts, SignalContacts
from .lamps import hand_written_aspects
from .wiring import wire_signal

_SHOWN = ("stop", "proceed", "reduced", "short", "shunt", "caution", "unused")
_ASPECT = Enumeration("Aspect", (*_SHOWN, "expect_stop", "expect_proceed", "expect_reduced"))
_LAMP_FAILURE = AlarmType("LampFailureAlarmType", "A proved signal lamp has failed.", 600)
_PASSED_AT_STOP = AlarmType("PassedAtStopAlarmType", "A movement has passed a signal at stop.", 1000)


class SignalKind(ElementKind):
    contacts = (SignalContacts, LampContacts)
    key = "signal"
    folder, folder_description = "Signals", "The signals."
    type_name, type_description = "SignalType", "A signal."
    attributes = {
        "Kind": constant("main, dwarf, combined, block or distant."),
        "Aspect": Attribute("What the logic makes it show.", _ASPECT, driven=True),
        "Announces": Attribute("What it says of the next main signal.", _ASPECT, optional=True, driven=True),
        "Blocked": Attribute("Blocked at stop.", optional=True),
        "LampFailed": Attribute("A proved lamp has failed.", optional=True),
        "PassedAtStop": Attribute("A movement has passed it at stop, and is still beyond it.", optional=True),
        "Selected": SELECTED,
    }
    safe_state = SafeState.of(
        "State",
        "SignalState",
        "stop proceed reduced short shunt caution unused expect_stop expect_proceed expect_reduced "
        "blocked lamp_failed",
        ("lamp_failed", {"aspect": "stop", "lampfailed": "true"}),
        ("blocked", {"aspect": "stop", "blocked": "true"}),
        *same_words("aspect", _ASPECT.words),
    )
    commands = {
        "Cancel": CommandRule(
            "cancel",
            "Cancel its routes. One in use is spared if another is stored, or set behind it.",
            "cancelled",
        ),
        "Stop": CommandRule("stop", "Put it to stop and block it. Its route stays locked.", "barred"),
        "Resume": CommandRule("resume", "Lift the block.", "not barred"),
    }
    supervising = ("green_late", SignalContacts.red_failed.name)
    alarms = {
        SignalContacts.green_failed.name: _LAMP_FAILURE,
        SignalContacts.red_failed.name: _LAMP_FAILURE._replace(severity=800),
        SignalContacts.overrun.name: _PASSED_AT_STOP,
    }

    def wire(self, context: WiringContext) -> None:
        for signal in context.layout.signals.values():
            wire_signal(context, signal)

    def meanings(self, context: WiringContext) -> Iterator[Meaning]:
        for name, signal in context.layout.signals.items():
            yield Meaning(SignalContacts(name).barred, str(signal.at), holds=(name,), is_block=True)

    def elements(self, layout: Layout, routes: Sequence[Route]) -> Iterator[PanelElement]:
        for name, signal in layout.signals.items():
            yield PanelElement(
                name, signal.description or f"{signal.kind} signal {name}", {"Kind": signal.kind}
            )

    def indications(self, layout: Layout, routes: Sequence[Route]) -> Iterator[Indication]:
        for name, signal in layout.signals.items():
            own, show = SignalContacts(name), IndicationsOf(self.folder, name)
            announced = {"expect_proceed": own.expect_proceed, "expect_reduced": own.expect_reduced}
            if signal.kind == "distant":
                yield show.word("Aspect", announced, "expect_stop")
                continue
            words = ["short", "reduced", "proceed"] * signal.governs_trains
            words += ["shunt", "caution", "unused"] * signal.governs_shunting
            yield show.word("Aspect", {word: own.named(word) for word in words}, "stop")
            yield show.flag("Blocked", own.barred)
            if signal.announces:
                yield show.word("Announces", announced, "expect_stop")
            if signal.lamp_proving:
                yield show.flag("LampFailed", any_of([own.green_failed, own.red_failed]))
            if layout.section_beyond(signal.at):
                yield show.flag("PassedAtStop", own.overrun)
            if layout.rules.selection:
                yield show.flag("Selected", SelectionContacts(name).selected)

    def hand_written_lamps(self, plan: Layout, network: Network, field: Network) -> Iterator[Indication]:
        for name, signal in plan.signals.items():
            yield from hand_written_aspects(signal, IndicationsOf(self.key, name), network, field)

    def enabling_buttons(self, layout: Layout) -> Iterable[str]:
        return (SignalContacts(name).resume for name in layout.signals)

    def field_groups(self, layout: Layout) -> Iterable[tuple[str, str]]:
        for signal in layout.signals.values():
            own = SignalContacts(signal.name)
            lamps = [own.red, *map(own.green, range(1, signal.greens + 1))] * signal.lamp_proving
            yield from (("field-lamp", lamp.prefix) for lamp in lamps)

    def field_faults(self, plan: Layout, inputs: Collection[str]) -> Iterable[FieldFault]:
        for lamp in LampContacts.alight.owners(inputs):
            signal = lamp
            while signal and signal not in plan.signals:
                signal = signal.rpartition(".")[0]
            if signal:
                yield FieldFault(signal, f"lamp {lamp[len(signal) + 1 :]}", [LampContacts(lamp).alight])

    def feedback(self, layout: Layout, network: Network) -> Mapping[str, tuple[str, bool]]:
        lamps = map(LampContacts, LampContacts.lamp.owners(network.outputs))
        return {lamp.alight: (lamp.lamp, True) for lamp in lamps if lamp.alight in network.inputs}
