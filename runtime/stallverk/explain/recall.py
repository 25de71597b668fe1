"""Rebuild a past moment from recorded scans, with the causes of what had moved."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from stallverk.station import Station
from stallverk.system.units import SECOND

from .explainer import Explainer
from .history import ContactHistory


class RecordedStretch(NamedTuple):
    """A checkpoint and the scans after it. Times are the wall clock's, and `values` are by contact number."""

    time: float
    values: Sequence[bool]
    #: When each timer that is running at the checkpoint runs out.
    timer_ends: Mapping[str, float]
    #: Each scan's time and changes.
    scans: Iterable[tuple[float, Mapping[str, bool]]]


def recall(
    station: Station, stretches: Sequence[RecordedStretch], when: float, every_relay: bool
) -> Explainer:
    """An explainer for the time `when`, which is in the last stretch. Infinity means that stretch's end."""
    network, last = station.network, stretches[-1]
    history, latest = ContactHistory(network, last.values), last.time
    for stretch in stretches:
        history.skip_to(stretch.values)
        latest = stretch.time
        for time, changes in stretch.scans:
            if time > when:
                break
            history.record([network.numbers[n] for n, up in changes.items() if up != history.is_up(n)], time)
            latest = time

    now, timers = when if when < math.inf else latest, {}
    for rung in network.rungs:
        delay = (rung.drop_delay if history.is_up(rung.contact) else rung.pick_delay) / SECOND
        if delay and history.is_due(rung.contact):
            since = history.fed_since(rung.contact)
            end = since.time + delay if since else last.timer_ends.get(rung.contact, last.time + delay)
            timers[rung.contact] = max(0.0, end - now)
    return Explainer(station, history, timers, every_relay)
