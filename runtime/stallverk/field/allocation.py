"""Choose a device and a free address for each new wire of a map."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from stallverk.documents import Text

from .protocol import AddressRequest
from .protocols import PROTOCOLS
from .wiring import Device


class Connection(NamedTuple):
    """A name at an address. `side` is input or output, and empty for a heartbeat."""

    device: Device[Any]
    side: str
    name: str
    address: Any


class AddressAllocator:
    """The addresses that are in use or kept, and the next free ones."""

    def __init__(self, devices: Sequence[Device[Any]]) -> None:
        self._devices = devices
        self._used = [
            Connection(device, side, wire.name, wire.address)
            for device in devices
            for side, wires in (("input", device.read), ("output", device.outputs))
            for wire in wires
        ]
        self._used += [Connection(d, "", "", d.heartbeat.wire.address) for d in devices if d.heartbeat]

    def parse(self, device: Device[Any], text: str) -> Any:
        """Raises `BadValue`."""
        return PROTOCOLS[device.protocol].parse_address(Text.at(text, device.place))

    def keep(self, connection: Connection) -> None:
        """Give its address to no new wire."""
        self._used.append(connection)

    def is_free(self, wanted: Connection) -> bool:
        """Whether no heartbeat, and no wire in the same direction, has its address."""
        overlap = PROTOCOLS[wanted.device.protocol].overlap
        rivals = (used for used in self._on_hardware(wanted.device) if used.side in (wanted.side, ""))
        return not any(overlap(wanted.address, used.address) for used in rivals)

    def allocate(self, side: str, name: str) -> Connection | None:
        """A free address on the likeliest device that has one."""
        likeness = {device: self._likeness(device, side, name) for device in self._devices}
        for device in sorted(self._devices, key=likeness.__getitem__, reverse=True):
            used = self._on_hardware(device)
            own = [c for c in used if c.device is device and c.side == side]
            # The last of the wires that are most like it shows how such addresses are written.
            model = max(reversed(own), key=lambda c: _shared(c.name, name), default=None)
            request = AddressRequest(
                name,
                side == "output",
                device,
                (model.name, model.address) if model else None,
                [c.address for c in own],
                [c.address for c in used if c.device is not device or c.side != side],
                [other for other in self._devices if other.hardware == device.hardware],
            )
            if (address := PROTOCOLS[device.protocol].free_address(request)) is not None:
                self.keep(connection := Connection(device, side, name, address))
                return connection
        return None

    def _on_hardware(self, device: Device[Any]) -> list[Connection]:
        same = {other for other in self._devices if other.hardware == device.hardware}
        return [used for used in self._used if used.device in same]

    def _likeness(self, device: Device[Any], side: str, name: str) -> tuple[int, ...]:
        """By wires of the same element, then of the same meaning, and then by any in the same direction."""
        own = [used for used in self._used if used.device is device]
        alike = [_shared(used.name, name) for used in own if used.side == side]
        has_element = any(_shared(used.name, name)[0] for used in own)
        return (
            max((element for element, _ in alike), default=0),
            has_element and bool(alike),
            sum(meaning for _, meaning in alike),
            len(alike),
            has_element,
        )


@lru_cache(maxsize=1 << 16)
def _parts(name: str) -> list[str]:
    return name.split(".")


def _shared(one: str, other: str) -> tuple[int, bool]:
    """How many leading parts two names share, as A.red.lamp and A.proceed do, and whether they end alike."""
    ones, others = _parts(one), _parts(other)
    if ones[0] != others[0]:
        return 0, ones[-1] == others[-1]
    pairs = list(zip(ones[:-1], others[:-1], strict=False))
    return next((n for n, (a, b) in enumerate(pairs) if a != b), len(pairs)), ones[-1] == others[-1]
