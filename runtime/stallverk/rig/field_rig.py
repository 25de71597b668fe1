"""Run scenarios in real time in a running field, against whatever interlocking works that field."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Awaitable, Callable, Sequence
from contextlib import AsyncExitStack, suppress
from typing import TYPE_CHECKING

from stallverk.circuits import COLD
from stallverk.documents import BadValue, format_duration
from stallverk.simulation import Pause, Scenario, ScenarioFailed
from stallverk.simulation.runner import contacts_read
from stallverk.station import Station

from .field_client import FieldConnection
from .field_runner import SEND, FieldRunner, FieldView
from .field_scenarios import check_same_wires, check_scenarios, undoing_steps
from .hands import HandRequest
from .trace import trace_lines

if TYPE_CHECKING:
    from .remote import RemoteRig

_SECONDS_FOR_CONTACT = 60
_SECONDS_TO_UNDO = 2

#: Tells a person of a request, and returns when they say that it is done. It is cancelled if that is seen.
Person = Callable[[HandRequest], Awaitable[None]]


class FieldRig:
    """With a `panel`, Stallverk's own relays can be read, and its unwired controls worked."""

    def __init__(
        self,
        station: Station,
        connection: FieldConnection,
        panel: RemoteRig | None,
        person: Person,
        patience: int,
    ) -> None:
        self.station, self._connection, self._panel = station, connection, panel
        self._person, self._patience = person, patience
        check_same_wires(station, connection.description)
        self._view = FieldView(station, connection, panel)
        self._say: Callable[[str], None] = print
        self._asked: tuple[HandRequest, asyncio.Future[None], int] | None = None

    @property
    def conditions(self) -> str:
        """What a result rests on, for the test sheet."""
        known = self._connection.description
        devices = ", ".join(f"{d['name']} ({d['kind']}, {d['at']})" for d in known["devices"])
        unwatched = f", and {len(known['unwatched'])} are not" if known["unwatched"] else ""
        return (
            f"Devices: {devices or 'none'}. "
            f"{len(known['watched'])} safety properties are watched{unwatched}. "
            f"The reaction time is {format_duration(known['reaction'])}."
        )

    async def check(self, scenarios: Sequence[Scenario]) -> None:
        """Raises `DocumentError` or `BadValue` for what cannot be done or judged."""
        check_scenarios(self.station, scenarios, self._view.wires, self._panel is not None)
        if self._panel:
            await self._panel.check(scenarios, but=self._view.wired)

    async def _wait_for_contact(self) -> None:
        """Wait until the interlocking works every device, since a silent one would pass every `never`."""
        began, is_told = time.monotonic(), False
        while silent := self._connection.values["silent"]:
            if (waited := time.monotonic() - began) > _SECONDS_FOR_CONTACT:
                raise ConnectionError(_no_contact(silent))
            if waited > 2 and not is_told:
                self._say(f"Waiting, as {_no_contact(silent)}.")
                is_told = True
            await self._receive()

    async def run(self, scenario: Scenario, say: Callable[[str], None]) -> None:
        """Raises `ScenarioFailed` or `ConnectionError`. Its trains and faults are removed afterwards."""
        connection, self._say = self._connection, say
        await connection.send("note", text=f"scenario {scenario.name}"[:200])
        await self._wait_for_contact()
        connection.moments.clear()
        view = self._view = FieldView(self.station, connection, self._panel)
        before, began = connection.values["field"], view.now
        try:
            try:
                await self._follow(scenario)
            except ScenarioFailed as failure:
                lines = "".join(f"\n      {line}" for line in trace_lines(view.trace, began))
                text = f"{failure}\n      trace:{lines}" if lines else str(failure)
                if isinstance(failure.__cause__, OSError):
                    raise ConnectionError(text) from None
                await self._undo(before)
                raise ScenarioFailed(text, None, view) from None
            await self._undo(before)
        except BaseException as error:
            if not isinstance(error, ScenarioFailed):
                with suppress(OSError):
                    async with asyncio.timeout(_SECONDS_TO_UNDO):
                        await self._undo(before, waits=False)
            raise
        finally:
            self._stop_asking()

    async def _follow(self, scenario: Scenario) -> None:
        view = self._view
        runner = FieldRunner(scenario, view, self._connection.description["reaction"], self._say)
        async with AsyncExitStack() as stack:
            if self._panel:
                contacts = contacts_read(scenario, self.station) - {COLD}
                await stack.enter_async_context(self._panel.following(contacts))
            for pause in runner.run():
                try:
                    await self._send()
                    if pause is not SEND:
                        await self._pass(pause)
                except (BadValue, OSError) as error:
                    if isinstance(error, BadValue):
                        self._take_moments()
                    raise runner.failure(error) from error

    async def _send(self) -> None:
        """Send what is queued, and wait until all that needs a hand is done."""
        connection, messages = self._connection, self._view.messages
        while messages:
            await connection.send(**(message := messages.popleft()))
            if self._panel:
                await self._panel.attend()
            while connection.requests:
                await self._receive()
            if "restart" in message.get("step", ()):
                await self._wait_for_contact()

    async def _pass(self, pause: Pause) -> None:
        """The time runs on the field's clock from now, and not while a hand is waited for."""
        view, moments = self._view, self._connection.moments
        left, counted_to = pause.duration, self._connection.clock
        while not pause.until() and (left > 0 or (moments and moments[0].time <= counted_to)):
            while not moments:
                await self._receive()
            view.take(moment := moments.popleft())
            if moment.time > counted_to and not moment.needs_hand:
                left -= moment.time - counted_to
                if moment.silent:
                    raise ConnectionError(_no_contact(moment.silent))
            counted_to = max(counted_to, moment.time)

    def _take_moments(self) -> None:
        while self._connection.moments:
            self._view.take(self._connection.moments.popleft())

    async def _receive(self) -> None:
        """Take an update, and see to the panel and to the oldest request for a hand."""
        connection = self._connection
        await connection.receive()
        if self._panel:
            await self._panel.attend()
        request = next(iter(connection.requests), None)
        if self._asked and self._asked[0] != request:
            self._stop_asking()
        if request is None:
            return
        self._asked = self._asked or (request, asyncio.ensure_future(self._person(request)), connection.clock)
        _, answer, since = self._asked
        if answer.done():
            answer.result()
            with suppress(BadValue):  # someone at the page was quicker
                await connection.send("confirm", number=request.number)
        elif connection.clock - since > self._patience:
            raise TimeoutError(f"nobody did this within {format_duration(self._patience)}: {request.text}")

    def _stop_asking(self) -> None:
        if self._asked:
            self._asked[1].cancel()
        self._asked = None

    async def _undo(self, before: dict[str, object], waits: bool = True) -> None:
        connection = self._connection
        await connection.send("let go")
        for step in list(undoing_steps(before, connection.values["field"])):
            with suppress(BadValue):  # a train may have left meanwhile
                await connection.send("field", step=step)
        while waits and connection.requests:
            await self._receive()


def _no_contact(silent: dict[str, str]) -> str:
    return "; ".join(f"there is no contact at {device}: {cause}" for device, cause in silent.items())
