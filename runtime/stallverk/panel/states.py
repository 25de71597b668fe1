"""The safe states: one value for each element, whose 0 is unknown. No protocol is named here.

Many HMIs ignore quality and draw a missing value as 0, and some keep the last good one. So a state that
cannot be told is the word `unknown`, with good quality.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from stallverk.circuits import all_of, negate, valid
from stallverk.signalling import ELEMENT_KINDS, STATION, UNKNOWN, ElementKind, Enumeration, Indication
from stallverk.station import Station
from stallverk.system.units import SECOND

from .live import ContactSource, LiveModel, StateSource
from .mirror import Topic

STATION_STATE = Enumeration("StationState", (UNKNOWN, "tripped", "degraded", "forced", "running"))
#: The heartbeat fits a signed 16-bit register.
_BEATS = 30_000


class ElementState(NamedTuple):
    """The safe state of one element. Its source gives one of `words`, which `live.numbered` numbers."""

    kind: ElementKind
    element: str
    name: str
    words: tuple[str, ...]
    source: ContactSource | StateSource

    @property
    def element_path(self) -> str:
        return self.kind.path(self.element)

    @property
    def path(self) -> str:
        return f"{self.element_path}/{self.name}"


def safe_states(station: Station) -> Iterator[ElementState]:
    """The station's own, and that of each element of its layout, or of its plan as far as it can be read."""
    for kind in ELEMENT_KINDS:
        if kind.folder == STATION:
            source = StateSource([Topic.STATUS, Topic.DEVICES, Topic.FORCES], _station_state)
            yield ElementState(kind, "", "State", STATION_STATE.words, source)
        elif declared := kind.safe_state:
            for element, shown in _indications(station, kind).items():
                value = _source(station, kind, shown)
                yield ElementState(kind, element, declared.name, declared.enumeration.words, value)


def heartbeat(station: Station) -> StateSource:
    """It steps by one about each second, or at each scan if that is slower. It is never 0."""
    step = max(1, SECOND // station.network.scan)
    return StateSource([Topic.STATUS], lambda live: 1 + live.mirror.status.scans // step % _BEATS)


def _station_state(live: LiveModel[Any]) -> str:
    mirror = live.mirror
    if not mirror.is_live or mirror.status.state == "starting":
        return UNKNOWN
    if mirror.status.state == "tripped":
        return "tripped"
    if not all(device.fresh and device.acknowledging for device in mirror.devices.values()):
        return "degraded"
    return "forced" if mirror.forces else "running"


def _indications(station: Station, kind: ElementKind) -> dict[str, dict[str, Indication]]:
    """By element, and by name in lower case."""
    found: dict[str, dict[str, Indication]] = defaultdict(dict)
    if station.layout:
        for one in kind.indications(station.layout, station.routes):
            found[one.element][one.name.lower()] = one
    elif station.plan:
        for one in kind.hand_written_lamps(station.plan, station.network, station.equipment.network):
            if all(contact in station.network.numbers for contact in one.contacts):
                found[one.element][one.name] = one
    return found


def _source(station: Station, kind: ElementKind, shown: Mapping[str, Indication]) -> ContactSource:
    assert kind.safe_state
    rules = [(word, needs) for word, needs in kind.safe_state.rules if needs.keys() <= shown.keys()]
    cases = [(all_of(shown[n].showing(text) for n, text in needs.items()), word) for word, needs in rules]
    read = dict.fromkeys(contact for _, needs in rules for name in needs for contact in shown[name].contacts)
    is_driven = any(attribute.driven for attribute in kind.attributes.values())
    # Nobody knows what an output does while its device does not answer.
    lost = [(negate(valid(name)), UNKNOWN) for name in read if is_driven and name in station.network.outputs]
    state = Indication(kind.folder, "", "", (*lost, *cases), UNKNOWN, tuple(read))
    return ContactSource(state.contacts, state.value, is_driven, UNKNOWN)
