"""The end of a campaign: with all mended, waiting trains get their routes, and cancel then frees the rest.

What the track allows is judged from where vehicles stand and from the control table, not from any relay.
"""

from .track import lies, routes_for, sections_under, shows_proceed, way_ahead

#: Longer than any release time, or any train needs for a route.
_LONG_ENOUGH = 400


def check_that_trains_are_served(shift, faults):
    _cancel(shift, shift.plan.signals.values())
    for train in shift.trains:
        if train.moving or train.overran or not way_ahead(shift, train)[1]:
            shift.remove(train, "it waits for no route")
        else:
            shift.traffic.hold(train, True)
    undetected = [name for name, point in shift.plan.points.items() if not lies(shift, point)]
    shift.press(*(f"{name}.plus" for name in undetected))
    shift.run(20)
    faults.reset_equipment()
    shift.press(*(f"{route.name}.set" for route in _block_routes(shift)))
    while shift.trains:
        train = min(shift.trains, key=lambda train: _stands_clear(shift, train))
        for other in shift.trains:
            if other is not train and not (_stands_clear(shift, other) and not way_ahead(shift, train)[0]):
                shift.remove(other, "it may hold points")
        _cancel(shift, [signal for signal in shift.plan.signals.values() if signal.kind != "block"])
        _serve(shift, train)
        shift.remove(train, "it has had its turn")


def check_that_all_is_freed(shift):
    shift.run(5)
    _cancel(shift, shift.plan.signals.values())
    held = [f"{route.name}.busy" for route in shift.station.routes]
    held += [f"{section}.{lock}" for section in shift.plan.sections for lock in ("routed", "overlapped")]
    if held := list(filter(shift.is_up, held)):
        shift.fail("lock left behind", f"{', '.join(held)} after every signal was cancelled")


def _cancel(shift, signals):
    """One press may only withdraw a stored route, and the next may spare an earlier train's."""
    for _ in range(3):
        shift.press(*(f"{signal.name}.cancel" for signal in signals))
        shift.run(_LONG_ENOUGH)


def _block_routes(shift):
    return [route for route in shift.station.routes if route.start.kind == "block"]


def _stands_clear(shift, train):
    """It is within one section of plain track."""
    first, *others = sections_under(train)
    return not others and all(piece.kind == "track" for piece in shift.plan.sections[first])


def _serve(shift, train):
    legs, signal = way_ahead(shift, train)
    if not signal or any(lies(shift, leg.piece) != leg.position for leg in legs):
        return
    routes = [route for route in routes_for(shift, signal, train) if _track_allows(shift, route, train)]
    if not routes:
        return
    route = shift.chance.choice(routes)
    shift.press(*(f"{road.name}.lower" for road in shift.plan.roads_over(route.path)))
    commands = [[f"{route.name}.set"], [f"{route.name}.store"]]
    # No cancellation may free track ahead of a vehicle that a dwarf has stopped inside a train route.
    if around := [r for r in shift.station.routes if _stands_inside(shift, r, signal, train)]:
        commands.append([f"{r.name}.release" for r in around])
    for buttons in commands:
        shift.press(*buttons)
        shift.run(_LONG_ENOUGH)
        if shows_proceed(shift, signal, train):
            shift.note(f"{train.name} has its route {route.name}", "waiting trains served")
            return
    said = "; ".join(notice for notice in list(shift.sim.notices)[-6:] if route.name in notice)
    shift.fail("starvation", f"{train.name} does not get {route.name} ({said or 'no reason is given'})")


def _stands_inside(shift, route, signal, train):
    return signal in route.dwarfs_passed(shift.plan) and not sections_under(train).isdisjoint(route.sections)


def _track_allows(shift, route, train):
    plan, occupied = shift.plan, sections_under(*shift.trains)
    legs = [*route.path, *(route.overlap.ways[0] if route.overlap else ())]
    sections = {leg.piece.section for leg in legs} | {p.name for p in route.protections("section")}
    # A block signal's own route stays set. Its overlap must give way.
    blocks = {section for other in _block_routes(shift) if other is not route for section in other.sections}
    if sections & (occupied | blocks) or (plan.line_blocks and not route.end_signal):
        return False
    if any(plan.signals[p.name].kind == "block" for p in route.protections("signal")):
        return False
    needed = {leg.piece.name: leg.position for leg in legs if leg.piece.moves}
    needed |= {p.name: p.state for p in route.protections("point")}
    wrong = [
        plan.pieces[mate]
        for name, side in needed.items()
        if any(lies(shift, plan.pieces[mate]) != side for mate in plan.pieces[name].unit)
        for mate in plan.pieces[name].unit
    ]
    # A train that stands over points also holds those that protect its flank.
    if wrong and not _stands_clear(shift, train):
        return False
    return not any(point.by_hand or point.section in occupied for point in wrong)
