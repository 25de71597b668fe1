"""And-inverter graphs with latches, and the binary AIGER format in which ABC reads them.

A literal is twice a node's number, plus one if it is inverted. Node 0 is false. Every latch starts
false, and a gate is always younger than its operands.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

FALSE = 0
TRUE = 1

#: For each scan, the literals of the inputs that are true in it.
Frames = list[set[int]]


class Aig:
    """An and-inverter graph that is being built. Equal gates are shared."""

    def __init__(self) -> None:
        self._count = 1
        self._gate_of: dict[tuple[int, int], int] = {}
        self._gates: dict[int, tuple[int, int]] = {}
        self.inputs: list[int] = []
        #: For each latch, what it holds in the next scan.
        self.latches: dict[int, int] = {}

    def _node(self) -> int:
        self._count += 1
        return 2 * self._count - 2

    def input(self) -> int:
        self.inputs.append(self._node())
        return self.inputs[-1]

    def latch(self, following: int = FALSE) -> int:
        literal = self._node()
        self.latches[literal] = following
        return literal

    def both(self, one: int, other: int) -> int:
        operands = low, high = (one, other) if one < other else (other, one)
        if low == FALSE or low == high ^ 1:
            return FALSE
        if low in (TRUE, high):
            return high
        if operands not in self._gate_of:
            self._gate_of[operands] = gate = self._node()
            self._gates[gate] = operands
        return self._gate_of[operands]

    def either(self, one: int, other: int) -> int:
        return self.both(one ^ 1, other ^ 1) ^ 1

    def all(self, literals: Iterable[int]) -> int:
        result = TRUE
        for literal in literals:
            result = self.both(result, literal)
        return result

    def any(self, literals: Iterable[int]) -> int:
        return self.all(literal ^ 1 for literal in literals) ^ 1

    def differ(self, one: int, other: int) -> int:
        return self.either(self.both(one, other ^ 1), self.both(one ^ 1, other))

    def so_far(self, literal: int) -> int:
        """True while `literal` has been true in every scan, this one included."""
        if literal == TRUE:
            return TRUE
        broken = self.latch()
        unbroken = self.both(broken ^ 1, literal)
        self.latches[broken] = unbroken ^ 1
        return unbroken

    def cone(self, outputs: Sequence[int]) -> Cone:
        """All that the outputs depend on, in this scan or an earlier one."""
        gates, latches = self._gates, self.latches
        seen = {FALSE}
        waiting = list(outputs)
        while waiting:
            node = waiting.pop() & ~1
            if node not in seen:
                seen.add(node)
                if node in gates:
                    waiting += gates[node]
                elif node in latches:
                    waiting.append(latches[node])
        nodes = sorted(seen)
        return Cone(
            [node for node in self.inputs if node in seen],
            {node: latches[node] for node in nodes if node in latches},
            [(node, *gates[node]) for node in nodes if node in gates],
            list(outputs),
        )


class Cone:
    """A finished part of a graph, in the graph's own literals."""

    def __init__(
        self,
        inputs: list[int],
        latches: dict[int, int],
        gates: list[tuple[int, int, int]],
        outputs: list[int],
    ) -> None:
        self.inputs = inputs
        self.latches = latches
        self.gates = gates
        self.outputs = outputs

    def aiger(self) -> bytes:
        """The binary AIGER file.

        It has one spare input and latch after the others, since ABC refuses a circuit that has none.
        """
        spare_input, spare_latch = -2, -4
        order = [FALSE, *self.inputs, spare_input, *self.latches, spare_latch, *(g[0] for g in self.gates)]
        renamed = {node + sign: 2 * number + sign for number, node in enumerate(order) for sign in (0, 1)}
        counts = [
            len(order) - 1,
            len(self.inputs) + 1,
            len(self.latches) + 1,
            len(self.outputs),
            len(self.gates),
        ]
        lines = [f"aig {' '.join(map(str, counts))}"]
        lines += [str(renamed[literal]) for literal in (*self.latches.values(), spare_input, *self.outputs)]
        data = bytearray("\n".join([*lines, ""]).encode())
        for gate, one, other in self.gates:
            low, high = sorted((renamed[one], renamed[other]))
            for delta in (renamed[gate] - high, high - low):
                while delta > 0x7F:
                    data.append(delta & 0x7F | 0x80)
                    delta >>= 7
                data.append(delta)
        return bytes(data)

    def simulate(self, scans: Iterable[Mapping[int, int]], lanes: int = 1) -> Iterator[list[int]]:
        """The outputs in each scan. Each bit of a value is a run of its own; a missing input is false."""
        ones = (1 << lanes) - 1
        values = {FALSE: 0, TRUE: ones}
        held = [0] * len(self.latches)
        for given in scans:
            for node, value in (
                *((n, given.get(n, 0)) for n in self.inputs),
                *zip(self.latches, held, strict=True),
            ):
                values[node], values[node + 1] = value, value ^ ones
            for gate, one, other in self.gates:
                values[gate] = value = values[one] & values[other]
                values[gate + 1] = value ^ ones
            yield [values[literal] for literal in self.outputs]
            held = [values[literal] for literal in self.latches.values()]

    def run(self, frames: Frames) -> list[list[int]]:
        return list(self.simulate(dict.fromkeys(frame, 1) for frame in frames))
