"""What a protocol declares of itself. `protocols` lists them."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from stallverk.circuits import Network
from stallverk.documents import Problems, Text

from .wiring import Device, DeviceSpec

#: For a skeleton of a device that has a program of its own.
HEARTBEAT_ADVICE = (
    "# Without a heartbeat that its program watches, outputs stay as they are if Stallverk dies:"
)


class Skeleton(NamedTuple):
    """A new map's device. It can use a wire's `{name}` and `{number}`, and the outputs' `{count}`."""

    keys: Sequence[str]
    input_at: str
    output_at: str


class AddressRequest(NamedTuple):
    """A new wire that needs an address on a device. Addresses that are kept for gone wires count as used."""

    name: str
    is_output: bool
    device: Device[Any]
    #: The name and address of the device's wire that is most like it.
    model: tuple[str, Any] | None
    #: The addresses of the device's wires in the same direction.
    own: Sequence[Any]
    #: Every other address that is used on the same hardware.
    others: Sequence[Any]
    #: The map's entries for that hardware.
    entries: Sequence[Device[Any]]


@dataclass(frozen=True)
class FieldProtocol:
    name: str
    #: A device's keys.
    spec: type[DeviceSpec]
    #: It has `driver.make_drivers(devices, gives_way)`, and `simulated.serve(devices, model)`, which
    #: yields the devices' `Terminals`.
    package: str
    skeleton: Skeleton | None = None
    #: Holds all of a map's devices against each other, and against the station where that is known.
    check: Callable[[Sequence[Device[Any]], Network | None, Problems], None] = lambda *_: None
    #: Whether it only works between running stations, so that nothing simulates, watches or pulses it.
    joins_stations: bool = False
    #: Whether it describes another interlocking's side, so that it has `simulated` and no `driver`.
    is_for_field_only: bool = False
    #: Reads an address. Raises `BadValue`.
    parse_address: Callable[[Text], Any] = str
    #: Whether two addresses share a terminal.
    overlap: Callable[[Any, Any], bool] = operator.eq
    #: An address for a new wire, or None if the device cannot take it.
    free_address: Callable[[AddressRequest], Any] = lambda _: None
