"""Which registers a station has. Their tags are public, and stay as they are.

In every state, 0 is unknown. Emergency commands are left out: their confirmation must come from the user
who armed them, and Modbus has no users.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from operator import methodcaller
from typing import NamedTuple

from stallverk.circuits import is_hidden
from stallverk.signalling import ELEMENT_KINDS, STATION, UNKNOWN, ElementCommand
from stallverk.station import Station

from ..commands import COMMAND_RESULTS, button_commands
from ..live import ANY_ALARM, ContactSource, StateSource, numbered
from ..states import heartbeat, safe_states

#: The most that a register holds, so that an HMI may take it as signed.
LARGEST_VALUE = 0x7FFF

_COMMAND = "Command"
_FLAG = (UNKNOWN, "no", "yes")
#: The flag of an element that is listed without being asked for, since a route's button needs it.
_USUAL_FLAG = "Available"


class Register(NamedTuple):
    """A value to read, or a command to give. `words` name the values from 0 on."""

    tag: str
    description: str
    content: ContactSource | StateSource | ElementCommand
    words: tuple[str, ...] = ()
    #: Whether it gets an address only when that is asked for.
    is_extra: bool = False


def is_command(tag: str) -> bool:
    """Also of a tag that the station no longer has."""
    return tag.endswith(_COMMAND)


def station_registers(station: Station) -> dict[str, Register]:
    """By tag."""
    parts = (_station(station), _states(station), _flags(station), _contacts(station), _commands(station))
    return {register.tag: register for part in parts for register in part}


def _station(station: Station) -> Iterator[Register]:
    yield Register(f"{STATION}/Heartbeat", "A step for each second of scanning.", heartbeat(station))
    alarms = StateSource([ANY_ALARM], lambda live: sum(entry.is_active for entry in live.alarms.values()))
    yield Register(f"{STATION}/ActiveAlarms", "How many alarms are active.", alarms)
    count = StateSource([STATION], lambda live: live.results[STATION].serial)
    yield Register(f"{STATION}/CommandCount", "A step for each result of a Modbus command.", count)
    address = StateSource([STATION], lambda live: int(live.results[STATION].command or 0))
    yield Register(f"{STATION}/CommandAddress", "The address of the latest Modbus command.", address)
    result = numbered(
        StateSource([STATION], lambda live: live.results[STATION].outcome.result), COMMAND_RESULTS
    )
    yield Register(f"{STATION}/ResultCode", "What came of that command.", result, COMMAND_RESULTS[:-1])


def _states(station: Station) -> Iterator[Register]:
    for state in sorted(safe_states(station), key=lambda state: bool(state.element)):
        what = f"{state.kind.noun or state.kind.key} {state.element}".strip() or "the station"
        source = numbered(state.source, state.words)
        yield Register(f"{state.path}Code", f"The state of {what}.", source, state.words)


def _flag(tag: str, description: str, source: ContactSource, is_extra: bool) -> Register:
    coded = source._replace(compute=lambda is_up: 2 if source.compute(is_up) else 1)
    return Register(tag, description, coded, _FLAG, is_extra)


def _flags(station: Station) -> Iterator[Register]:
    if not station.layout:
        return
    for kind in ELEMENT_KINDS:
        for shown in kind.indications(station.layout, station.routes):
            if (attribute := kind.attributes[shown.name]).data_type is bool:
                yield _flag(
                    f"{kind.path(shown.element)}/{shown.name}Code",
                    attribute.description,
                    ContactSource(shown.contacts, shown.value, attribute.driven),
                    is_extra=kind.folder != STATION and shown.name != _USUAL_FLAG,
                )


def _contacts(station: Station) -> Iterator[Register]:
    network = station.network
    for folder, elements, otherwise in (
        ("Inputs", network.inputs, "It is on."),
        ("Switches", network.switches, "It is on."),
        ("Relays", network.relay_of, "It is picked."),
    ):
        for name, element in elements.items():
            if not is_hidden(name):
                source = ContactSource((name,), methodcaller("__call__", name), name in network.outputs)
                description = element.description or otherwise
                yield _flag(f"{folder}/{name}/StateCode", description, source, station.layout is not None)


def _commands(station: Station) -> Iterator[Register]:
    network, emergency = station.network, set(station.network.emergency_buttons)
    named = {f"{command.element}/{command.name}": command for command in station.commands}
    covered = {command.control for command in station.commands}
    for name, command in button_commands(station).items():
        if name not in covered and not is_hidden(name):
            description = network.buttons[name].description or "Press it once."
            named[f"Buttons/{name}/Press"] = replace(command, description=description)
    for name in (name for name in network.switches if name not in covered and not is_hidden(name)):
        for word, position in (("on", True), ("off", False)):
            named[f"Switches/{name}/{word.title()}"] = ElementCommand(
                STATION, f"{name} {word}", name, position=position, description=f"Turn it {word}."
            )
    for path, command in named.items():
        if command.control not in emergency:
            yield Register(f"{path}{_COMMAND}", command.description, command)
