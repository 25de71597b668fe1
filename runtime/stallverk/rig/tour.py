"""The scenario that the demo plays: the station's own `demo.yaml`, or one made from its layout."""

from __future__ import annotations

import json
from collections.abc import Iterator

from stallverk.documents import Source
from stallverk.layout import Route
from stallverk.signalling import PointContacts, SignalContacts, lock
from stallverk.simulation import (
    Scenario,
    ScenarioFailed,
    load_scenarios,
    run_in_virtual_time,
    scenario_folder,
)
from stallverk.simulation.train import length_of
from stallverk.station import Station

_MOST_TRIES = 10
_SLOWEST, _FASTEST = 120, 500
_SECONDS_OF_RUNNING = 45


def find_tour(station: Station) -> Scenario | None:
    if (own := scenario_folder(station) / "demo.yaml").is_file():
        return load_scenarios(station, [own])[0]
    # The station's own conditions may hold any route back, so each tour is tried in virtual time first.
    for route in sorted(station.routes, key=_preference)[:_MOST_TRIES]:
        text = json.dumps({"steps": list(_steps(station, route))}, ensure_ascii=False)
        (tour,) = load_scenarios(station, [Source("tour", text)])
        try:
            run_in_virtual_time(station, tour)
        except ScenarioFailed:
            continue
        return tour
    return None


def _preference(route: Route) -> tuple[bool, bool, bool, bool, float]:
    """A sort key that puts first the short train routes that throw a point and end at a signal."""
    throws = "minus" in route.points.values()
    return (
        _speed(route) == _FASTEST,
        route.kind != "train",
        not throws,
        route.end_signal is None,
        _metres(route),
    )


def _metres(route: Route) -> float:
    return sum(length_of(leg.piece) for leg in route.path)


def _speed(route: Route) -> int:
    return min(max(_SLOWEST, round(_metres(route) / _SECONDS_OF_RUNNING * 3.6)), _FASTEST)


def _steps(station: Station, route: Route) -> Iterator[dict[str, object]]:
    assert station.layout
    signal, is_train = route.start, route.kind == "train"
    aspect = SignalContacts(signal.name).proceed if is_train else SignalContacts(signal.name).shunt
    length = min(60, length_of(station.layout.pieces[signal.at.piece]), length_of(route.path[-1].piece))
    speed = _speed(route)
    running = f"{round(_metres(route) / speed * 3.6) + 60}s"
    train = {"name": "tour", "at": station.layout.spelling(signal.at), "length": length, "speed": speed}
    yield {"say": f"Setting the route {route.name}."}
    yield {"set_route": route.name}
    for point in [name for name, side in route.points.items() if side == "minus"]:
        yield {"expect": PointContacts(point).detected_minus, "within": "30s"}
        yield {"say": f"Point {point} is thrown to minus."}
    yield {"expect": aspect, "within": "30s"}
    yield {"say": f"Signal {signal.name} is cleared. A train is arriving."}
    yield {"wait": "1s"}
    yield {"run_train": {**train, "shunting": not is_train}}
    yield {"expect": f"not {aspect}", "within": running}
    yield {"say": f"The train has passed {signal.name}, which is back at stop."}
    yield {"expect": f"not {lock(route, route.sections[-1])}", "within": running}
    yield {"say": f"The route {route.name} is released behind the train."}
