"""What the field's page shows. The lamps of its plan are read off the wires alone."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from stallverk.panel.web.description import describe_station
from stallverk.signalling import ELEMENT_KINDS, Indication

from ..field_scenarios import wires_of
from ..worked_field import WorkedField

_FOR_THE_PAGE = ("name", "description", "plan", "elements", "faults", "inputs", "machines", "entries")


def describe_field(field: WorkedField) -> dict[str, Any]:
    whole, wiring = describe_station(field.station, {}), field.wiring
    return {
        **{key: whole[key] for key in _FOR_THE_PAGE},
        **wires_of(field.station),
        "simulated": sorted(wiring.simulated),
        "wired": [wire.name for device in wiring.devices for wire in device.inputs],
        "real": sorted(wiring.real),
        "devices": [
            {"name": device.name, "at": device.endpoint, "kind": wiring.kind_of(device)}
            for device in wiring.devices
        ],
        "reaction": field.reaction,
        "watched": field.watch.watched,
        "unwatched": field.watch.unwatched,
    }


class FieldValues:
    """The values of one field, by the keys that the panel's scripts know."""

    def __init__(self, field: WorkedField) -> None:
        self._field, station = field, field.station
        self._lamps: list[Indication] = []
        for kind in ELEMENT_KINDS:
            if station.plan:
                self._lamps += kind.hand_written_lamps(
                    station.plan, station.network, station.equipment.network
                )
        self._of_wires: dict[str, object] = {}
        self._computed_for = -1
        #: Who runs scenarios, if anyone.
        self.tester = ""

    def now(self) -> dict[str, object]:
        field = self._field
        if self._computed_for != field.trace.latest:
            self._computed_for = field.trace.latest
            self._of_wires = {f"contact/{name}/up": value for name, value in field.values.items()}
            for lamp in self._lamps:
                is_seen = field.wiring.unseen.isdisjoint(lamp.contacts)
                self._of_wires[lamp.path] = lamp.value(field.read) if is_seen else "unknown"
        return {**self._of_wires, **self.status()}

    def status(self) -> dict[str, Any]:
        field = self._field
        summary = field.model.summary()
        forced, inputs = summary["forced"], field.station.network.inputs
        assert isinstance(forced, dict)
        summary["forced"] = {name: value for name, value in forced.items() if name in inputs}
        summary["accidents"] = list(field.model.accidents)
        return {
            "field": summary,
            "requests": list(map(asdict, field.hands.open)),
            "silent": field.silent,
            "broken": list(map(str, field.watch.lasting.values())),
            "doubt": field.is_in_doubt,
            "breaches": list(field.breaches),
            "tester": self.tester,
        }
