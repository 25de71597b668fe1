"""Give everything a name that is usable and that nothing else has."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from stallverk.documents.values import KEYWORDS

from .roads import ImportedRoad
from .sections import Section
from .segmentation import SegmentedTrack
from .survey import Origin, SurveyPart, TrackMark

_RESERVED = KEYWORDS | {"line", "buffer", "station", "runtime", "self", "previous", "null", "none"}
_LONGEST = 24


class ImportNames:
    """The name of each imported thing.

    Signals, pieces and sections are all prefixes of relays, so they share one set of names.

    With `plain`, names have only letters, digits and `_`, and so cannot run into a generated one.
    """

    def __init__(
        self, plan: SegmentedTrack, sections: Sequence[Section], roads: Sequence[ImportedRoad], plain: bool
    ) -> None:
        self._unusable = re.compile(r"\W+" if plain else r"[^\w.+-]+")
        self._taken = set(_RESERVED)
        self._numbers: Counter[str] = Counter()
        self.changes: list[str] = []
        self.parted: list[str] = []
        self.signals: dict[TrackMark, str] = {}
        self.pieces: dict[SurveyPart, str] = {}
        self.sections: dict[SurveyPart, str] = {}
        self.roads: dict[ImportedRoad, str] = {}

        marks = [mark for mark, _ in plan.signals]
        preferred = self._preferred_names(mark.origin for mark in marks)
        for mark in marks:
            self.signals[mark] = self._noted(mark.origin, self._claim(preferred[mark.origin]))
        junctions = [piece for piece in plan.pieces if piece.kind != "track"]
        preferred = self._preferred_names(piece.origin for piece in junctions)
        for piece in junctions:
            machines = "abx" if piece.kind in ("double", "single") else ""
            self.pieces[piece] = self._noted(piece.origin, self._claim(preferred[piece.origin], machines))
        self._name_track([piece for piece in plan.pieces if piece.kind == "track"], sections)
        preferred = self._preferred_names(road.origin for road in roads)
        for road in roads:
            self.roads[road] = self._noted(road.origin, self._claim(preferred[road.origin]))

    def _name_track(self, tracks: Sequence[SurveyPart], sections: Sequence[Section]) -> None:
        preferred = self._preferred_names(section.origin for section in sections if section.origin)
        shares = Counter(section.origin for section in sections)
        names: dict[Section, str] = {}
        parts: dict[Origin, list[str]] = {}
        for section in sections:
            if (origin := section.origin) and shares[origin] > 1:
                names[section] = self._claim(preferred[origin], numbered=True)
                parts.setdefault(origin, []).append(names[section])
            elif origin:
                names[section] = self._noted(origin, self._claim(preferred[origin]))
        self.parted = [f"{origin} is {found[0]} to {found[-1]}" for origin, found in parts.items()]
        preferred = self._preferred_names(track.origin for track in tracks)
        for section in sections:
            if section in names and [piece.kind for piece in section.pieces] == ["track"]:
                self.pieces[section.pieces[0]] = names[section]
        shares.update(track.origin for track in tracks if track not in self.pieces)
        for track in tracks:
            if track not in self.pieces:
                self.pieces[track] = self._claim(preferred[track.origin], numbered=shares[track.origin] > 1)
        for section in sections:
            first = section.pieces[0]
            if section not in names:
                names[section] = (
                    self.pieces[first] if first.kind == "track" else self._claim(f"T{self.pieces[first]}")
                )
            self.sections.update(dict.fromkeys(section.pieces, names[section]))

    def _usable(self, text: str) -> str:
        return self._unusable.sub("_", text).strip("_.").lstrip("+-")[:_LONGEST]

    def _preferred_names(self, origins: Iterable[Origin]) -> dict[Origin, str]:
        """The first name that tells each from the others of its kind. Failing that, a short id."""
        choices = {origin: [*filter(None, map(self._usable, origin.names))] for origin in origins}
        users = Counter(name for _, name in {(o.id, n.casefold()) for o, ns in choices.items() for n in ns})
        preferred = {}
        for origin, names in choices.items():
            own = [name for name in names if users[name.casefold()] == 1]
            short_id = [self._usable(origin.id)] if len(origin.id) <= _LONGEST else []
            preferred[origin] = next(
                filter(None, [*own, *short_id, *names, self._usable(origin.id)[:8]]), "X"
            )
        return preferred

    def _claim(self, wish: str, suffixes: str = "", numbered: bool = False) -> str:
        name = wish
        while numbered or any(f"{name}{suffix}".casefold() in self._taken for suffix in ("", *suffixes)):
            self._numbers[wish] += 1
            name, numbered = f"{wish}_{self._numbers[wish]}", False
        self._taken.update(f"{name}{suffix}".casefold() for suffix in ("", *suffixes))
        return name

    def _noted(self, origin: Origin, name: str) -> str:
        if name != (origin.names or (origin.id,))[0]:
            self.changes.append(f"{origin} is {name}")
        return name
