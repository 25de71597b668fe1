"""The roads of level crossings, as trains meet them. A road crosses the middle of each of its tracks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable

from stallverk.layout import LevelCrossing

from .train import ROUNDING, Train


class Roads:
    """Knows which roads are open. `is_closed(name)` tells whether a crossing's barriers are really down."""

    def __init__(self, crossings: Iterable[LevelCrossing], is_closed: Callable[[str], bool]) -> None:
        self._is_closed = is_closed
        self._was_closed: dict[str, bool] = {}
        self._over: dict[str, list[str]] = defaultdict(list)
        for crossing in crossings:
            self._was_closed[crossing.name] = False
            for track in crossing.tracks:
                self._over[track].append(crossing.name)

    def distance(self, train: Train) -> float | None:
        """How far it is to a road ahead on the piece under the train's head."""
        stretch = train.stretches[-1]
        ahead = stretch.middle - train.head
        return ahead if stretch.leg.piece.name in self._over and ahead > ROUNDING else None

    def open_at_head(self, train: Train) -> list[str]:
        stretch = train.stretches[-1]
        roads = self._over.get(stretch.leg.piece.name, ())
        return [r for r in roads if abs(stretch.middle - train.head) <= ROUNDING and not self._is_closed(r)]

    def has_opened(self, name: str) -> bool:
        """Whether this is a crossing whose barriers have risen since it was last asked about."""
        if name not in self._was_closed:
            return False
        was_closed, self._was_closed[name] = self._was_closed[name], self._is_closed(name)
        return was_closed and not self._is_closed(name)

    def is_under(self, road: str, train: Train, now: int) -> bool:
        head = train.head_at(now)
        return any(
            road in self._over.get(stretch.leg.piece.name, ())
            and head - train.length < stretch.middle < head - ROUNDING
            for stretch in train.stretches
        )
