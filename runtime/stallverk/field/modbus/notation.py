"""Warn of an address that mixes the wire's notation with a manual's."""

from __future__ import annotations

import re

from stallverk.documents import Problems

from ..wiring import DeviceSpec
from .addresses import Area

_FIRST_IN_MANUALS = {Area.DISCRETE: 10001, Area.INPUT: 30001, Area.HOLDING: 40001}


def warn_of_mixed_notation(spec: DeviceSpec, problems: Problems) -> None:
    for text in (wire.at for wire in (*spec.inputs.values(), *spec.outputs.values())):
        for area, first in _FIRST_IN_MANUALS.items():
            match = re.fullmatch(rf"{area}\s*([0-9]{{5}})(\.[0-9]+)?", text.lower())
            if match and first <= int(match[1]) < first + 9999:
                meant = f"for {area} {int(match[1]) - first}, write {match[1]} alone"
                message = f"'{text}' is address {match[1]} on the wire, not in a manual"
                problems.warn(text.place, message, f"{meant}; if it is meant, write it in hex")
