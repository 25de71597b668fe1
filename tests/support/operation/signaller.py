"""The signaller of the campaign, who helps trains along and presses any ordinary button at any time.

Emergency commands are left alone, since whoever gives one answers for it. So does whoever throws a point
on site, and that is done only when no vehicle is in its section.
"""

from functools import partial

from stallverk.system.units import SECOND

from .track import (
    routes_for,
    sections_under,
    shows_proceed,
    throw_button,
    way_ahead,
    way_from,
    way_past_signal,
)

# A command that holds traffic up, and the one that ends it.
_LIFTED_BY = {
    "stop": "resume",
    "block": "unblock",
    "local": "central",
    "store_local": "central",
    "free": "cancel",
    "lower": "raise",
    "local_lower": "raise",
}


def command_of(button):
    return button.rpartition(".")[2]


def ordinary_buttons(station):
    return [
        button
        for button in station.network.buttons
        if command_of(button) not in ("release", "reset") and "emergency" not in button
    ]


def may_press(shift, button):
    name, _, command = button.rpartition(".")
    if command not in ("local_plus", "local_minus") or name not in shift.plan.points:
        return True
    sections = {shift.plan.pieces[mate].section for mate in shift.plan.pieces[name].unit}
    return not sections & {*sections_under(*shift.trains), *shift.faulty}


def buttons_near(shift, train, buttons):
    """Those that belong to the track under and ahead of a train, or all if there are none."""
    if not train:
        return buttons
    legs = [*(stretch.leg for stretch in train.stretches), *way_past_signal(shift, train)]
    sections = {leg.piece.section for leg in legs}
    names = {leg.piece.name for leg in legs} | {road.name for road in shift.plan.roads_over(legs)}
    for route in shift.station.routes:
        if sections.intersection(route.sections):
            names |= {route.name, route.start.name}
    return [button for button in buttons if button.rpartition(".")[0] in names] or buttons


def any_command(shift, buttons):
    """A button, with each kind of command as likely as the next."""
    command = shift.chance.choice(sorted({command_of(button) for button in buttons}))
    return shift.chance.choice([button for button in buttons if command_of(button) == command])


class Signaller:
    def __init__(self, shift):
        self._shift, self._chance, self._plan = shift, shift.chance, shift.plan
        self._buttons = ordinary_buttons(shift.station)
        self._routes = shift.station.routes
        #: What it may do at a bad moment for a train.
        self.upsets = [
            *[self._press_anything] * 4,
            *[self._cancel_behind, self._cancel_ahead, self._route_against] * 2,
            self._route_onward,
            self._select,
            self._turn_switch,
        ]

    def help_trains(self):
        """Ask for the route from each train's next signal, and sometimes for the one after."""
        shift = self._shift
        for train in shift.trains:
            signal = way_ahead(shift, train)[1] if train in shift.trains and not train.overran else None
            if signal and shows_proceed(shift, signal, train) and self._chance.random() < 0.4:
                signal = way_from(shift, signal.at, train)[1]
            if not signal or shows_proceed(shift, signal, train) or self._chance.random() < 0.3:
                continue
            routes = routes_for(shift, signal, train)
            ready = [
                r for r in routes if shift.is_up(f"{r.name}.possible") or shift.is_up(f"{r.name}.intact")
            ]
            if ready:
                route = self._chance.choice(ready)
                roads = [road for road in self._plan.roads_over(route.path) if road.control == "central"]
                shift.press(f"{route.name}.set", *(f"{road.name}.lower" for road in roads))
            elif routes and not any(shift.is_up(f"{route.name}.stored") for route in routes):
                shift.press(f"{self._chance.choice(routes).name}.store", why="stored for a train")
            elif not self._routes and self._buttons:
                shift.press(self._chance.choice(self._buttons))

    def tidy(self):
        """Cancel what no train is heading for, and lift the blocks."""
        shift = self._shift
        wanted = {way_ahead(shift, train)[1] for train in shift.trains}
        used = [r for r in self._routes if shift.is_up(f"{r.name}.busy") or shift.is_up(f"{r.name}.stored")]
        occupied = sections_under(*shift.trains)
        wanted |= {route.start for route in used if occupied.intersection(route.sections)}
        idle = [r.start.name for r in used if r.start not in wanted and r.start.kind != "block"]
        shift.press(*(f"{signal}.cancel" for signal in dict.fromkeys(idle)))
        if self._chance.random() < 0.2:
            self.lift_blocks()

    def lift_blocks(self):
        shift = self._shift
        for name in shift.station.network.switches:
            shift.switch(name, command_of(name) == "raise_permit")
        lifting = [b for b in self._buttons if command_of(b) in ("resume", "unblock", "central")]
        lifting = [button for button in lifting if not button.startswith("execute.")]
        shift.press(*lifting, *(f"{area}.cancel" for area in self._plan.areas))
        blocks = [f"{route.name}.set" for route in self._routes if route.start.kind == "block"]
        shift.press(*(f"{road}.raise" for road in self._plan.level_crossings), *blocks)

    def try_points_ahead(self, train):
        """Try to throw the points ahead of a train: now, and as each release time would run out."""
        if not train or self._chance.random() < 0.5:
            return
        rules, shift = self._plan.rules, self._shift

        def throw():
            points = (
                [leg.piece for leg in way_past_signal(shift, train) if leg.piece.moves]
                if train in shift.trains
                else []
            )
            if points:
                shift.tap(throw_button(shift, self._chance.choice(points[:3])), why="throws ahead of a train")

        for time in (0, 5 * SECOND + rules.release_delay, rules.shunt_release, rules.manual_release):
            shift.later(time / SECOND + 3 * shift.scan, throw)

    def _press_anything(self, train):
        shift = self._shift
        near = buttons_near(shift, train if self._chance.random() < 0.7 else None, self._buttons)
        if not near or not may_press(shift, button := any_command(shift, near)):
            return
        name, _, command = button.rpartition(".")
        shift.counts[f"command: {command}"] += 1
        shift.press(button)
        if command == "local" and may_press(
            shift, on_site := f"{name}.local_{self._chance.choice(['plus', 'minus'])}"
        ):
            shift.press(on_site)
        if command in _LIFTED_BY:
            shift.later(
                self._chance.choice([0.05, 3, 30]), partial(shift.tap, f"{name}.{_LIFTED_BY[command]}")
            )

    def _cancel_behind(self, train):
        under = sections_under(train) if train else set()
        routes = [
            r for r in self._routes if under.intersection(r.sections) and self._shift.is_up(f"{r.name}.busy")
        ]
        if routes:
            signal = self._chance.choice(routes).start
            for _ in range(self._chance.choice([1, 1, 2])):
                self._shift.press(f"{signal.name}.cancel", why="cancellations behind a train")

    def _cancel_ahead(self, train):
        signal = train and way_ahead(self._shift, train)[1]
        if signal and shows_proceed(self._shift, signal, train):
            self._shift.press(f"{signal.name}.cancel", why="cancellations ahead of a train")

    def _route_against(self, train):
        """Ask for a route that enters a train's way from the other end, best for a waiting movement."""
        if not train:
            return
        legs = [train.stretches[-1].leg, *way_past_signal(self._shift, train)]
        against = {(leg.piece.name, leg.exit) for leg in legs}
        routes = [r for r in self._routes if any((leg.piece.name, leg.entry) in against for leg in r.path)]
        waited_for = [
            route
            for other in self._shift.trains
            if (signal := way_ahead(self._shift, other)[1])
            for route in routes_for(self._shift, signal, other)
            if route in routes
        ]
        if routes:
            route = self._chance.choice(waited_for or routes)
            self._shift.press(f"{route.name}.store", why=f"opposing {route.kind} routes stored")

    def _route_onward(self, train):
        """Set any route from a train's next signal, which may swing its overlap."""
        signal = train and way_ahead(self._shift, train)[1]
        if routes := [route for route in self._routes if route.start is signal]:
            self._shift.press(f"{self._chance.choice(routes).name}.set", why="onward routes set late")

    def _select(self, train):
        shift = self._shift
        executes = [button for button in self._buttons if button.startswith("execute.")]
        if not executes or not self._routes:
            return
        near = buttons_near(shift, train, [f"{route.name}.set" for route in self._routes])
        route = self._chance.choice([route for route in self._routes if f"{route.name}.set" in near])
        onward = self._chance.choice([route, *(other for other in self._routes if route.leads_on_to(other))])
        if self._chance.random() < 0.6:
            selected, execute = [route.start.name, onward.to], f"execute.{route.kind}"
        else:
            selected, execute = (
                [self._chance.choice([route.start.name, *route.points])],
                self._chance.choice(executes),
            )
        for name in selected:
            shift.press(f"{name}.select")
        shift.press(execute, why="selections executed")

    def _turn_switch(self, _train):
        shift = self._shift
        if switches := list(shift.station.network.switches):
            name = self._chance.choice(switches)
            shift.counts[f"command: {command_of(name)}"] += 1
            shift.switch(name, not shift.sim[name])
            shift.later(
                self._chance.choice([0.01, 5] if name.endswith("stop") else [5, 300]),
                partial(shift.switch, name, False),
            )
