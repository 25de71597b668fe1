"""Times and distances that are too short for the lengths and speeds that a layout gives.

Where it gives none, nothing is said: a model railway's times are rightly short.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from stallverk.documents import Problem, format_duration
from stallverk.system.units import SECOND

from ..graph import Layout, Leg, Signal
from ..hazard import Hazard, listed
from ..routes import Route
from ..times import (
    SHUNTING_SPEED,
    braking_distance,
    braking_time,
    last_legs,
    line_speed,
    metres,
    overlap_time_needed,
)


def check_times(layout: Layout, routes: Sequence[Route]) -> Iterator[Problem]:
    trains = [route for route in routes if route.kind == "train"]
    if speed := _top_speed(layout, trains):
        yield from _braking(layout, ("manual_release", "emergency_release", "startup_lock"), speed)
    if speed := _top_speed(layout, [route for route in routes if route.kind == "shunt"]):
        yield from _braking(layout, ("shunt_release",), min(speed, SHUNTING_SPEED))
    if "overlap_release" in layout.rules.places:
        yield from _overlap_release(layout, trains)
    for signal in layout.signals.values():
        if signal.repeats:
            yield from _distant(layout, signal)
    yield from _announcing(layout, trains)


def _top_speed(layout: Layout, routes: Sequence[Route]) -> float | None:
    return line_speed(layout, (leg for r in routes for leg in (*layout.ways_in(r.start.at), *r.path)))


def _braking(layout: Layout, names: Sequence[str], speed: float) -> Iterator[Problem]:
    rules = layout.rules
    needed = math.ceil(braking_time(speed) / SECOND) * SECOND
    short = {name: time for name in names if (time := getattr(rules, name)) is not None and time < needed}
    if short:
        times = listed(f"{name} ({format_duration(time)})" for name, time in short.items())
        yield Hazard(
            rules.place_of(next((name for name in short if name in rules.places), "speed")),
            f"a train at {speed:g} km/h needs {format_duration(needed)} to stop, which is more than {times}",
            f"under 'rules', write {listed(f'{name}: {format_duration(needed)}' for name in short)}",
        )


def _overlap_release(layout: Layout, trains: Sequence[Route]) -> Iterator[Problem]:
    measured = [route for route in trains if route.overlap and metres(last_legs(route))]
    route = max(measured, key=lambda route: overlap_time_needed(layout, route), default=None)
    if route and (needed := overlap_time_needed(layout, route)) > layout.rules.overlap_release:
        yield Hazard(
            layout.rules.place_of("overlap_release"),
            f"the overlap of {route.name} is released after {format_duration(layout.rules.overlap_release)}, "
            f"but a train needs {format_duration(needed)} to run through {route.sections[-1]} and stop",
            "leave the rule out, and each overlap is held for as long as its track needs",
        )


def _distant(layout: Layout, distant: Signal) -> Iterator[Problem]:
    legs = [layout.ways_on(distant.at)[0]]
    while legs[-1].far_end != layout.signals[distant.repeats].at:
        legs.append(layout.ways_on(legs[-1].far_end)[0])
    if lack := _too_short(legs, line_speed(layout, legs)):
        message = f"the distant signal {distant.name} is too near {distant.repeats}: {lack}"
        yield Hazard(distant.place, message, "move it further out, or lower the 'speed' of the track between")


def _announcing(layout: Layout, trains: Sequence[Route]) -> Iterator[Problem]:
    found: dict[str, Problem] = {}
    for route in trains:
        signal = route.start
        if not signal.announces or not route.end_signal or route.greens == 3 or signal.name in found:
            continue
        speed = line_speed(layout, route.path)
        if speed and route.greens == 2:
            speed = min(speed, layout.rules.reduced_speed)
        if lack := _too_short(route.path, speed):
            greens = route.greens + 1
            found[signal.name] = Hazard(
                signal.place,
                f"the signal {signal.name} is too near {route.to}, which it announces: {lack}",
                f"give the route {route.name} 'greens: {greens}', or lower the 'speed' of its track",
            )
    yield from found.values()


def _too_short(legs: Sequence[Leg], speed: float | None) -> str:
    """In words, if all of the track is measured and a train cannot stop on it."""
    if not speed or not all(leg.piece.length for leg in legs if leg.piece.kind == "track"):
        return ""
    needed = math.ceil(braking_distance(speed))
    if not 0 < metres(legs) < needed:
        return ""
    return f"it is {metres(legs):g} m, and a train at {speed:g} km/h needs {needed} m to stop"
