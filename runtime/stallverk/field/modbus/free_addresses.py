"""The next free Modbus address for a new wire."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain

from ..protocol import AddressRequest
from .addresses import Address, Area

_TABLE_SIZE = 0x10000


def overlap(one: Address, other: Address) -> bool:
    return one[:2] == other[:2] and bool(one.mask & other.mask)


def next_address(
    request: AddressRequest, default: Area, reserved: Iterable[Address] = (), read_back_offset: int = 0
) -> Address | None:
    """The first free address after the device's own, in the table and the form of the request's model.

    A gap among the device's own may be a terminal that is broken or spoken for, so it is filled last.
    A register is shared only with the device's own wires in the same direction.
    """
    model: Address = request.model[1] if request.model else Address(default, 0)
    own = [address for address in request.own if address.area is model.area]
    closed = {a.number for a in (*request.others, *reserved) if a.area is model.area}
    masks: dict[int, int] = {}
    for address in own:
        masks[address.number] = masks.get(address.number, 0) | address.mask
    first = max(masks, default=0)
    for number in chain(range(first, _TABLE_SIZE - read_back_offset), range(first)):
        if number in closed or (read_back_offset and number + read_back_offset in closed):
            continue
        if model.bit is None and number not in masks:
            return Address(model.area, number)
        if model.bit is not None and (bit := masks.get(number, 0).bit_length()) < 16:
            return Address(model.area, number, bit)
    return None
