"""The page's questions: find a relay, draw its circuit, and say why."""

from __future__ import annotations

import asyncio
import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import asdict
from functools import cached_property
from typing import TypeVar
from urllib.parse import quote

from aiohttp import web

from stallverk.circuits import Network, Relay, contacts_of, is_hidden, render
from stallverk.documents import BadValue
from stallverk.drawing import CircuitDrawer, as_text, meaning
from stallverk.explain import ContactHistory, Explainer
from stallverk.simulation.normal import normal_state

from ..mirror import Mirror, Topic
from .guard import refusal

_MOST_FOUND = 200
_MOST_WAITING = 16

Result = TypeVar("Result")


def shown_with(network: Network, contact: str) -> list[str]:
    """The contacts whose state a page needs while it shows this one's circuit."""
    if relay := network.relay_of.get(contact):
        return [*relay.contacts, *(other for feed in relay.feeds for other in contacts_of(feed))]
    return [contact] if contact in network.numbers else []


class RelayRoom:
    """Answers the requests of the page's relay room. `follow` must listen to the mirror."""

    def __init__(self, mirror: Mirror) -> None:
        self._mirror, self._network = mirror, mirror.network
        self._history = ContactHistory(mirror.network, mirror.values)
        self._one_at_a_time = asyncio.Lock()
        self._waiting = 0

    async def follow(self, changes: Iterable[int | Topic], when: float) -> None:
        # The first changes may be in the values that the history began with.
        known, values = self._history.values, self._mirror.values
        self._history.record([c for c in changes if isinstance(c, int) and known[c] != values[c]], when)
        if Topic.EVERYTHING in changes:
            self._history.skip_to(values)

    async def find(self, request: web.Request) -> web.Response:
        return web.json_response(
            await self._in_thread(lambda: self._find(request.query.get("text", "").casefold()))
        )

    async def circuit(self, request: web.Request) -> web.Response:
        name = request.query.get("name", "")
        if name not in self._network.numbers or is_hidden(name):
            raise refusal(web.HTTPNotFound, f"there is no relay, input, button or switch '{name}'")
        return web.json_response(await self._in_thread(lambda: self._circuit(name)))

    async def why(self, request: web.Request) -> web.Response:
        if not self._mirror.is_live:
            raise refusal(web.HTTPServiceUnavailable, "the executor is not answering")
        query, now = request.query, time.time()
        timers = {self._network.contacts[c]: max(0, end - now) for c, end in self._mirror.deadlines.items()}
        explainer = Explainer(self._mirror.station, self._history, timers, bool(query.get("every")))
        try:
            answer = await self._in_thread(
                lambda: explainer.ask(query.get("name", ""), query.get("kind", ""))
            )
        except BadValue as error:
            raise refusal(web.HTTPNotFound, str(error)) from None
        return web.json_response(asdict(answer))

    async def _in_thread(self, work: Callable[[], Result]) -> Result:
        """Do slow work in a thread, so that the lamps of every page and OPC UA client stay live."""
        if self._waiting >= _MOST_WAITING:
            raise refusal(web.HTTPTooManyRequests, "too many questions are waiting")
        self._waiting += 1
        try:
            async with self._one_at_a_time:
                return await asyncio.to_thread(work)
        finally:
            self._waiting -= 1

    def _words(self, contact: str) -> str:
        element = self._network.element(contact)
        return meaning(element) if element else ""

    @cached_property
    def _index(self) -> list[tuple[str, str]]:
        """Relays first, as they have circuits to look at; and of those, the ones with lamps or words."""
        network = self._network
        relays = sorted(
            network.relay_of.items(), key=lambda entry: (not entry[1].lamp, not meaning(entry[1]))
        )
        names = (*dict(relays), *network.inputs, *network.buttons, *network.switches)
        return [(name, self._words(name)) for name in names]

    def _find(self, text: str) -> dict[str, object]:
        words = text.split()
        found = [entry for entry in self._index if all(word in " ".join(entry).casefold() for word in words)]
        found.sort(key=lambda entry: (entry[0].casefold() != text, not entry[0].casefold().startswith(text)))
        return {"found": found[:_MOST_FOUND], "more": len(found[_MOST_FOUND:])}

    @cached_property
    def _circuits(self) -> CircuitDrawer:
        return CircuitDrawer(
            self._network, normal_state(self._mirror.station), lambda c: f"#relay/{quote(c, safe='')}"
        )

    @cached_property
    def _readers(self) -> dict[str, list[Relay]]:
        readers: defaultdict[str, list[Relay]] = defaultdict(list)
        for relay in self._network.relays:
            for contact in {contact for feed in relay.feeds for contact in contacts_of(feed)}:
                readers[contact].append(relay)
        return readers

    def _circuit(self, name: str) -> dict[str, object]:
        network = self._network
        relay, element = network.relay_of.get(name), network.element(name)
        tables = {"input": network.inputs, "button": network.buttons, "switch": network.switches}
        kind = next((kind for kind, table in tables.items() if name in table), "contact of the runtime")
        place = element.place if element else None
        return {
            "name": name,
            "kind": f"{relay.kind} relay" if relay else kind,
            "meaning": self._words(name),
            "device": self._mirror.wired.get(name, ""),
            # The file's name alone: its folder is nobody's business.
            "place": f"{place.source.name.rpartition('/')[2]}:{place.line}" if place else "",
            "feeds": [render(feed) for feed in relay.feeds] if relay else [],
            "svg": as_text(self._circuits.draw(relay)) if relay else "",
            "readers": [reader.contacts[0] for reader in self._readers.get(name, ())],
        }
