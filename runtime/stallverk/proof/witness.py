"""Show that each route's signal can clear, so that the layout is not safe merely by doing nothing.

The engine is run against a field that does as it is told, and the routes are set one after the other.
Only a route that does not clear so, perhaps for a hand-written condition, is left to the model checker.
"""

from __future__ import annotations

from collections.abc import Iterable

from stallverk.circuits import Expr, all_of, any_of, evaluate
from stallverk.layout import Layout, Route, opposite, points_of
from stallverk.signalling import (
    ELEMENT_KINDS,
    STATION_CONTACTS,
    PointContacts,
    RouteContacts,
    SectionContacts,
    SignalContacts,
)
from stallverk.signalling.level_crossing.contacts import LevelCrossingContacts

from .lineside import aspects, detected
from .model import ProofModel
from .replay import EngineReplay
from .ways import positions

_MOST_SETTLING_STEPS = 30


def clears(route: Route) -> Expr:
    return all_of([any_of(aspects(route.start, route.kind == "shunt")), detected(positions(route.path))])


def field_at_rest(layout: Layout, inputs: Iterable[str]) -> set[str]:
    """The inputs that are true with every section clear, every point at plus and every signal at stop."""
    resting = {STATION_CONTACTS.go, *(SectionContacts(section).clear for section in layout.sections)}
    resting.update(c for point in map(PointContacts, layout.points) for c in (point.at_plus, point.secured))
    resting.update(LevelCrossingContacts(road).unobstructed for road in layout.level_crossings)
    resting.update(SignalContacts(signal).red.alight for signal in layout.signals)
    return resting.intersection(inputs)


class SimulatedOperator:
    """Sets and cancels routes on the engine, with a field that does as it is told."""

    def __init__(
        self, model: ProofModel, layout: Layout, deadline: float, after: EngineReplay | None = None
    ) -> None:
        """It takes over a run, or begins one."""
        self._layout = layout
        station = model.station
        self.replay = after or EngineReplay(model, None, deadline, station.outputs)
        #: By input: the output that it answers, and whether it is true when that is.
        self._answers = {k: v for kind in ELEMENT_KINDS for k, v in kind.feedback(layout, station).items()}
        self._throws = {
            PointContacts(point.name).to(side): (point.name, side)
            for point in layout.points.values()
            for side in ("plus", "minus")
            if not point.by_hand
        }
        self._buttons = station.buttons
        self._true = {
            name for name in station.inputs if not PointContacts.at_minus.owner(name)
        } | model.resting
        for point in layout.points if after else ():
            self._lay(point, "minus" if PointContacts(point).at_minus in self.replay.true else "plus")
        enabling = [button for kind in ELEMENT_KINDS for button in kind.enabling_buttons(layout)]
        cancelling = [SignalContacts(signal).cancel for signal in layout.signals]
        # The first cancellation can spare a route.
        for buttons in [enabling, cancelling] * (2 if after else 1):
            self._press(buttons)
            self._settle()

    def can_set(self, route: Route) -> bool:
        """Whether its signal clears. It is then cancelled again."""
        self.set_route(route)
        has_cleared = not self.replay.ended and evaluate(clears(route), self.replay.engine.is_up)
        self.cancel(route)
        return has_cleared

    def set_route(self, route: Route) -> None:
        needs = {**route.points, **{p.name: p.state for p in route.protections("point")}}
        for name, side in (points_of(route.overlap.ways[0]) | needs if route.overlap else needs).items():
            if self._layout.pieces[name].by_hand and PointContacts(name).at(side) not in self._true:
                self._throw_by_hand(name, side)
        self._press([RouteContacts(route.name).set])
        self._settle()

    def cancel(self, route: Route) -> None:
        self._press([SignalContacts(route.start.name).cancel])
        self._settle()

    def _throw_by_hand(self, point: str, side: str) -> None:
        self._press([PointContacts(point).local])
        self._settle()
        for mate in self._layout.pieces[point].unit:
            self._lay(mate, side)
        self._press([])
        self._press([PointContacts(point).central])
        self._settle()

    def _lay(self, point: str, side: str) -> None:
        self._true.add(PointContacts(point).at(side))
        self._true.discard(PointContacts(point).at(opposite(side)))

    def _press(self, buttons: Iterable[str]) -> None:
        self.replay.step(frozenset(self._true | (self._buttons.keys() & buttons)))

    def _settle(self) -> None:
        """Until nothing moves and no timer runs, or for so long that something must be flashing."""
        replay = self.replay
        for _ in range(_MOST_SETTLING_STEPS):
            for output, (point, side) in self._throws.items():
                if replay.engine.is_up(output):
                    self._lay(point, side)
            for name, (output, when) in self._answers.items():
                (self._true.add if replay.engine.is_up(output) == when else self._true.discard)(name)
            if self._true != replay.true:
                self._press([])
            elif not replay.wait_for_change():
                return
