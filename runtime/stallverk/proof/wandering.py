"""Work a station at random on the engine, with a field that has no faults."""

from __future__ import annotations

import random
from collections.abc import Iterable
from typing import NamedTuple

from stallverk.circuits import evaluate, valid
from stallverk.layout import opposite
from stallverk.signalling import ELEMENT_KINDS, PointContacts

from .binding import Binding
from .facts import blades_at, holds_train
from .model import ProofModel
from .replay import EngineReplay
from .subject import Subject

_ACTIONS = 1000
_MOST_RETRIES = 8
_MOST_ANSWERS = 6


class RandomAction(NamedTuple):
    """Buttons are pressed together, a switch or a section changes, and then some timers run out."""

    pressed: tuple[str, ...] = ()
    changed: str = ""
    restart: str = ""
    waits: int = 0


class Wanderer:
    """Vehicles come and go anywhere, and equipment does at once as it is told."""

    def __init__(self, model: ProofModel, subject: Subject, deadline: float) -> None:
        self._model, self._plan, self._deadline = model, subject.plan, deadline
        binding = Binding(subject)
        self._resting, self._answers = binding.resting, binding.answers()
        self._answered: tuple[set[str] | None, frozenset[str]] = None, frozenset()
        self._throws = {
            (name, side): binding.of_outputs(PointContacts(name).to(side))
            for name, point in self._plan.points.items()
            for side in ("plus", "minus")
            if not point.by_hand
        }

    def wander(self) -> tuple[list[RandomAction], EngineReplay]:
        """Always the same run. An action that breaks an assumption is left out, or ends it."""
        actions, retries = self._choose(random.Random(0)), _MOST_RETRIES
        while True:
            replay, done = self.play(actions)
            if not replay.ended or not actions:
                return actions, replay
            retries -= 1
            actions = actions[:done] + (actions[done + 1 :] if retries > 0 and done < len(actions) else [])
            if retries < 0:
                actions = []

    def play(self, actions: Iterable[RandomAction]) -> tuple[EngineReplay, int]:
        """The run, after which every vehicle has left; and how many of its actions were allowed."""
        station = self._model.station
        replay = EngineReplay(self._model, None, self._deadline, station.outputs)
        facts = self._resting | set(map(valid, [*station.inputs, *station.outputs]))
        done = 0
        self._scan(replay, facts)
        for action in actions:
            facts ^= {action.changed} - {""}
            self._scan(replay, facts, action.pressed, action.restart)
            for _ in range(action.waits):
                if replay.wait_for_change():
                    self._scan(replay, facts)
            if replay.ended:
                return replay, done
            done += 1
        facts -= set(map(holds_train, self._plan.sections))
        self._scan(replay, facts)
        return replay, done

    def _choose(self, chance: random.Random) -> list[RandomAction]:
        station = self._model.station
        buttons = [name for name in station.buttons if name not in station.emergency_buttons]
        sections, switches = list(map(holds_train, self._plan.sections)), list(station.switches)
        enabling = [b for kind in ELEMENT_KINDS for b in kind.enabling_buttons(self._plan) if b in buttons]
        actions = [RandomAction(waits=9)]
        vehicles: list[str] = []
        while len(actions) < _ACTIONS:
            roll, action = chance.random(), RandomAction(waits=chance.choice((0, 0, 0, 1, 3)))
            if roll < 0.02 and len(actions) < _ACTIONS // 2:  # a later one could undo what went wrong
                action = action._replace(restart="warm")
            elif roll < 0.08 and enabling:  # or else blocks pile up, and little can be set
                action = RandomAction(tuple(enabling), waits=5)
            elif roll < 0.18 and switches:
                action = action._replace(changed=chance.choice(switches))
            elif roll < 0.4 or not buttons:
                section = chance.choice(vehicles if chance.random() < len(vehicles) / 4 else sections)
                vehicles = (
                    [s for s in vehicles if s != section] if section in vehicles else [*vehicles, section]
                )
                action = action._replace(changed=section)
            else:
                action = action._replace(
                    pressed=tuple(chance.choices(buttons, k=chance.choice((1, 1, 2, 3))))
                )
            actions.append(action)
        return actions

    def _scan(
        self, replay: EngineReplay, facts: set[str], pressed: Iterable[str] = (), restart: str = ""
    ) -> None:
        """One scan, and more for as long as the field answers what the last one did."""
        replay.step(self._terminals(replay, facts).union(pressed), restart)
        for _ in range(_MOST_ANSWERS):
            if (true := self._terminals(replay, facts)) == replay.true:
                return
            replay.step(true)

    def _terminals(self, replay: EngineReplay, facts: set[str]) -> frozenset[str]:
        station = self._model.station
        known = facts | set(filter(replay.engine.is_up, station.outputs))
        if known == self._answered[0]:
            return self._answered[1]
        for (point, side), driven in self._throws.items():
            if evaluate(driven, known.__contains__):
                for held in (facts, known):
                    held.add(blades_at(point, side))
                    held.discard(blades_at(point, opposite(side)))
        inputs = (name for name, answer in self._answers.items() if evaluate(answer, known.__contains__))
        self._answered = known, frozenset([*inputs, *(station.numbers.keys() & facts)])
        return self._answered[1]
