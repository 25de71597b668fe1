"""Which tests a layout gets, and what each is called."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from stallverk.layout import Route
from stallverk.layout.rear import roads_behind

from . import breaking, conflicts, crossings, elements, outages, points, releasing, setting, trains
from .script import Untestable
from .table import RouteFacts
from .tester import Tester


class PlannedTest(NamedTuple):
    name: str
    description: str
    write: Callable[..., None]
    arguments: tuple[object, ...]


def _test(name: str, description: str, write: Callable[..., None], *arguments: object) -> PlannedTest:
    return PlannedTest(name, description, write, arguments)


def _lacks_route(_: Tester) -> None:
    raise Untestable("no route that can be set has it")


def route_tests(t: Tester, route: Route) -> Iterator[PlannedTest]:
    facts, name, signal = t.facts, f"route {route.name}", route.start.name
    yield _test(
        f"{name} sets", f"It throws its points, and only then does {signal} clear.", setting.sets, route
    )
    if route.kind == "train" or facts.lies[route] or route.protections("section"):
        text = "It is not set, and throws nothing, while track that it needs is occupied."
        yield _test(f"{name} is refused", text, setting.is_refused, route)
    text = f"Each section puts {signal} to stop{'' if route.kind == 'train' else ', or to caution'}."
    yield _test(f"{name} proves sections", text, breaking.sections_stop, route)
    if breaking.has_inputs(t, route):
        text = f"Each point, barrier and other input puts {signal} to stop, and keeps it there."
        yield _test(f"{name} proves inputs", text, breaking.inputs_stop, route)
    if route.start.lamp_proving and route.kind == "train":
        yield _test(f"{name} proves lamps", "A lamp fault puts out all greens.", breaking.lamps_stop, route)
    for dwarf in route.dwarfs_passed(t.layout):
        text = "It holds for the train only while the route beyond it is safe."
        yield _test(f"{name} proves dwarf {dwarf.name}", text, breaking.dwarf_stops, route, dwarf)
    if (
        facts.locked_points(route)
        or t.layout.roads_over(route.path)
        or facts.berths[signal]
        or facts.areas(route)
    ):
        yield _test(f"{name} locks", "Nothing that it has locked can be moved.", setting.locks, route)
    for number, others in enumerate(conflicts.conflict_groups(facts, route), 1):
        title = f"{name} shuts out conflicts{f' {number}' if number > 1 else ''}"
        yield _test(title, f"Each is refused, and {signal} stays clear.", conflicts.shuts_out, route, others)
    for number, others in enumerate(conflicts.rival_groups(facts, route), 1):
        title = f"{name} races conflicts{f' {number}' if number > 1 else ''}"
        yield _test(title, "Requests at the same moment never both clear.", conflicts.races, route, others)
    for onward in setting.onward_routes(facts, route):
        if route.overlap or route.start.announces:
            text = "Both signals clear, with the right aspects."
            yield _test(f"{name} leads on to {onward.name}", text, setting.leads_on, route, onward)
    for berth in facts.berths[signal] if route.kind == "train" else ():
        text = "It throws, locks and proves the points between the train and the signal."
        yield _test(f"{name} starts from {berth.far[-1]}", text, setting.starts_from, route, berth)
    for behind in roads_behind(t.layout, route.start) if route.kind == "train" else ():
        title, text = (
            f"{name} closes {behind.road.name} for {behind.far[-1]}",
            "The road is behind its signal.",
        )
        yield _test(title, text, crossings.road_behind_closes, route, behind)
    yield _test(f"{name} is cancelled", "It is released after its time.", releasing.cancels, route)
    yield _test(f"{name} takes a train", "It is released behind the train.", trains.train_releases, route)
    text = "Cancelling frees nothing under or ahead of a train."
    yield _test(f"{name} is cancelled under a train", text, trains.train_keeps, route)
    if route.start.kind != "block":
        text = "Its emergency release takes its time."
        yield _test(f"{name} is released in an emergency", text, releasing.emergency_releases, route)
    if releasing.has_order(facts, route):
        text = "Track circuits that drop out of a train's order release nothing."
        yield _test(f"{name} outlasts failed sections", text, releasing.failures_keep, route)
        text = "Cancelling frees no occupied section."
        yield _test(f"{name} is cancelled while occupied", text, releasing.occupation_keeps, route)


def element_tests(facts: RouteFacts) -> Iterator[PlannedTest]:
    layout, routes = facts.layout, list(facts.routes)
    for point in facts.leaders(layout.points):
        name = f"{layout.pieces[point].kind} {point}"
        if not facts.by_hand(point):
            yield _test(f"{name} is thrown", "It moves only when it is free.", points.point_moves, point)
        yield _test(
            f"{name} is worked on site", "It is given away and taken back.", points.point_on_site, point
        )
    for point, piece in layout.points.items():
        for side in ("plus", "minus"):
            if route := facts.simplest(r for r in routes if facts.needed_detected(r).get(point) == side):
                name, text = f"{piece.kind} {point} is proved at {side}", f"Faults stop {route.name}."
                yield _test(name, text, points.point_is_proved, point, side, route)
    for signal in layout.signal_at.values():
        if route := facts.simplest([r for r in routes if signal in (r.start, *r.dwarfs_passed(layout))]):
            text = f"Its stop button holds it at stop, and {route.name} stays locked."
            yield _test(
                f"signal {signal.name} is blocked", text, elements.signal_is_blocked, route, signal.name
            )
        else:
            yield _test(f"signal {signal.name}", "", _lacks_route)
    for road in layout.level_crossings.values():
        name, over = f"crossing {road.name}", [r for r in routes if road in layout.roads_over(r.path)]
        yield _test(f"{name} closes", "The barriers fall and rise.", crossings.barriers_work, road)
        if route := facts.simplest(over):
            yield _test(
                f"{name} is proved", f"Faults stop {route.name}.", crossings.barriers_are_proved, road, route
            )
        else:
            yield _test(f"{name} is proved", "", _lacks_route)
        for route in over if road.control == "automatic" else ():
            text = "The barriers fall when a train comes up to the route."
            yield _test(f"{name} closes for {route.name}", text, crossings.train_lowers, road, route)
    for area in layout.areas.values():
        yield _test(
            f"area {area.name} is given", "Free shunting shuts out routes.", elements.area_is_given, area
        )
    for block in layout.line_blocks.values():
        if route := facts.simplest([r for r in routes if block in facts.lines[r]]):
            text = "The test plays the next station."
            yield _test(f"line {block.name} is turned", text, elements.line_turns, block, route)
        else:
            yield _test(f"line {block.name}", "", _lacks_route)
    if route := facts.simplest(routes):
        yield _test(
            "station is stopped", f"The stop switch stops {route.name}.", elements.station_stops, route
        )


def outage_tests(facts: RouteFacts) -> Iterator[PlannedTest]:
    for route in (route for route in facts.routes if not facts.contradicts_itself(route)):
        name = f"route {route.name}"
        yield _test(f"{name} needs its devices", "Each puts its signal to stop.", outages.devices_stop, route)
        text = "Its lamp may still be lit, so nothing is released."
        yield _test(f"{name} is cancelled with its signal silent", text, outages.silent_signal_keeps, route)
        yield _test(f"{name} takes a train with its signal silent", text, outages.silent_signal_passed, route)
        if route.start.kind != "block":
            yield _test(f"{name} outlasts a restart", "Its locks are retained.", outages.restart_keeps, route)
        if releasing.has_order(facts, route):
            yield _test(f"{name} outlasts dips", "They are no train.", outages.dips_keep, route)
            text = "Nothing is freed under the train."
            yield _test(f"{name} outlasts a loss of shunt", text, outages.lost_shunt_keeps, route)
        if route.kind == "train":
            text = "Its signal does not clear over a vehicle."
            yield _test(f"{name} waits after a loss of shunt", text, outages.lost_shunt_stops, route)
    for point in facts.leaders(facts.layout.points):
        if not facts.by_hand(point):
            name, text = f"{facts.layout.pieces[point].kind} {point}", "It does not move under the vehicle."
            yield _test(f"{name} waits after a loss of shunt", text, outages.shunt_is_lost, point)
            text = "Its emergency buttons throw it although its section is occupied."
            yield _test(f"{name} is thrown in an emergency", text, points.point_is_forced, point)
    yield _test("station starts cold", "The start-up lock holds everything.", outages.cold_start_locks)
