"""A layout reduced to what shapes its drawing: junctions and ends, and the runs of plain track between."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from stallverk.layout import WAYS, Layout, Leg, Piece, TrackEnd

from .measures import LANDING, RUN, TOE, label_width, signal_room

_CROSSING_SIDES = tuple(WAYS["crossing"])
_LONGEST_DIAGONAL = 150
_ROAD = 56


class NodePort(NamedTuple):
    """One side of a node, where a run begins or ends."""

    node: int
    side: str

    @property
    def is_far(self) -> bool:
        """Whether it faces right, unless its node is turned round."""
        return self.side in ("plus", "minus", "b", "b1", "b2")


class SkeletonNode(NamedTuple):
    """A junction or an end.

    `kind` is point, crossing, slip, line or buffer; or joint, at which a plain ring is cut open.
    """

    kind: str
    name: str
    ends: Mapping[str, TrackEnd]


@dataclass(frozen=True)
class TrackRun:
    """The plain track between two ports.

    It `may_slant` if nothing on it needs level track, as on a crossover.
    """

    start: NodePort
    stop: NodePort
    legs: tuple[Leg, ...]
    may_slant: bool


class TrackSkeleton:
    """The nodes and runs of a layout, and the room that each needs."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.nodes: list[SkeletonNode] = []
        self.runs: list[TrackRun] = []
        self.signals_at: dict[TrackEnd, list[str]] = {}
        for signal in layout.signals.values():
            self.signals_at.setdefault(signal.at, []).append(signal.name)
        self._roads = {track for road in layout.level_crossings.values() for track in road.tracks}
        self._ports: dict[TrackEnd, NodePort] = {}
        self._termini: dict[TrackEnd, NodePort] = {}
        self._find_nodes()
        self.run_at: dict[NodePort, TrackRun] = {}
        self._find_runs()
        #: The ports by which track leaves a junction at a slant.
        self.bent = self._choose_bent()

    def _add(self, kind: str, name: str, ends: Mapping[str, TrackEnd]) -> int:
        self.nodes.append(SkeletonNode(kind, name, ends))
        return len(self.nodes) - 1

    def _find_nodes(self) -> None:
        layout = self.layout
        for piece in layout.pieces.values():
            if piece.slip:
                ends = {side: layout.ends[f"{piece.slip}.{side}"] for side in _CROSSING_SIDES}
            else:
                ends = {side: TrackEnd(piece.name, side) for side in WAYS[piece.kind]}
            if len(ends) > 2 and self._ports.keys().isdisjoint(ends.values()):
                node = self._add("slip" if piece.slip else piece.kind, piece.slip or piece.name, ends)
                self._ports.update({end: NodePort(node, side) for side, end in ends.items()})
        for end, beyond in layout.joins.items():
            if not isinstance(beyond, TrackEnd):
                self._termini[end] = NodePort(self._add(beyond, layout.spelling(end), {}), "a")

    def _find_runs(self) -> None:
        layout = self.layout
        for end, port in self._ports.items():
            if port not in self.run_at:
                self._follow(port, self._termini.get(end) or layout.joins[end])
        for end, port in self._termini.items():
            if port not in self.run_at:
                self._follow(port, end)
        drawn = {leg.piece.name for run in self.runs for leg in run.legs}
        for piece in layout.pieces.values():
            if len(WAYS[piece.kind]) == 2 and piece.name not in drawn:
                node = self._add("joint", piece.name, {})
                run = self._follow(NodePort(node, "b"), TrackEnd(piece.name, "a"), ring=NodePort(node, "a"))
                drawn.update(leg.piece.name for leg in run.legs)

    def _follow(
        self, start: NodePort, ahead: NodePort | TrackEnd | str, ring: NodePort | None = None
    ) -> TrackRun:
        legs: list[Leg] = []
        while isinstance(ahead, TrackEnd):
            if ring and legs and ahead.piece == legs[0].piece.name:
                ahead = ring
            elif ahead in self._ports:
                ahead = self._ports[ahead]
            else:
                legs.append(self.layout.ways_in(ahead)[0])
                ahead = self._termini.get(legs[-1].far_end) or self.layout.joins[legs[-1].far_end]
        assert isinstance(ahead, NodePort)
        run = TrackRun(start, ahead, tuple(legs), self._is_bare([leg.piece for leg in legs]))
        self.runs.append(run)
        self.run_at[start] = self.run_at[ahead] = run
        return run

    def _is_bare(self, pieces: list[Piece]) -> bool:
        return len(pieces) < 2 and not any(
            (piece.length or 0) > _LONGEST_DIAGONAL
            or piece.name in self._roads
            or any(TrackEnd(piece.name, side) in self.signals_at for side in "ab")
            for piece in pieces
        )

    def across(self, port: NodePort) -> NodePort | None:
        """The port that this one is joined to by a run that may slant."""
        run = self.run_at[port]
        return (run.stop if run.start == port else run.start) if run.may_slant else None

    def _choose_bent(self) -> set[NodePort]:
        """The legs that are drawn bent.

        Minus bends, so main tracks are straight. On a ladder, plus keeps to the ladder's slant.
        """
        kinds = [node.kind for node in self.nodes]
        bent = {NodePort(node, "minus") for node, kind in enumerate(kinds) if kind == "point"}

        def leads_to_toe(port: NodePort) -> bool:
            return (other := self.across(port)) is not None and other.side == "toe"

        for port in sorted(bent):
            while leads_to_toe(port) and (toe := self.across(port)):
                port, minus = NodePort(toe.node, "plus"), NodePort(toe.node, "minus")
                if port in bent or not leads_to_toe(port) or self.across(minus):
                    break
                bent ^= {port, minus}

        def slants(node: int, way: str) -> int:
            return sum(self.across(NodePort(node, side + way)) in bent for side in "ab")

        waiting = [node for node, kind in enumerate(kinds) if kind in ("crossing", "slip")]
        while waiting:
            node = max(waiting, key=lambda node: abs(slants(node, "1") - slants(node, "2")))
            waiting.remove(node)
            first, second = slants(node, "1"), slants(node, "2")
            ways = "12" if first == second == 2 else "1" if first > second else "2"
            bent.update(NodePort(node, side + way) for side in "ab" for way in ways)
        return bent

    # The level track that things need.

    def _signal_room(self, end: TrackEnd) -> float:
        return sum(signal_room(self.layout.signals[name]) for name in self.signals_at.get(end, ()))

    def room_for_piece(self, piece: Piece) -> float:
        signals = [self._signal_room(TrackEnd(piece.name, side)) for side in "ab"]
        label = label_width(piece.name) + 40 + _ROAD * (piece.name in self._roads)
        if piece.kind == "derailer":
            return max(48, label - 32, *signals)
        return max(label, sum(signals) + 60 * all(signals), 50 + min(piece.length or 200, 600) / 7)

    def room_for_port(self, port: NodePort) -> float:
        """What a junction's own leg takes of a run."""
        node = self.nodes[port.node]
        if not node.ends:
            return 0
        signal = self._signal_room(node.ends[port.side])
        if port in self.bent:
            return LANDING + signal
        if port.side == "toe":
            return max(TOE, label_width(node.name) / 2 + 2, signal + LANDING)
        # Joints on neighbouring tracks then stand abreast, and signals clear of the diagonal.
        return 2 * RUN + LANDING + signal if signal or self.run_at[port].legs else TOE + LANDING

    def room_for_run(self, run: TrackRun) -> float:
        pieces = sum(self.room_for_piece(leg.piece) for leg in run.legs)
        return self.room_for_port(run.start) + pieces + self.room_for_port(run.stop)

    def has_signal(self, run: TrackRun) -> bool:
        ends = (self.nodes[port.node].ends.get(port.side) for port in (run.start, run.stop))
        return any(end in self.signals_at for end in ends)
