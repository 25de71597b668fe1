"""History reads, answered from the journal.

The journal has contacts. A variable's past is computed from them as its present is, so it needs no record of
its own. One thread does all the reading, a page at a time.
"""

from __future__ import annotations

import asyncio
import math
import os
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import groupby, islice
from typing import Any, NamedTuple

import structlog
from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds as Ids
from asyncua.ua.status_codes import StatusCodes

from stallverk.circuits import Network, valid
from stallverk.executor import journal
from stallverk.executor.reports import EMERGENCY_COMMAND, Alarm
from stallverk.opcua.limits import MOST_IN_A_HISTORY_PAGE
from stallverk.opcua.paging import Continuations
from stallverk.opcua.reading import check_encoding, index_range, stamped, within
from stallverk.opcua.refusals import ServiceRefused
from stallverk.opcua.values import status
from stallverk.panel.alarms import AlarmEntry
from stallverk.panel.live import ContactSource

from .conditions import alarm_event, message_event, source_of
from .events import Event, EventFilter
from .model import PanelNode
from .space import Space, moment, ref_of, variant
from .values import reading

_MOST_REVERSED = 10_000
#: The journal is asked for this much more, in seconds, since a client's times are rounded.
_SLACK = 1e-5
_NOT_IN_THE_JOURNAL = ("AckedState", "AckedState/Id", "Retain", "Comment", "ClientUserId")

log = structlog.get_logger()

#: Gives what happened from one time to another, oldest first, each with its time.
Source = Callable[[float, float], Iterator[tuple[float, Any]]]


class _Span(NamedTuple):
    """From `first`, which is included, towards `last`, which is not. An open end is infinite."""

    first: float
    last: float
    is_backwards: bool

    @classmethod
    def of(cls, details: Any) -> _Span:
        times = (details.StartTime, details.EndTime)
        start, end = (when.timestamp() if when and when.year > 1601 else None for when in times)
        if start is not None:
            return cls(start, math.inf if end is None else end, end is not None and end < start)
        if end is None and not details.NumValuesPerNode:
            return cls(-math.inf, math.inf, False)
        return cls(math.inf if end is None else end, -math.inf, True)

    def holds(self, when: float) -> bool:
        return when == self.first or min(self.first, self.last) < when < max(self.first, self.last)


class _HistoryCursor(NamedTuple):
    node: ua.NodeId
    is_of_events: bool
    rest: Iterator[Any]
    page: int
    #: What was read to see whether there is more.
    ahead: Sequence[Any] = ()


class _JournalAccess(journal.Journal):
    def __init__(self, folder: str) -> None:
        super().__init__(folder)
        self._inode = self.path.stat().st_ino

    @property
    def is_current(self) -> bool:
        """A damaged file is put aside, and another begun."""
        return os.path.exists(self.path) and self.path.stat().st_ino == self._inode

    def within(self, source: Source, span: _Span) -> Iterator[tuple[float, Any]]:
        low, high = sorted(span[:2])
        found = self._backwards(source, low, high) if span.is_backwards else source(low, high)
        return (item for item in found if span.holds(item[0]))

    def _backwards(self, source: Source, low: float, high: float) -> Iterator[tuple[float, Any]]:
        """The journal reads forwards only, so it is asked for ever earlier and longer stretches."""
        oldest = next(self.states(), None)
        low, top = max(low, oldest.time - _SLACK if oldest else math.inf), math.nextafter(high, math.inf)
        length = 60.0
        while top > low:
            bottom = max(low, min(top, time.time()) - length)
            found = deque((item for item in source(bottom, top) if bottom <= item[0] < top), _MOST_REVERSED)
            yield from reversed(found)
            top, length = (found[0][0], length) if len(found) == _MOST_REVERSED else (bottom, 4 * length)


class HistoryService:
    def __init__(self, folder: str, space: Space, network: Network) -> None:
        """`folder` is the state folder. Without one there is no history."""
        self._folder, self._space, self._network = folder, space, network
        self._journal: _JournalAccess | None = None
        self._thread = ThreadPoolExecutor(1, "history")

    async def read(self, params: Any, kept: Continuations[Any]) -> list[ua.HistoryReadResult]:
        is_of_values = isinstance(params.HistoryReadDetails, ua.ReadRawModifiedDetails)
        if is_of_values and params.TimestampsToReturn == ua.TimestampsToReturn.Neither:
            raise ServiceError(StatusCodes.BadTimestampsToReturnInvalid)
        results = []
        for item, under_way in [(item, kept.take(item.ContinuationPoint)) for item in params.NodesToRead]:
            try:
                results.append(await self._read(params, item, under_way, kept))
            except ServiceRefused:
                raise
            except ServiceError as error:
                results.append(ua.HistoryReadResult(status(error.code)))
            except (journal.JournalError, OSError) as error:
                log.warning("history cannot be read", cause=str(error))
                results.append(ua.HistoryReadResult(status(StatusCodes.BadResourceUnavailable)))
        return results

    async def _read(
        self, params: Any, item: Any, under_way: _HistoryCursor | None, kept: Continuations[Any]
    ) -> ua.HistoryReadResult:
        if item.ContinuationPoint and not (under_way and under_way.node == item.NodeId):
            raise ServiceError(StatusCodes.BadContinuationPointInvalid)
        if params.ReleaseContinuationPoints:
            return ua.HistoryReadResult()
        under_way = under_way or self._begin(params.HistoryReadDetails, item.NodeId)
        check_encoding(item.DataEncoding, AttributeIds.Value)
        part, stamps, found = index_range(item.IndexRange), params.TimestampsToReturn, list(under_way.ahead)
        wanted = islice(under_way.rest, under_way.page + 1 - len(found))
        await asyncio.get_running_loop().run_in_executor(self._thread, found.extend, wanted)
        page = kept.page(
            one if under_way.is_of_events else stamped(within(one, part), stamps, AttributeIds.Value)
            for one in found[: under_way.page]
        )
        data: Any = ua.HistoryEvent(page) if under_way.is_of_events else ua.HistoryData(page)
        point = kept.keep(under_way._replace(ahead=found[len(page) :])) if found[len(page) :] else None
        code = StatusCodes.Good if found else StatusCodes.GoodNoData
        return ua.HistoryReadResult(status(code), point, data)

    def _begin(self, details: Any, wanted: ua.NodeId) -> _HistoryCursor:
        """Set a reading up, without reading anything yet."""
        if wanted not in self._space.standard:
            raise ServiceError(StatusCodes.BadNodeIdUnknown)
        if isinstance(details, ua.ExtensionObject):  # none, or of an unknown kind
            raise ServiceError(StatusCodes.BadHistoryOperationInvalid)
        node = self._space.find(wanted)
        is_raw = isinstance(details, ua.ReadRawModifiedDetails) and not details.IsReadModified
        rest: Iterator[Any]
        if self._folder and is_raw and node and isinstance(node.source, ContactSource):
            rest = self._values(node, node.source, _Span.of(details), details.ReturnBounds)
        elif self._folder and isinstance(details, ua.ReadEventDetails) and ref_of(wanted) == Ids.Server:
            rest = self._events(_Span.of(details), EventFilter(details.Filter, self._space))
        else:
            raise ServiceError(StatusCodes.BadHistoryOperationUnsupported)
        most = details.NumValuesPerNode
        if most and math.isinf(_Span.of(details).last):
            rest = islice(rest, most)
        page = min(most or MOST_IN_A_HISTORY_PAGE, MOST_IN_A_HISTORY_PAGE)
        return _HistoryCursor(wanted, not is_raw, rest, page)

    def _opened(self) -> _JournalAccess:
        if not (self._journal and self._journal.is_current):
            self._journal = _JournalAccess(self._folder)
        return self._journal

    def _values(
        self, node: PanelNode, circuit: ContactSource, span: _Span, bounds: bool
    ) -> Iterator[ua.DataValue]:
        opened, inputs = self._opened(), [name for name in circuit.contacts if name in self._network.inputs]
        names = {*circuit.contacts, *map(valid, inputs)}

        def source(start: float, end: float) -> Iterator[tuple[float, ua.DataValue]]:
            initial, changes = opened.follow(names, start - _SLACK, end + _SLACK)
            state: dict[str, Any] = dict(initial)
            before = None if None in state.values() else reading(circuit, inputs, state.__getitem__)
            for (_, when), together in groupby(changes, lambda change: (change.step, change.time)):
                state.update((change.name, change.value) for change in together)
                if (
                    None not in state.values()
                    and (now := reading(circuit, inputs, state.__getitem__)) != before
                ):
                    before, stamp = now, moment(when)
                    value = variant(now[0], node.data_type)
                    yield stamp.timestamp(), ua.DataValue(value, status(now[1]), stamp, stamp)

        def bound(at: float, is_before: bool) -> tuple[float, ua.DataValue]:
            beyond = opened.within(source, _Span(at, -math.inf if is_before else math.inf, is_before))
            missing = ua.DataValue(ua.Variant(), status(StatusCodes.BadBoundNotFound), _stamp(at), _stamp(at))
            return next(beyond, (math.nan, missing))

        if bounds and math.isfinite(span.first):
            when, value = bound(span.first, not span.is_backwards)
            if when != span.first:  # or else it is the first of the span
                yield value
        yield from (value for _, value in opened.within(source, span))
        if bounds and math.isfinite(span.last):
            when, value = bound(span.last, span.is_backwards)
            if when != span.first:
                yield value

    def _events(self, span: _Span, chosen: EventFilter) -> Iterator[ua.HistoryEventFieldList]:
        opened = self._opened()

        def source(start: float, end: float) -> Iterator[tuple[float, Event]]:
            for entry in opened.entries(start - _SLACK, end + _SLACK):
                if (event := self._event(entry)) and chosen.passes(event):
                    yield moment(entry.time).timestamp(), event

        for _, event in opened.within(source, span):
            yield ua.HistoryEventFieldList(chosen.select(event))

    def _event(self, entry: journal.Entry) -> Event | None:
        model, identifier = self._space.model, entry.step.to_bytes(16)
        if entry.kind == "alarm":
            kinds = (k for k in ("relay", "device", "invariant") if f"Alarms/{k}/{entry.name}" in model.nodes)
            kind = next(kinds, "input" if entry.name in self._network.inputs else "")
            alarm = Alarm(kind or entry.name, entry.name if kind else "", entry.text, "warning", entry.time)
            fields = alarm_event(model, identifier, AlarmEntry(alarm, entry.time, bool(entry.value))).fields
            return Event({name: value for name, value in fields.items() if name not in _NOT_IN_THE_JOURNAL})
        if entry.kind == "emergency":
            text, source = f"{entry.name} by {entry.who}: {entry.text}", source_of(model, entry.name, False)
            return message_event(model, identifier, entry.time, "warning", EMERGENCY_COMMAND, text, source)
        if entry.kind not in ("message", "command", "force"):
            return None
        state = {True: "on", False: "off", None: "released"}[entry.value]
        text = entry.text if entry.kind == "message" else f"{entry.name} {state} by {entry.who}: {entry.text}"
        source = source_of(model, entry.name, is_device=True)
        return message_event(
            model, identifier, entry.time, "info", entry.kind, text.removesuffix(": "), source
        )


def _stamp(when: float) -> Any:
    """The last moment of the year 9999, which clients use for "no end", is beyond a float's precision."""
    return moment(min(when, 253_402_300_799))
