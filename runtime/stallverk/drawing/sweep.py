"""Give every run a direction across the page, and every node a place in the order from left to right.

A reversing loop cannot run one way all along, so it gets a turn. A ring gets two.
"""

from __future__ import annotations

from dataclasses import dataclass
from random import Random

from .measures import RUN
from .skeleton import NodePort, TrackRun, TrackSkeleton
from .solvers import Gap, Parities, spread

_FAR = 1e7
_ROOM_AT_A_TURN = 130


@dataclass(frozen=True)
class Edge:
    """A run, or its part between turns. `room` is the level track that it needs."""

    left: NodePort
    right: NodePort
    run: TrackRun
    room: float


class Sweep:
    """The nodes from left to right, and the edges between them.

    Nodes beyond the skeleton's are turns. `variant` 0 is the natural sweep; others try other orders.
    """

    def __init__(self, skeleton: TrackSkeleton, variant: int) -> None:
        self.skeleton = skeleton
        self.kinds = [node.kind for node in skeleton.nodes]
        self.edges: list[Edge] = []
        #: For each run: its edges from start to stop, and whether each is passed from left to right.
        self.parts: dict[NodePort, list[tuple[int, bool]]] = {}
        self._random = Random(variant)
        self._variant = variant
        self._direct()
        self.arriving: list[list[int]] = [[] for _ in self.kinds]
        self.leaving: list[list[int]] = [[] for _ in self.kinds]
        for number, edge in enumerate(self.edges):
            self.leaving[edge.left.node].append(number)
            self.arriving[edge.right.node].append(number)
        self.nodes = self._order()

    def _direct(self) -> None:
        skeleton = self.skeleton
        # The runs that come last get the turns, and those should be plain tracks.
        runs = sorted(
            skeleton.runs, key=lambda run: (not run.may_slant, bool(run.legs), self._random.random())
        )
        turned = Parities()
        for run in runs:
            turned.tie(run.start.node, run.stop.node, run.start.is_far == run.stop.is_far)
        listed = {name: number for number, name in enumerate(skeleton.layout.pieces)}
        for run in sorted(
            runs, key=lambda run: min((listed[leg.piece.name] for leg in run.legs), default=_FAR)
        ):
            turned.tie(run.start.node, None, run.start.is_far != (not run.legs or run.legs[0].entry == "a"))

        def faces_right(port: NodePort) -> bool:
            return port.is_far != turned.find(port.node)[1]

        onward: list[list[int]] = [[] for _ in self.kinds]
        for run in runs:
            rightwards = faces_right(run.start)
            left, right = (run.start, run.stop) if rightwards else (run.stop, run.start)
            if rightwards == faces_right(run.stop):
                turns = 1
            elif _reaches(onward, right.node, left.node):
                turns = 2
            else:
                turns = 0
                onward[left.node].append(right.node)
            self._lay(run, turns, rightwards)

    def _lay(self, run: TrackRun, turns: int, rightwards: bool) -> None:
        room = self.skeleton.room_for_run(run)
        room = max(room / (turns + 1), _ROOM_AT_A_TURN) if turns else room
        parts = self.parts[run.start] = []
        here = run.start
        for part in range(turns + 1):
            there = run.stop
            if part < turns:
                there = NodePort(len(self.kinds), "a")
                self.kinds.append("turn")
            parts.append((len(self.edges), rightwards))
            self.edges.append(Edge(here, there, run, room) if rightwards else Edge(there, here, run, room))
            here, rightwards = there, not rightwards

    def _order(self) -> list[int]:
        """The nodes in order.

        By a first guess at x. Sidings that are kept short fit inside loops, where long ones would not.
        """
        variant, random = self._variant, self._random
        sidings = self._sidings() if variant % 2 else set()
        gaps = []
        for number, edge in enumerate(self.edges):
            length = 2 * RUN + edge.room * (random.uniform(0.1, 3) if variant > 1 else 1)
            pull = 9 if number in sidings else 4 if edge.run.may_slant else 1
            gaps.append(Gap(edge.left.node, edge.right.node, 0.01 if number in sidings else length, pull))
        guess = spread(len(self.kinds), gaps)
        assert guess is not None
        for node, kind in enumerate(self.kinds):
            outwards = 1 if self.arriving[node] else -1
            if kind == "line" and (variant % 8 < 6 or random.random() < 0.5):
                guess[node] += outwards * _FAR
            elif kind == "turn" and random.random() < 0.5:
                guess[node] += outwards * random.uniform(0, 1000)
        return sorted(range(len(self.kinds)), key=guess.__getitem__)

    def _sidings(self) -> set[int]:
        """The edges beyond which there are only buffers."""
        found: set[int] = set()
        tips = [node for node, kind in enumerate(self.kinds) if kind == "buffer"]
        for node in tips:
            rest = [edge for edge in (*self.arriving[node], *self.leaving[node]) if edge not in found]
            if len(rest) == 1 and self.kinds[node] != "line":
                found.add(rest[0])
                tips += [self.edges[rest[0]].left.node, self.edges[rest[0]].right.node]
        return found


def _reaches(onward: list[list[int]], start: int, goal: int) -> bool:
    seen, stack = {start}, [start]
    while stack and goal not in seen:
        fresh = [node for node in onward[stack.pop()] if node not in seen]
        seen.update(fresh)
        stack += fresh
    return goal in seen
