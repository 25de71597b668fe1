"""Hold the routes that a railML file declares against those that the layout gives."""

from __future__ import annotations

from collections.abc import Sequence

from stallverk.layout import Route

from .naming import ImportNames
from .segmentation import SegmentedTrack
from .survey import Origin
from .xml_tree import XmlElement

_POSITIONS = ("facingSwitchInPosition", "trailingSwitchInPosition", "switchAndPosition")


def compare_routes(
    root: XmlElement, plan: SegmentedTrack, names: ImportNames, derived: Sequence[Route]
) -> list[str]:
    """A summary and a line for each difference, or nothing if the file declares no routes."""
    declared = [route for route in root.all("route") if route.child("routeEntry") or route["routeEntryRef"]]
    if not declared:
        return []
    behind = {e["id"]: ref for e in root.all("signalIL", "switchIL") if (ref := e.of("refersTo"))}
    ends = {name: f"{names.pieces[port.part]}.{port.side}" for port, name in plan.end_ids.items()}
    for mark, name in names.signals.items():
        ends.update(dict.fromkeys((mark.origin.id, *mark.absorbed), name))
    points = {piece.origin.id: piece for piece in plan.pieces if piece.kind == "point"}
    between: dict[tuple[str, str], list[Route]] = {}
    for route in derived:
        between.setdefault((route.start.name, route.to), []).append(route)

    def end(route: XmlElement, tag: str) -> str:
        child = route.child(tag)
        ref = (child["ref"] or child.of("refersTo")) if child else route[f"{tag}Ref"]
        return ends.get(behind.get(ref, ref), ref or "nowhere")

    def demands(route: XmlElement) -> dict[str, str]:
        wanted = {}
        for demand in route.all(*_POSITIONS):
            ref = demand.of("refersToSwitch") or demand["switchRef"]
            point = points.get(behind.get(ref, ref))
            if point and (position := point.positions.get(demand["inPosition"] or demand["switchPosition"])):
                wanted[names.pieces[point]] = position
        return wanted

    lines: list[str] = []
    met: set[Route] = set()
    for element in declared:
        start, to, wanted = end(element, "routeEntry"), end(element, "routeExit"), demands(element)
        head = f"{Origin.of(element)}, from {start} to {to},"
        if not (candidates := between.get((start, to))):
            others = ", ".join(dict.fromkeys(r.to for r in derived if r.start.name == start))
            why = f"routes from {start} end at {others}" if others else f"no route starts at {start}"
            lines.append(f"{head} is not derived: {why}")
            continue
        faults = {r: [p for p, lie in wanted.items() if r.points.get(p, lie) != lie] for r in candidates}
        nearest = min(candidates, key=lambda r: (len(faults[r]), len(wanted.keys() - r.points), r in met))
        met.add(nearest)
        if faults[nearest]:
            lies = ", ".join(f"{point} at {wanted[point]}" for point in faults[nearest])
            lines.append(f"{head} has {lies}, and {nearest.name} has the opposite")
        elif beside := [f"{p} at {lie}" for p, lie in wanted.items() if p not in nearest.points]:
            lines.append(f"{head} has {', '.join(beside)}, which {nearest.name} does not run over")
    extra = [route.name for route in derived if route not in met]
    summary = f"{len(declared)} declared, {len(derived)} derived, {len(declared) - len(lines)} the same"
    return [summary, *lines, *([f"derived but not declared: {', '.join(extra)}"] if extra else [])]
