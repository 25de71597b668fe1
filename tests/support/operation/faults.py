"""The faults of the campaign. Each is mended after a time.

Only faults that an interlocking can survive are made. An element has one at a time, and so have the track
circuits as a whole, since several together can imitate a train. After a start without saved state, the
staff stop the traffic before the start-up lock ends.
"""

from functools import partial
from itertools import accumulate

from stallverk.layout.graph import opposite
from stallverk.system.units import SECOND

from .signaller import any_command, buttons_near, may_press, ordinary_buttons
from .track import sections_under, way_past_signal

_DIP_STEPS = (0.01, 0.02, 0.1, 0.5, 2.1, 4)
_REPAIR_TIMES = (0.01, 0.5, 3, 20, 90)


class Faults:
    def __init__(self, shift):
        self._shift, self._chance, self._plan, self._field = shift, shift.chance, shift.plan, shift.field
        self._buttons = ordinary_buttons(shift.station)
        self._release_delay = self._plan.rules.release_delay / SECOND
        self._circuits_rest_until = 0
        self._repaired = {}
        #: What may go wrong at a bad moment for a train.
        self.upsets = [
            *[self._dip] * 4,
            *[self._lose_shunt, self._stick_button, self._break_input] * 2,
            self._upset_point,
            self._weld_barrier_contact,
            self._restart,
        ]

    def reset_equipment(self):
        """Press the reset of every point and crossing that has had a fault, if it has one."""
        self._shift.press(*(f"{name}.reset" for name in self._repaired))

    def _begin(self, kind, elements, text, seconds, mend):
        shift = self._shift
        shift.note(f"{kind}: {text}, for {seconds:g} s", f"fault: {kind}")
        shift.faulty |= dict.fromkeys(elements, kind)
        resets = [m for name in elements if name in self._plan.points for m in self._plan.pieces[name].unit]
        resets += [name for name in elements if name in self._plan.level_crossings]

        def repair():
            mend()
            shift.note(f"mended: {text}")
            for name in elements:
                del shift.faulty[name]
            if kind not in ("dip", "loss of shunt"):
                self._repaired |= dict.fromkeys(resets)
                shift.later(0.1, partial(shift.tap, *(f"{name}.reset" for name in resets)))

        shift.later(seconds, repair)

    def _force(self, kind, element, inputs, value, seconds):
        for name in inputs:
            self._field.force(name, value)
        text = f"{' and '.join(inputs)} {str(value).lower()}"
        self._begin(
            kind, [element], text, seconds, lambda: [self._field.force(name, None) for name in inputs]
        )

    def _claim_circuits(self, sections, seconds):
        now = self._shift.sim.time
        inputs = self._shift.station.network.inputs
        if now < self._circuits_rest_until or any(
            s in self._shift.faulty or f"{s}.clear" not in inputs for s in sections
        ):
            return False
        self._circuits_rest_until = now + seconds + self._release_delay + 1
        return True

    def _dip(self, train):
        """Two neighbouring circuits drop one after the other, and pick in either order."""
        shift, chance = self._shift, self._chance
        ahead = [leg.piece.section for leg in way_past_signal(shift, train)[:5]] if train else []
        one = chance.choice(ahead or list(self._plan.sections))
        beside = [s for s in map(self._plan.section_beyond, self._plan.borders(one)) if s]
        if not beside:
            return
        drops = chance.sample([one, chance.choice([s for s in beside if s in ahead] or beside)], 2)
        picks = chance.sample(drops, 2)
        times = list(accumulate([0, *chance.choices(_DIP_STEPS, k=3)]))
        if self._claim_circuits(drops, times[-1]):
            changes = list(zip(times, drops + picks, [False, False, None, None], strict=True))
            for time, section, value in changes:
                shift.later(time, partial(self._field.force, f"{section}.clear", value))
            text = ", ".join(f"{s} {'picks' if v is None else 'drops'} at {t:g} s" for t, s, v in changes)
            self._begin("dip", drops, text, times[-1], bool)
            shift.counts["dips in the order of a train" if drops == picks else "dips inside each other"] += 1

    def _lose_shunt(self, train):
        if train:
            section = self._chance.choice(sorted(sections_under(train)))
            seconds = self._release_delay * self._chance.choice([0.01, 0.25, 0.95])
            if self._claim_circuits([section], seconds):
                self._force("loss of shunt", section, [f"{section}.clear"], True, seconds)

    def _stick_button(self, train):
        shift = self._shift
        if not self._buttons:
            return
        button = any_command(shift, buttons_near(shift, self._chance.choice([train, None]), self._buttons))
        if button in shift.stuck or not may_press(shift, button):
            return

        def free():
            shift.stuck.remove(button)
            shift.sim[button] = False

        shift.stuck.add(button)
        shift.sim[button] = True
        self._begin("stuck button", [], button, self._chance.choice([3, 70, 200]), free)

    def _break_input(self, _train):
        shift = self._shift
        name = self._chance.choice(list(shift.station.network.inputs))
        seconds = self._chance.choice(_REPAIR_TIMES)
        element = name.rpartition(".")[0]
        if element in shift.faulty:
            return
        if self._chance.random() < 0.5:
            shift.sim[f"{name}.valid"] = False
            self._begin(
                "stale input", [element], name, seconds, partial(shift.sim.__setitem__, f"{name}.valid", True)
            )
        elif name != f"{element}.clear":
            self._force("broken wire", element, [name], False, seconds)
        elif self._claim_circuits([element], seconds):
            self._force("failed track circuit", element, [name], False, seconds)

    def _upset_point(self, _train):
        shift, seconds = self._shift, self._chance.choice(_REPAIR_TIMES)
        point = self._chance.choice(
            [name for name in self._plan.points if name not in shift.faulty] or [None]
        )
        if point is None:
            return
        machine, luck = self._field.machines[point], self._chance.random()
        if luck < 0.4:
            machine.jam(True)
            self._begin("jam", [point], point, seconds, partial(machine.jam, False))
        elif machine.lies and luck < 0.7:
            self._force("double detection", point, [f"{point}.at_plus", f"{point}.at_minus"], True, seconds)
        elif machine.lies and self._may_crank(point):
            machine.drive(opposite(machine.lies))
            seconds += shift.station.equipment.throw_time / SECOND
            self._begin("uncommanded throw", [point], point, seconds, bool)

    def _may_crank(self, point):
        """No train is on the point, or can be on its way there."""
        shift = self._shift
        near = {leg.piece.name for train in shift.trains for leg in way_past_signal(shift, train)}
        section = self._plan.pieces[point].section
        is_locked = shift.is_up(f"{section}.routed") or shift.is_up(f"{section}.overlapped")
        return shift.station.layout and not (
            is_locked or point in near or section in sections_under(*shift.trains)
        )

    def _weld_barrier_contact(self, _train):
        """Barriers that are down go on saying so after they have risen."""
        roads = [
            r
            for r in self._plan.level_crossings
            if self._field.read(f"{r}.down") and r not in self._shift.faulty
        ]
        if roads:
            road = self._chance.choice(roads)
            self._force(
                "welded barrier contact", road, [f"{road}.down"], True, self._chance.choice([90, 400])
            )

    def _restart(self, _train):
        shift, luck = self._shift, self._chance.random()
        if luck > 0.5:
            return
        is_warm = luck > 0.1
        shift.note(f"{'warm' if is_warm else 'cold'} restart", "restarts")
        shift.sim.restart(warm=is_warm)
        for button in sorted(shift.stuck):
            shift.sim[button] = True
        for train in shift.trains:
            train.misjudgement = 0  # a point that was moving stops half way
            if not is_warm:
                shift.later(self._plan.rules.startup_lock / SECOND * 0.9, partial(self._account_for, train))

    def _account_for(self, train):
        if train in self._shift.trains:
            self._shift.remove(train, "the interlocking has lost its locks")
