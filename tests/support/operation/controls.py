"""The buttons and switches of a historical station, in the hands of staff who keep its operating rules."""

from .track import sections_under


class RuleBroken(Exception):
    """What happens from here on is not the interlocking's fault."""


class Controls:
    def __init__(self, shift, trains, rules):
        self._shift, self._trains, self._rules = shift, trains, rules
        self._plan, self._network, self._sight = shift.plan, shift.station.network, Sight(shift, trains)
        self._on_site = [
            (button, {self._plan.pieces[mate].section for mate in self._plan.pieces[name].unit})
            for name in self._plan.points
            for button in (f"{name}.local_plus", f"{name}.local_minus")
            if button in self._network.buttons
        ]

    def _broken_rule(self, sight):
        if any(sight.on(button) and sight.holds(*sections) for button, sections in self._on_site):
            return "no local switch is used under a vehicle"
        return next((name for name, is_broken in self._rules.items() if is_broken(sight)), None)

    def keep_rules(self):
        if rule := self._broken_rule(self._sight):
            raise RuleBroken(rule)

    def work(self, *steps):
        """Make the steps of a `Move`, and leave out any that would break a rule."""
        shift = self._shift
        for words, _, seconds in (step.partition(":") for step in steps):
            wanted = {word.removeprefix("-"): word[0] != "-" for word in words.split()}
            if not self._broken_rule(Sight(shift, self._trains, wanted)):
                shift.note(f"work {words}")
                for name, value in wanted.items():
                    shift.sim[name] = value
            held = min(float(seconds or 0.1), 5)
            shift.run(held)
            for name in wanted.keys() & self._network.buttons.keys():
                shift.sim[name] = False
            shift.run(float(seconds or 0.1) - held + 0.05)


class Sight:
    """What the staff can see, with some controls as they are about to be."""

    def __init__(self, shift, trains, about_to=None):
        self._shift, self._trains, self._about_to = shift, trains, about_to or {}
        self.is_closed = trains.is_closed

    def on(self, control):
        return self._about_to[control] if control in self._about_to else self._shift.sim[control]

    def lies(self, point):
        return self._shift.field.machines[point].lies

    def has_failed(self, section):
        return section in self._shift.faulty

    def is_any_running(self):
        return bool(self._trains.running())

    def _within(self, sections):
        return [train for train in self._shift.trains if not sections_under(train).isdisjoint(sections)]

    def holds(self, *sections, but_from=""):
        return any(self._trains.came_from.get(train) != but_from for train in self._within(sections))

    def has_wagons(self, *sections):
        return any(train.held for train in self._within(sections))

    def runs_from(self, *signals, within=()):
        trains = self._within(within) if within else self._shift.trains
        return any(train.moving and self._trains.came_from.get(train) in signals for train in trains)
