"""How long trains take, and how far they get, by the lengths and speeds that a layout gives.

Speeds are in km/h, lengths in metres and times in nanoseconds. A piece with no length counts as nothing.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

from stallverk.system.units import SECOND

from .graph import Layout, Leg
from .routes import Route

#: The deceleration of a train that brakes, in m/s².
BRAKING = 0.7
#: From how far away a driver sees a signal.
SIGHTING = 300
SHUNTING_SPEED = 30
#: What trains are taken to run at where the layout gives no line speed.
USUAL_SPEED = 120
#: What a sound point machine needs at the most.
_LONGEST_THROW = 10 * SECOND


def metres(legs: Iterable[Leg]) -> float:
    return sum(leg.piece.length or 0 for leg in legs)


def line_speed(layout: Layout, legs: Iterable[Leg]) -> float | None:
    """The highest speed anywhere on these legs. A limit on a point says nothing of the track beside it."""
    speeds = [(leg.piece.speed or layout.rules.speed, leg.piece.kind) for leg in legs]
    highest = max((speed for speed, _ in speeds if speed), default=0)
    is_known = highest >= USUAL_SPEED or all(speed or kind != "track" for speed, kind in speeds)
    return highest if highest and is_known else None


def braking_time(speed: float) -> int:
    return round(speed / 3.6 / BRAKING * SECOND)


def braking_distance(speed: float) -> float:
    return (speed / 3.6) ** 2 / (2 * BRAKING)


def last_legs(route: Route) -> list[Leg]:
    return [leg for leg in route.path if leg.piece.section == route.sections[-1]]


def time_to_stand(layout: Layout, route: Route, speed: float) -> int:
    """How long a train at this speed, or at the track's if lower, takes to run its last section and stop."""
    legs = last_legs(route)
    speed = min([speed, *filter(None, (leg.piece.speed or layout.rules.speed for leg in legs))])
    return math.ceil(metres(legs) / (speed / 3.6) + braking_time(speed) / 2 / SECOND) * SECOND


def overlap_time_needed(layout: Layout, route: Route) -> int:
    return time_to_stand(layout, route, layout.rules.reduced_speed)


def overlap_time(layout: Layout, route: Route) -> int:
    """From entering the last section to the overlap's release. A written rule is obeyed as it is."""
    rules = layout.rules
    is_written = "overlap_release" in rules.places
    return max(rules.overlap_release, 0 if is_written else overlap_time_needed(layout, route))


def arrival_time(layout: Layout, route: Route) -> int:
    """From a movement's being wholly in its last section to when another may be sent against it."""
    rule = layout.rules.overlap_release if route.kind == "train" else layout.rules.shunt_release
    return max(rule, time_to_stand(layout, route, SHUNTING_SPEED))


def cancellation_time(layout: Layout, route: Route) -> int:
    return layout.rules.manual_release if route.kind == "train" else layout.rules.shunt_release


def emergency_time(layout: Layout) -> int:
    rules = layout.rules
    return rules.manual_release if rules.emergency_release is None else rules.emergency_release


def swinging_distance(layout: Layout, route: Route) -> float:
    """How far a train on the route gets while a point is thrown."""
    seconds = min(layout.rules.motor_timeout, _LONGEST_THROW) / SECOND
    return (line_speed(layout, route.path) or USUAL_SPEED) / 3.6 * seconds
