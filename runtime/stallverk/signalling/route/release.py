"""Wire a route's locks, and their release: behind a train, by cancellation, and in an emergency."""

from __future__ import annotations

from stallverk.circuits import Expr, all_of, any_of, negate
from stallverk.layout import BUFFER, Route
from stallverk.layout.rear import approach_sections, braking_sections
from stallverk.layout.times import (
    USUAL_SPEED,
    arrival_time,
    cancellation_time,
    emergency_time,
    line_speed,
    metres,
    overlap_time,
)
from stallverk.system.units import SECOND

from ..contacts import each
from ..context import WiringContext
from ..section.contacts import unoccupied
from ..selection.paths import is_leg
from ..stages import ElementGroups, Stage
from .contacts import lock, step


class RouteRelease:
    """Wires the groups of one route in the stage `LOCK`."""

    def __init__(self, context: WiringContext, route: Route) -> None:
        self._context = context
        self._layout = layout = context.layout
        self._route = route
        self._name = route.name
        self._is_train = route.kind == "train"
        self._groups = context.instances.at(route.name, f"route {route.name}", route.start.place)
        self._sections = route.sections
        self._steps = [step(route, section) for section in route.sections]
        self._locks = {section: lock(route, section) for section in route.sections}
        self._behind = layout.section_behind(route.start.at)
        self._beyond = layout.section_beyond(route.end)
        rear = (section for section in braking_sections(layout, route.start) if section not in route.sections)
        self._rear_clear = all_of(each(rear, "vacated"))
        signals = [route.start, *route.dwarfs_passed(layout)]
        self._answering = all_of(f"{signal.name}.answering" for signal in signals)

    def wire(self) -> None:
        self._wire_cancellation()
        self._wire_passage()
        self._wire_locks(self._wire_first_section())
        held = list(self._locks.values())
        if self._route.overlap:
            held.append(f"{self._name}.overlap")
            self._wire_overlap()
        if not self._is_train:
            self._groups.add(Stage.LOCK, "route-wagons", section=self._sections[-1], last=self._steps[-1])
        self._groups.add(Stage.LOCK, "route-hold", every_lock=all_of(held), any_lock=any_of(held))

    def _at(self, section: str) -> ElementGroups:
        title = f"section {section} of route {self._name}"
        return self._context.instances.at(step(self._route, section), title, self._route.start.place)

    def _or_wagons(self, section: str, clear: Expr) -> Expr:
        return any_of([clear, not self._is_train and section == self._sections[-1] and f"{self._name}.stood"])

    def _wire_cancellation(self) -> None:
        context, layout, route, name = self._context, self._layout, self._route, self._name
        locks = self._locks.items()
        self._groups.add(
            Stage.LOCK,
            "route-emergency-release",
            entering=any_of(all_of([held, f"{s}.arrived"]) for s, held in locks),
            release_time=emergency_time(layout),
        )
        approach = approach_sections(layout, route.start) if layout.rules.approach_locking else None
        if approach:
            self._groups.add(Stage.LOCK, "route-approach-lock", vacated=all_of(each(approach, "vacated")))
        holding: dict[str, Expr] = {**self._locks}
        if route.overlap:
            holding[self._sections[-1]] = any_of([holding[self._sections[-1]], f"{name}.overlap"])
        empty = all_of(
            any_of([negate(h), self._or_wagons(s, all_of(unoccupied([s])))]) for s, h in holding.items()
        )
        awaiting = all_of([self._locks[self._sections[0]], negate(self._rear_clear)])
        self._groups.add(Stage.LOCK, "route-use", empty=empty, awaiting=awaiting)
        gives_way = bool(context.rivals(route))
        undone = all_of([f"{name}.going", "execute.path_failed", negate(f"{name}.cleared")])
        self._groups.add(
            Stage.LOCK,
            "route-cancel",
            signal=route.start.name,
            first=self._locks[self._sections[0]],
            empty=empty,
            stirred=any_of(all_of([held, f"{s}.seems_clear"]) for s, held in locks),
            answering=self._answering,
            automatic=not gives_way and context.automatic(route),
            release_time=cancellation_time(layout, route),
            behind=self._behind,
            ahead=self._sections[0],
            brief=self._is_brief(),
            unseen=bool(approach) and f"{name}.unseen",
            withdrawn=any_of([gives_way and f"{name}.gives_way", is_leg(context, route) and undone]),
        )

    def _is_brief(self) -> bool:
        """Whether a train can be out of the first section a release delay after it has left the one before.

        Where a further section follows, that must be seen in its turn too, so a dip of two gains nothing.
        """
        path, layout = self._route.path, self._layout
        run = (line_speed(layout, path) or USUAL_SPEED) / 3.6 * layout.rules.release_delay / SECOND
        is_short = (
            all(leg.piece.length or leg.piece.kind != "track" for leg in path) and metres(path) < 2 * run
        )
        return bool(self._sections[1:] or self._beyond) or is_short

    def _wire_passage(self) -> None:
        steps, came = self._steps, f"{self._name}.came"
        # A route of one section has no order of its own to go by, so it takes the section before.
        gone_on = any_of([negate(f"{steps[-2]}.locked"), f"{steps[-2]}.passed"]) if steps[1:] else came
        if self._beyond:
            self._groups.add(Stage.LOCK, "route-beyond", section=self._beyond, last=steps[-1])
            gone_on = f"{self._name}.beyond"
        for index, section in reversed(list(enumerate(self._sections))):
            before = f"{steps[index - 1]}.reached" if index else True
            self._at(section).add(
                Stage.LOCK,
                "route-passage",
                route=self._name,
                section=section,
                before=before,
                unseen=not self._is_train and all_of([came, before, f"{section}.occupied"]),
                gone_on=gone_on,
            )
            gone_on = all_of(
                [f"{steps[index]}.reached", any_of([f"{section}.occupied", f"{steps[index]}.passed"])]
            )

    def _wire_first_section(self) -> Expr:
        """Returns the circuit for: what has passed it was the train."""
        layout, name, first = self._layout, self._name, self._steps[0]
        further = list(zip(self._sections[1:], each(self._steps[1:], "reached"), strict=True))
        # Track without detection only echoes its neighbour.
        present = [all_of([r, f"{s}.dwelt"]) for s, r in further if layout.detection(s) != "none"]
        if not further and self._beyond and layout.detection(self._beyond) != "none":
            # That can be another vehicle, so it counts only if no train can still be coming.
            present.append(
                all_of([f"{name}.beyond", f"{self._beyond}.dwelt", self._rear_clear, self._answering])
            )
        self._groups.add(
            Stage.LOCK,
            "route-first-section",
            first=first,
            section=self._sections[0],
            present=any_of(present),
            lingering=any_of(all_of([reached, negate(f"{s}.vacated")]) for s, reached in further),
            gone=layout.joins[self._route.end] != BUFFER and f"{self._steps[-1]}.passed",
        )
        if not self._is_train:
            return f"{name}.real"
        self._groups.add(
            Stage.LOCK,
            "route-train-behind",
            first=first,
            behind=self._behind,
            rear_clear=self._rear_clear,
            answering=self._answering,
            release_time=cancellation_time(layout, self._route),
        )
        return all_of([f"{name}.real", any_of([f"{name}.none_behind", f"{name}.waited"])])

    def _wire_locks(self, real: Expr) -> None:
        steps, last = self._steps, self._sections[-1]
        came = bool(steps[1:]) or f"{self._name}.came"
        arrived = all_of(
            [self._context.may_stand(self._route), f"{steps[-1]}.reached", f"{last}.occupied", came]
        )
        for index, section in enumerate(self._sections):
            self._at(section).add(
                Stage.LOCK,
                "route-lock",
                route=self._name,
                section=section,
                behind=f"{steps[index - 1]}.locked" if index else False,
                vacant=self._or_wagons(section, f"{section}.clear"),
                answering=self._answering,
                real=bool(index) or real,
                arrived=section == last and arrived,
            )

    def _wire_overlap(self) -> None:
        route, last, before = self._route, self._sections[-1], self._steps[-2:-1]
        is_detected = self._layout.detection(last) != "none"
        self._groups.add(
            Stage.LOCK,
            "route-overlap",
            last=self._steps[-1],
            entered=all_of([is_detected, f"{self._steps[-1]}.reached", f"{last}.occupied"]),
            stands=all_of([f"{last}.occupied", *map(negate, each(before, "locked"))]),
            vacant=all_of(unoccupied([last])),
            answering=self._answering,
            clear=f"{last}.clear",
            gone_on=all_of([f"{route.to}.train_left", f"{last}.clear"]),
            overlap_release=overlap_time(self._layout, route),
        )


def wire_arrivals(context: WiringContext) -> None:
    for section, ends in context.arrivals.items():
        for prefix, routes in ends.items():
            context.instances.at(prefix, f"section {section}", routes[0].start.place).add(
                Stage.HOLD,
                "route-arrival",
                section=section,
                arriving=any_of(f"{step(route, section)}.reached" for route in routes),
                running_time=max(arrival_time(context.layout, route) for route in routes),
            )
