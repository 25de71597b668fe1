"""A railML file, to a station file and a report.

The stages: a reader for each version fills a `Survey`; `cut` makes pieces of it; those get
sections and names, and are written. The text is then loaded like any station, as a check.
"""

from __future__ import annotations

import tempfile
import textwrap
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from stallverk.documents import DocumentError, Problem, Problems, Source, printable
from stallverk.layout import Route
from stallverk.layout.paths import MOST_PATHS
from stallverk.station import read_station

from . import railml2, railml3
from .declared_routes import compare_routes
from .naming import ImportNames
from .notes import ImportNotes
from .roads import find_roads
from .sections import find_sections
from .segmentation import SegmentedTrack, cut
from .survey import XY, Survey, SurveyPart
from .writing import drawing_places, is_schematic, is_tangled, station_lines
from .xml_tree import XmlElement, read_xml

MOST_PARTS = 5000

_READ_BY_BOTH = {"metadata", "tvdSection", "route"}
_PARTS = ("trackTopology", "netElement", "switch", "switchIS", "crossing", "signal", "signalIS")
_FEW_ALTERNATIVES = 2


@dataclass(frozen=True)
class ImportResult:
    """An imported station file.

    `report` is also at the top of `text`. `counts` is by noun, and `problems` are the station's own.
    """

    text: str
    report: str
    counts: dict[str, int]
    problems: tuple[Problem, ...]


def import_railml(path: Path, station: Path) -> ImportResult:
    """Convert a railML file.

    `station` is where the text is meant to go. Raises `DocumentError` if there is no track to import.
    """
    root = read_xml(path, _PARTS, MOST_PARTS, "tracks, points and signals")
    plan, notes, places = _drawn_plan(root)
    sections = find_sections(plan, root.all("tvdSection"), notes)
    roads = find_roads(plan, sections, notes)

    def written(with_two_greens: Collection[str] = ()) -> str:
        lines = station_lines(printable(station.stem), plan, names, places, alternatives, with_two_greens)
        return "".join(f"{line}\n" for line in lines)

    plain = False
    alternatives: int | None = None
    while True:
        names = ImportNames(plan, sections, roads, plain)
        body = written()
        routes, problems = _load(body, station)
        errors = [problem.message for problem in problems if not problem.is_warning]
        if alternatives is None and any(f"more than {MOST_PATHS} ways" in error for error in errors):
            alternatives = _FEW_ALTERNATIVES
            notes.changed(f"there are so many ways that a route keeps only {alternatives} alternatives")
        elif errors and not plain:
            plain = True
        else:
            break
    if diverging := dict.fromkeys(r.start.name for r in routes if r.kind == "train" and r.greens > 1):
        notes.guessed("signals with a route over a point at minus have two greens", *diverging)
        body = written(diverging)
    if names.parted:
        notes.changed("declared sections that are parted", *names.parted)
    if names.changes:
        notes.changed("names that were repeated or unusable", *names.changes)
    differences = [] if errors else compare_routes(root, plan, names, routes)
    report = _report(notes.sections() | ({"Routes": differences} if differences else {}))
    heading = [f"Imported from {printable(path.name)}. Check it against the station's drawings.", "", *report]
    comments = "".join(f"# {line}".rstrip() + "\n" for line in heading) + "\n"
    text = comments + body
    if problems or diverging:
        problems = _load(text, station)[1]  # with the line numbers of the whole file
    counts = _counts(plan) | ({"level crossing": len(roads)} if roads else {})
    counts |= {"section": len(sections), "route": len(routes)}
    return ImportResult(text, "\n".join(report), counts, problems)


def _drawn_plan(root: XmlElement) -> tuple[SegmentedTrack, ImportNotes, dict[SurveyPart, XY]]:
    """The track, cut into pieces.

    With the coordinates of the file's drawing if they are of use, or else with those of the map.
    """
    faults = []
    for is_geographic in (False, True):
        survey = _survey(root, is_geographic)
        plan = cut(survey)
        if not plan.pieces:
            raise DocumentError.at(root.place, "the file has no track of any length")
        places = drawing_places(plan.pieces)
        whose = "the map's coordinates" if is_geographic else "the drawing's coordinates"
        if len(places) < len(plan.pieces):
            faults += [f"{whose}, which do not place every track"] if places else []
        elif is_geographic and not is_schematic(places):
            faults.append(f"{whose}, which do not lay the tracks out in rows")
        elif is_tangled(plan, places):
            faults.append(f"{whose}, by which tracks double back")
        else:
            break
    else:
        places = {}
        survey.notes.guessed("the drawing is arranged by Stallverk, for want of usable coordinates")
    for fault in faults:
        survey.notes.left_out(fault)
    return plan, survey.notes, places


def _survey(root: XmlElement, is_geographic: bool) -> Survey:
    survey = Survey(is_geographic)
    if any(root.all("netElement")):
        railml3.read_railml3(root, survey)
        survey.notes.unread(root, railml3.READ | _READ_BY_BOTH, railml3.OPENED)
    elif any(root.all("trackTopology")):
        railml2.read_railml2(root, survey)
        survey.notes.unread(root, railml2.READ | _READ_BY_BOTH, railml2.OPENED)
    else:
        is_railml = root.tag.lower() in ("railml", "infrastructure")
        message = "the file has no track" if is_railml else f"this is not railML: it starts with <{root.tag}>"
        hint = "railML 2 has tracks with a trackTopology, and railML 3 has netElements"
        raise DocumentError.at(root.place, message, hint)
    survey.close_loose_ends()
    return survey


def _load(text: str, path: Path) -> tuple[tuple[Route, ...], tuple[Problem, ...]]:
    problems = Problems()
    with tempfile.TemporaryDirectory(prefix="stallverk-") as folder:
        trial = Path(folder, "station.yaml")
        trial.write_text(text, encoding="utf-8")
        try:
            routes = read_station(trial, problems).routes
        except DocumentError as error:
            routes = ()
            problems.add(*error.problems)
    source = Source(str(path), text)
    return routes, tuple(
        replace(p, place=p.place._replace(source=source)) if p.place.source.name == str(trial) else p
        for p in problems
    )


def _counts(plan: SegmentedTrack) -> dict[str, int]:
    kinds = Counter("slip" if piece.kind in ("double", "single") else piece.kind for piece in plan.pieces)
    return {
        kind: kinds[kind] for kind in ("track", "point", "slip", "crossing", "derailer") if kinds[kind]
    } | {"signal": len(plan.signals)}


def _report(sections: dict[str, list[str]]) -> list[str]:
    wrapper = textwrap.TextWrapper(
        100, initial_indent="  - ", subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
    return [
        line
        for heading, notes in sections.items()
        for line in (f"{heading}:", *(row for note in notes for row in wrapper.wrap(printable(note))))
    ]
