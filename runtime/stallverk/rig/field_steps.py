"""Carry out scenario steps in a field that may be partly real."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any

from stallverk.documents import BadValue, DocumentError, Source
from stallverk.signalling import LampContacts, PointContacts, SectionContacts
from stallverk.simulation import SimulatedField, Train, load_scenarios
from stallverk.simulation.actions import act_on_field
from stallverk.simulation.scenarios import needs_field
from stallverk.simulation.steps import Step
from stallverk.station import Station

from .field_wiring import FieldWiring
from .hands import HandRequests

_WORDS = {True: "on", False: "off"}


def read_step(station: Station, request: object) -> Step:
    """A step from its JSON. Raises `BadValue`."""
    try:
        text = json.dumps({"steps": [request]}, ensure_ascii=False)
        text.encode()
        return load_scenarios(station, [Source("request", text)])[0].steps[0]
    except DocumentError as fault:
        raise BadValue("; ".join(problem.message for problem in fault.problems)) from None
    except (UnicodeError, RecursionError):
        raise BadValue("that is not a step") from None


def step_as_json(step: Step) -> dict[str, Any]:
    """A step that acts on the field, as `read_step` takes it."""
    value = getattr(step, action := step.actions[0])
    if train := step.run_train or step.place_train:
        value = {key: getattr(train, "from_" if key == "from" else key) for key in train.places}
    return {action: value}


def step_in_words(step: Step) -> str:
    ((action, value),) = step_as_json(step).items()
    if isinstance(value, dict):
        value = [
            f"{key} {str(part).lower() if isinstance(part, bool) else part}" for key, part in value.items()
        ]
    return f"{action}: {', '.join(value) if isinstance(value, list) else value}"


class FieldSteps:
    """Does what can be simulated, and asks for the rest. `read` gives a wire as it is seen."""

    def __init__(
        self,
        station: Station,
        wiring: FieldWiring,
        field: SimulatedField,
        hands: HandRequests,
        read: Callable[[str], bool],
    ) -> None:
        self._station, self._wiring, self._field, self._hands, self._read = (
            station,
            wiring,
            field,
            hands,
            read,
        )
        self._network = station.network
        sections = map(SectionContacts, station.equipment.sections)
        #: For each track circuit that is not simulated: its section, and what the simulation has it show.
        self._sections = {own.clear: own.prefix for own in sections if self._is_real(own.clear)}
        self._shown = dict.fromkeys(self._sections, True)
        self._held_trains: list[Train] = []

    def carry_out(self, step: Step) -> None:
        """Raises `BadValue`. A simulated button that is pressed is left down."""
        field, hands = self._field, self._hands
        if step.expect_accident or not (needs_field(step) or step.set or step.press or step.restart):
            raise BadValue(f"'{step.actions[0]}' is not done to the field", "run it with 'stallverk test'")
        for name in (name for name in step.set if self._network.element(name) is None):
            raise BadValue(f"{name} cannot be set on a rig")
        act_on_field(step, field, self._station)
        for name, value in step.set.items():
            field.force(name, value)
        for name in filter(self._is_real, (*step.set, *step.release)):
            self._ask_to_set(name, is_given_back=name in step.release)
        for button in step.press:
            if button in self._wiring.simulated:
                field.force(button, True)
            else:
                hands.ask(f"Press {button}.")
        for lamp in (*step.fail_lamp, *step.mend_lamp):
            if self._is_real(LampContacts(lamp).alight):
                hands.ask(f"{'Take out' if step.fail_lamp else 'Put back'} the lamp {lamp}.")
        points = dict.fromkeys(step.jam_point, "Jam point {}.") | dict.fromkeys(
            step.mend_point, "Free point {}."
        )
        points |= {name: f"Throw point {{}} to {side} by hand." for name, side in step.throw_point.items()}
        for point, text in points.items():
            if any(self._is_real(PointContacts(point).at(side)) for side in ("plus", "minus")):
                hands.ask(text.format(point))
        if step.restart:
            hands.ask(
                f"Restart the interlocking, {'with' if step.restart == 'warm' else 'without'} its state."
            )

    def follow_trains(self) -> None:
        """Ask for the real track circuits that simulated trains have come to or left, and hold the trains."""
        field = self._field
        for name, section in self._sections.items():
            if self._shown[name] != (is_clear := field.read(name)):
                self._shown[name] = is_clear
                text = f"Clear section {section}." if is_clear else f"Occupy section {section}."
                self._ask_for_value(text, name, is_clear, holds_trains=True)
        if not self._station.plan:
            return
        trains = field.traffic.trains
        if any(request.holds_trains for request in self._hands.open):
            for train in [train for train in trains.values() if not train.held]:
                field.traffic.hold(train, True)
                self._held_trains.append(train)
        else:
            while self._held_trains:
                if (train := self._held_trains.pop()) is trains.get(train.name):
                    field.traffic.hold(train, False)

    def _is_real(self, name: str) -> bool:
        return name not in self._wiring.simulated and self._network.element(name) is not None

    def _ask_to_set(self, name: str, is_given_back: bool) -> None:
        value = self._field.read(name)
        if name in self._network.buttons:
            self._ask_for_value(f"Hold {name} down." if value else f"Let go of {name}.", name, value)
        elif name in self._network.switches:
            self._ask_for_value(f"Turn {name} {_WORDS[value]}.", name, value)
        elif name in self._sections:
            self._shown[name] = value
            self._ask_for_value(
                f"{'Clear' if value else 'Occupy'} section {self._sections[name]}.", name, value
            )
        elif is_given_back:
            self._hands.ask(f"Stop holding the input {name}.", name)
        else:
            # One that has the value already must still be held there, and only the person knows of that.
            is_plain = name in self._wiring.real and self._read(name) != value
            self._hands.ask(f"Hold the input {name} {_WORDS[value]}.", name, value if is_plain else None)

    def _ask_for_value(self, text: str, name: str, value: bool, holds_trains: bool = False) -> None:
        if name not in self._wiring.real:
            self._hands.ask(text, name, None, holds_trains)
        elif self._read(name) != value:
            self._hands.ask(text, name, value, holds_trains)
        else:
            self._hands.forget(name)
