"""Which elements may share a name. Each name becomes the prefix of relays and buttons."""

from __future__ import annotations

from stallverk.documents import Place, Problems

from .graph import Layout

_KEPT = ("station", "execute")


def check_names(layout: Layout, routes: list[tuple[str, Place]], problems: Problems) -> None:
    """Report elements whose names clash.

    A section may always share its name. So may a point and a signal, unless each has a select button.
    """
    points = [(name, "point", point.place) for name, point in layout.points.items()]
    signals = [(name, "signal", signal.place) for name, signal in layout.signals.items()]
    others = [*layout.beside_track(), *((name, "route", place) for name, place in routes)]
    for elements in (
        [points + signals + others] if layout.rules.selection else [points + others, signals + others]
    ):
        kinds: dict[str, str] = {}
        for name, kind, place in elements:
            if name in _KEPT:
                problems.error(place, f"the name '{name}' is kept for the interlocking's own controls")
            elif kinds.setdefault(name, kind) != kind:
                problems.error(
                    place, f"the {kind} {name} has the name of a {kinds[name]}", "rename one of them"
                )
