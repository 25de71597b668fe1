"""Where a section can do without train detection.

Such a section counts as occupied from when a vehicle is next to it, so its neighbours must be detected,
and no signal may stand between them and it.
"""

from __future__ import annotations

from stallverk.documents import Problems

from .graph import Layout, TrackEnd


def check_detection(layout: Layout, problems: Problems) -> None:
    for section, pieces in layout.sections.items():
        kind = layout.detection(section)
        if other := next((piece for piece in pieces if piece.detection not in ("", kind)), None):
            message = f"the section {section} has both 'detection: {kind}' and 'detection: {other.detection}'"
            problems.error(other.place, message, "write it on one of its pieces")
        elif kind == "none":
            _check_undetected(layout, section, problems)


def _check_undetected(layout: Layout, section: str, problems: Problems) -> None:
    for piece in layout.sections[section]:
        if piece.kind != "track":
            hint = "only plain track can do without, so give it a section of its own"
            problems.error(piece.place, f"the {piece.kind} {piece.name} has no train detection", hint)
            return
    for end in layout.borders(section):
        if not isinstance(joined := layout.joins[end], TrackEnd):
            continue
        neighbour = layout.section_behind(joined)
        if signal := layout.signal_at.get(joined):
            message = f"no train would put {signal.name} to stop, as {section} beyond it has no detection"
            problems.error(signal.place, message, "put a short detected section after the signal")
        elif layout.detection(neighbour) == "none" and section < neighbour:
            message = f"the sections {section} and {neighbour} meet, and neither has detection"
            problems.error(layout.pieces[end.piece].place, message, "make them one section")
