"""What a kind of element declares. The panels, the simulated field and the proof are driven by this."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import ClassVar, NamedTuple

from stallverk.circuits import Network
from stallverk.layout import Layout, Route

from .commands import CommandRule
from .contacts import Contacts
from .context import WiringContext
from .indications import Indication
from .meanings import Meaning


class Enumeration(NamedTuple):
    """The words that a value can be. Their order gives their public numbers, so it may only grow."""

    name: str
    words: tuple[str, ...]


class Attribute(NamedTuple):
    """A value that the elements of a kind have on the OPC UA panel."""

    description: str
    data_type: type | Enumeration = bool
    optional: bool = False
    constant: bool = False
    #: Whether it says what an output does, which is no longer so once the outputs are held safe.
    driven: bool = False


def constant(description: str) -> Attribute:
    return Attribute(description, str, constant=True)


#: The first word of every safe state, and so its 0.
UNKNOWN = "unknown"


class SafeState(NamedTuple):
    """The one value that sums an element up for an HMI. Its 0 is unknown, so a null is drawn as that.

    Each rule has a word, and what the element's indications must show for it, in lower case. The first rule
    that holds gives the value, and it is unknown if none does.
    """

    name: str
    enumeration: Enumeration
    rules: Sequence[tuple[str, Mapping[str, str]]]

    @classmethod
    def of(cls, name: str, type_name: str, words: str, *rules: tuple[str, Mapping[str, str]]) -> SafeState:
        return cls(name, Enumeration(type_name, (UNKNOWN, *words.split())), rules)

    @property
    def attribute(self) -> Attribute:
        """It is optional in the type, because a released type may gain nothing mandatory."""
        return Attribute("What to draw, or unknown if that cannot be told.", self.enumeration, optional=True)


def same_words(indication: str, words: Iterable[str]) -> Iterable[tuple[str, Mapping[str, str]]]:
    """The rules of a safe state that repeat an indication."""
    return ((word, {indication: word}) for word in words)


class AlarmType(NamedTuple):
    """The OPC UA event type of an alarm, and its severity from 1 to 1000."""

    name: str
    description: str
    severity: int


class PanelElement(NamedTuple):
    """One element of a layout, with its constant attributes and those that count a timer down."""

    name: str
    description: str
    constants: Mapping[str, str] = {}
    timers: Mapping[str, str] = {}


class PanelButton(NamedTuple):
    """A button on an element's card in the browser. Each condition gives values of the element's lamps."""

    label: str
    control: str
    shown: Mapping[str, Sequence[object]] = {}
    hidden: Mapping[str, Sequence[object]] = {}
    disabled: Mapping[str, Sequence[object]] = {}
    #: If the control is a switch, what to call it in messages.
    switch: str = ""


class FieldFault(NamedTuple):
    """A part of an element that can fail in the simulated field, and the inputs that are then held."""

    element: str
    part: str
    inputs: Sequence[str]
    held_at: bool = False
    #: The labels of the buttons that cause it and end it, with {} for the part.
    labels: tuple[str, str] = ("Fail {}", "Mend {}")


class ElementKind:
    """A kind of element. A subclass lies in the folder that has its `groups.yaml`, and overrides what it has.

    A `layout` has generated logic. A `plan` is any station's track, and its logic may be hand-written.
    """

    #: Its lists of contacts. The first has the element's own name as prefix.
    contacts: ClassVar[Sequence[type[Contacts]]]
    #: Its name in the drawing and among the browser's lamps, and what people call it if that differs.
    key = ""
    noun = ""
    #: Its OPC UA folder and object type, each with a description.
    folder = ""
    folder_description = ""
    type_name = ""
    type_description = ""
    attributes: Mapping[str, Attribute] = {}
    safe_state: SafeState | None = None
    #: By name. An element has those commands whose button or switch it has.
    commands: Mapping[str, CommandRule] = {}
    buttons: Sequence[PanelButton] = ()
    #: Its timers that get no countdown however long they are, besides the contacts that `supervises` marks.
    supervising: Sequence[str] = ()
    #: By the name of the alarm's relay.
    alarms: Mapping[str, AlarmType] = {}

    def wire(self, context: WiringContext) -> None:
        """Add the relay groups of all its elements."""

    def meanings(self, context: WiringContext) -> Iterable[Meaning]:
        """What its latching relays stand for. Those without a meaning are good whatever else has changed."""
        return ()

    def path(self, name: str) -> str:
        """An element's path on the OPC UA panel."""
        return f"{self.folder}/{name}"

    def elements(self, layout: Layout, routes: Sequence[Route]) -> Iterable[PanelElement]:
        return ()

    def indications(self, layout: Layout, routes: Sequence[Route]) -> Iterable[Indication]:
        """The values of its `attributes`."""
        return ()

    def lamps(self, layout: Layout, routes: Sequence[Route]) -> Iterable[Indication]:
        """What the browser shows on the plan. The default is its indications, under `key`."""
        shown = self.indications(layout, routes) if self.key else ()
        return (replace(one, folder=self.key, name=one.name.lower()) for one in shown)

    def countdowns(self, layout: Layout, routes: Sequence[Route]) -> Iterable[tuple[str, str]]:
        """The timers that a signaller waits for, each with its label. A station need not have them all."""
        timers = [contact for contact in self.contacts[0].listed() if contact.countdown]
        for element in self.elements(layout, routes) if timers else ():
            named = Contacts(element.name).named
            yield from ((named(timer.name), timer.countdown.format(element.name)) for timer in timers)

    def hand_written_lamps(self, plan: Layout, network: Network, field: Network) -> Iterable[Indication]:
        """What the browser shows of hand-written logic, as far as its contacts have the usual names."""
        return ()

    def beside_track(self, plan: Layout) -> Iterable[tuple[str, str, str]]:
        """If they are not signals or pieces of track: each one's name, description and relay for "why?"."""
        return ()

    def field_groups(self, layout: Layout) -> Iterable[tuple[str, str]]:
        """The simulated equipment that answers its outputs: each group and prefix."""
        return ()

    def field_faults(self, plan: Layout, inputs: Collection[str]) -> Iterable[FieldFault]:
        return ()

    def feedback(self, layout: Layout, network: Network) -> Mapping[str, tuple[str, bool]]:
        """By input: the output that it follows in a sound field, and that output's value that closes it."""
        return {}

    def enabling_buttons(self, layout: Layout) -> Iterable[str]:
        """What an operator must press before every route can clear its signal, whatever was done before."""
        return ()
