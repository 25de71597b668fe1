"""Which contacts of hand-written logic are which aspect, motor, lock and track circuit of its plan.

Properties are written in a layout's names. Here each of those gets its meaning: the output of that name,
or what the station's `field.relays` make of its outputs. The plan's sections and blades become facts of
the model, and the inputs report them.
"""

from __future__ import annotations

from collections.abc import Iterator

from stallverk.circuits import Expr, all_of, contacts_of, evaluate, negate, substitute, valid
from stallverk.documents import Place, Problem
from stallverk.layout import Piece, Signal, opposite
from stallverk.signalling import PointContacts, SectionContacts, SignalContacts
from stallverk.signalling.level_crossing.contacts import LevelCrossingContacts
from stallverk.station.declarations import blades

from .facts import add_trains, blades_at, holds_train
from .model import ProofModel, implies
from .subject import Subject

_SIDES = ("plus", "minus")


class Binding:
    """The meanings of one plan's names. It can be proved only if nothing is `missing`."""

    def __init__(self, subject: Subject) -> None:
        self._subject, self._plan = subject, subject.plan
        self._network = subject.station.network
        self._field = subject.station.equipment.network.relay_of
        self._facts: dict[str, Expr] = {
            SectionContacts(section).clear: negate(holds_train(section)) for section in self._plan.sections
        }
        self._facts |= {
            PointContacts(p).at(side): blades_at(p, side) for p in self._plan.points for side in _SIDES
        }
        self.resting = {blades_at(point, "plus") for point in self._plan.points}
        #: By input: what must be so for it to be true.
        self._reports = {
            name: fact
            for name, fact in self.answers().items()
            if not self._network.outputs.keys() >= set(contacts_of(fact))
        }
        self.missing: list[Problem] = []
        self._meanings: dict[str, Expr] = {}
        for signal in self._plan.signals.values():
            self._bind_signal(signal)
        for point in self._plan.points.values():
            self._bind_point(point)
        self._bind_roads()

    def of_outputs(self, expr: Expr) -> Expr:
        """A circuit in the plan's names, as one of the station's outputs alone."""
        meant = substitute(expr, lambda name: self._meanings.get(name, name))
        return substitute(meant, lambda name: name in self._network.outputs and name)

    def delayed(self) -> list[str]:
        """The field's relays that give a name its meaning, or report a fact, and have a delay."""
        names = [*self._meanings, *self._reports]
        for name in names:
            feeds = self._field[name].feeds if name in self._field else ()
            names += [c for feed in feeds for c in dict.fromkeys(contacts_of(feed)) if c not in names]
        relays = (self._field[name] for name in dict.fromkeys(names) if name in self._field)
        return [relay.name for relay in relays if relay.pick_delay or relay.drop_delay]

    def answers(self) -> dict[str, Expr]:
        """By input: what a sound field makes of the outputs and the facts, if that is known."""
        found = ((name, self._expanded(name)) for name in self._network.inputs)
        return {name: answer for name, answer in found if answer is not None}

    def is_detected(self, section: str) -> bool:
        """Whether a vehicle in it drops an input."""
        occupied = self.resting | {holds_train(section)}
        return any(
            evaluate(fact, self.resting.__contains__) and not evaluate(fact, occupied.__contains__)
            for fact in self._reports.values()
        )

    def is_free(self, point: str) -> bool:
        """Whether it can be thrown by hand at any time."""
        return self._meanings.get(PointContacts(point).unlocked) is True

    def apply(self, model: ProofModel) -> None:
        plan = self._plan
        add_trains(model, plan.sections)
        for point in plan.points.values():
            self._add_blades(model, point)
        for name, meaning in self._meanings.items():
            model.define(name, meaning)
            model.define(valid(name), True)
        for section in plan.sections:
            model.define(
                SectionContacts(section).clear, not self.is_detected(section) or negate(holds_train(section))
            )
        for name, fact in self._reports.items():
            if name not in model.delivered:
                model.assume_of_station(implies(name, self._as_read(model, fact)))
            if name not in model.delivered and all(c.startswith(holds_train("")) for c in contacts_of(fact)):
                model.assume_of_station(implies(all_of([fact, valid(name)]), name))
        model.resting |= self.resting
        model.resting |= {
            n for n, fact in self.answers().items() if evaluate(fact, self.resting.__contains__)
        }

    def _as_read(self, model: ProofModel, fact: Expr) -> Expr:
        """An input is read before the scan, so it answers to the outputs of the scan before."""
        outputs = self._network.outputs
        return substitute(fact, lambda name: model.before_in_station(name) if name in outputs else name)

    def _add_blades(self, model: ProofModel, point: Piece) -> None:
        """They begin anywhere, and move only while they are unlocked or driven that way.

        A throw by hand that has begun is finished, whatever becomes of the lock.
        """
        own, name = PointContacts(point.name), point.name
        lying = {side: blades_at(name, side) for side in _SIDES}
        moving = {side: self._meanings[own.unlocked if point.by_hand else own.to(side)] for side in _SIDES}
        model.choices |= {
            lying[side]: (f"{name} comes to {side}", f"{name} leaves {side}") for side in _SIDES
        }
        model.assume_of_station(negate(all_of(lying.values())))
        for side in _SIDES:
            model.define(own.at(side), lying[side])
            model.define(blades(name, side), lying[side])
            was, may_come, may_leave = (
                model.before_in_station(term) for term in (lying[side], moving[side], moving[opposite(side)])
            )
            comes, leaves = all_of([lying[side], negate(was)]), all_of([was, negate(lying[side])])
            model.assume_of_station(implies(leaves, may_leave))
            if not point.by_hand:
                model.assume_of_station(implies(all_of([comes, model.before(True)]), may_come))

    def _expanded(self, name: str, within: tuple[str, ...] = ()) -> Expr | None:
        """What the field makes of outputs and facts, without its delays. None if that cannot be said."""
        if relay := self._field.get(name):
            if relay.kind != "plain" or name in within:
                return None
            parts = {
                contact: self._expanded(contact, (*within, name)) for contact in contacts_of(relay.feeds[0])
            }
            known = {contact: part for contact, part in parts.items() if part is not None}
            return substitute(relay.feeds[0], known.__getitem__) if len(known) == len(parts) else None
        return name if name in self._network.outputs else self._facts.get(name)

    def _bind(self, name: str, *others: str, otherwise: Expr = False) -> bool:
        found = next((expr for expr in map(self._expanded, (name, *others)) if expr is not None), None)
        self._meanings[name] = otherwise if found is None else found
        return found is not None

    def _lack(self, place: Place, what: str, name: str, example: str = "OUTPUT") -> None:
        hint = f"name that output {name}, or add '{name}: {example}' under field.relays"
        self.missing.append(
            Problem(place, f"the plan is not proved, as nothing says {what}", hint, is_warning=True)
        )

    def _bind_signal(self, signal: Signal) -> None:
        own, name = SignalContacts(signal.name), signal.name
        shown = {
            aspect: self._bind(aspect) for aspect in (*own.passable, own.expect_proceed, own.expect_reduced)
        }
        leads_anywhere = any(way.start is signal for way in self._subject.ways)
        if name in self._subject.stops:
            self._meanings[own.proceed] = self._subject.stops[name]
        elif signal.governs_trains and leads_anywhere and not shown[own.proceed]:
            self._lack(signal.place, f"when {name} shows proceed", own.proceed, "GREEN and not RED")
        elif signal.kind == "dwarf" and not any(shown.values()):
            self._lack(signal.place, f"when {name} allows shunting", own.shunt)
        elif signal.kind == "distant" and not any(shown.values()):
            self._lack(signal.place, f"what {name} announces", own.expect_proceed)
        for aspect in (own.shunt, own.caution) if signal.governs_trains else ():
            # Beside a proceed aspect it only tells the train that it may pass.
            self._meanings[aspect] = all_of([self._meanings[aspect], negate(self._meanings[own.proceed])])
        for number, aspect in enumerate((own.proceed, own.reduced, own.short)[: signal.greens], 1):
            lamp = own.green(number)
            if not self._bind(lamp.lamp, lamp.prefix, aspect) and number > 1:
                self._lack(signal.place, f"which lamp is green {number} of {name}", lamp.prefix)
            # A green beside the red is no aspect.
            self._meanings[lamp.lamp] = all_of([self._meanings[lamp.lamp], self._meanings[own.proceed]])

    def _bind_point(self, point: Piece) -> None:
        own = PointContacts(point.name)
        if point.by_hand:
            self._bind(own.unlocked, otherwise=True)
            self._meanings[own.secured] = True
            return
        if sum(self._bind(own.to(side)) for side in _SIDES) < len(_SIDES):
            self._lack(point.place, f"what drives {point.name}, which has no 'drive: hand'", own.to_minus)
        for side in _SIDES:
            # A motor that is fed towards where its blades already lie moves nothing.
            self._meanings[own.to(side)] = all_of(
                [self._meanings[own.to(side)], negate(blades_at(point.name, side))]
            )

    def _bind_roads(self) -> None:
        for name, road in self._plan.level_crossings.items():
            own = LevelCrossingContacts(name)
            if not self._bind(own.open):
                self._lack(road.place, f"when the barriers of {name} are held up", own.open)
            if road.lights:
                self._bind(own.dark)
            needed = [own.down, *[own.up] * road.up_proving, *[own.unobstructed] * road.obstacle]
            for contact in self._unwired(needed):
                message = f"the plan is not proved, as {name} lacks the input {contact}"
                self.missing.append(Problem(road.place, message, "give its input that name", is_warning=True))

    def _unwired(self, names: list[str]) -> Iterator[str]:
        return (name for name in names if name not in self._network.inputs)
