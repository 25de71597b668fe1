"""Entries of an I/O map for the units behind one gateway."""

import pytest

from .scanning import SIGNAL

TRACKS = "inputs: {T1: discrete 0, T2: discrete 1, go: discrete 2}"
LAMPS = "outputs: {green: coil 0}"
WITH_SPARES = SIGNAL.replace("[T1,", "[spare3, spare4, T1,")
both_framings = pytest.mark.parametrize("kind", ["refuses", "transparent"])


def four_units(gateway, keys=""):
    wires = {1: TRACKS, 2: LAMPS, 3: "inputs: {spare3: discrete 0}", 4: "inputs: {spare4: discrete 0}"}
    return {f"u{unit}": f"{gateway.keys}, unit: {unit}, {wired}{keys}" for unit, wired in wires.items()}


def one_unit(gateway, keys=""):
    return {"u1": f"{gateway.keys}, {TRACKS}, {LAMPS}{keys}"}


def reads_of(address):
    return lambda unit, request: request[:3] == bytes([2, 0, address])
