"""The tests that break, in turn, each thing on which a cleared signal depends."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from stallverk.circuits import all_of, negate
from stallverk.layout import Route, Signal, points_of, sections_of
from stallverk.layout.times import overlap_time
from stallverk.signalling import PointContacts, SignalContacts
from stallverk.signalling.level_crossing.contacts import LevelCrossingContacts
from stallverk.signalling.line_block.contacts import LineBlockContacts

from .script import Untestable, listed
from .table import aspect, at_stop
from .tester import Tester


def stops_by(t: Tester, route: Route, inputs: Mapping[str, bool]) -> None:
    """The inputs put the signal to stop and keep it there. Afterwards it is cleared again."""
    with t.forced(inputs):
        signals = (route.start, *route.dwarfs_passed(t.layout))
        t.expect(all_of(map(at_stop, signals)), within=t.reaction + t.rules.lamp_timeout)
        t.ask(route)
        t.stays(at_stop(route.start))
    t.wait(t.glance)
    t.clear_signal(route)


def sections_stop(t: Tester, route: Route) -> None:
    facts, signal = t.facts, route.start
    needed = {s: part for s, part in facts.needed_clear(route).items() if facts.is_detected(s)}
    needed |= {s: "line" for block in facts.lines[route] for s in block.sections if facts.is_detected(s)}
    flank = {protection.name for protection in route.protections("section")}
    t.set_route(route)
    t.say(f"Occupy in turn: {listed(f'{section} ({part})' for section, part in needed.items())}.")
    for section, part in needed.items():
        echoes = {section, *facts.echoes(section)}
        is_shunted_into = route.kind == "shunt" and part == "path" and section not in flank
        with t.vehicle_in(section):
            if is_shunted_into:
                own = SignalContacts(signal.name)
                is_lit = section != route.sections[0] and not echoes & flank and not facts.lines[route]
                t.soon(all_of([negate(own.shunt), not is_lit or own.caution]))
                t.soon(at_stop(signal) if section == route.sections[0] else True)
            else:
                t.soon(at_stop(signal))
                if part == "path":
                    t.ask(route)
                    t.stays(at_stop(signal))
        if signal.kind != "block" and not is_shunted_into:
            t.expect(at_stop(signal))  # it needs a new command
        if route.overlap and route.sections == (section,) and overlap_time(t.layout, route) < 3 * t.reaction:
            t.clear_away()  # the vehicle has been timed to a stand, and the overlap released
            t.routes_set.append(route)
        t.clear_signal(route)


def _inputs(t: Tester, route: Route) -> Iterator[dict[str, bool]]:
    for name, side in t.facts.needed_detected(route).items():
        yield {PointContacts(name).at(side): False}
    for road in t.layout.roads_over(route.path):
        yield {LevelCrossingContacts(road.name).down: False}
    for block in t.facts.lines[route]:
        yield {LineBlockContacts(block.name).received("plus"): False}
    for signal in [route.end_signal, *(t.layout.signals[p.name] for p in route.protections("signal"))]:
        if signal and signal.lamp_proving:
            yield {SignalContacts(signal.name).red.alight: False}


def has_inputs(t: Tester, route: Route) -> bool:
    return any(_inputs(t, route))


def inputs_stop(t: Tester, route: Route) -> None:
    t.set_route(route)
    broken = list(_inputs(t, route))
    t.say(f"Break in turn: {listed(name for inputs in broken for name in inputs)}.")
    for inputs in broken:
        stops_by(t, route, inputs)


def lamps_stop(t: Tester, route: Route) -> None:
    own, limit = SignalContacts(route.start.name), t.rules.lamp_timeout + t.reaction
    t.set_route(route)
    for number in range(1, route.start.greens + 1):
        is_lit = number <= route.greens
        t.say(f"Green lamp {number} is {'dark' if is_lit else 'alight without being fed'}.")
        with t.forced({own.green(number).alight: not is_lit}):
            t.expect(all_of([at_stop(route.start), own.red.lamp]), within=limit)
            t.ask(route)
            t.expect(all_of([negate(own.proceed), own.red.lamp]), stays=limit)
            t.soon(at_stop(route.start))
        t.wait(t.glance)
        t.clear_signal(route)
    if min(route.greens, route.start.greens) > 1:
        t.say("With the red lamp dark, no green is fed.")
        t.press(f"{own.prefix}.stop")
        with t.forced({own.red.alight: False}):
            t.wait(limit)
            t.press(f"{own.prefix}.resume")
            t.ask(route)
            t.stays(at_stop(route.start))


def dwarf_stops(t: Tester, route: Route, dwarf: Signal) -> None:
    """Once the train has passed the main signal, the dwarf must see for itself that the rest is safe."""
    rest = route.path[[leg.far_end for leg in route.path].index(dwarf.at) + 1 :]
    flank = [protection for protection in route.flank if protection.section in sections_of(rest)]
    sections = [*sections_of(rest), *(p.name for p in flank if p.kind == "section")]
    points = points_of(rest) | {p.name: p.state for p in flank if p.kind == "point"}
    first, shunt = route.sections[0], SignalContacts(dwarf.name).shunt
    if route.start.kind == "block" or not set(sections).isdisjoint([first, *t.facts.echoes(first)]):
        raise Untestable(f"{dwarf.name} goes to stop as soon as a train is in {first}")
    sections = list(filter(t.facts.is_detected, dict.fromkeys(sections)))
    inputs = [PointContacts(p).at(side) for p, side in points.items() if t.layout.pieces[p].section != first]
    inputs += [LevelCrossingContacts(road.name).down for road in t.layout.roads_over(rest)]
    t.set_route(route)
    t.say(f"With a train in {first}, break in turn: {listed([*sections, *inputs])}.")
    for name in (*sections, *inputs):
        t.soon(all_of([aspect(route), shunt]))
        with t.vehicle_in(first):
            t.stays(shunt)
            with t.vehicle_in(name) if name in sections else t.forced({name: False}):
                t.soon(at_stop(dwarf))
        t.clear_signal(route)
