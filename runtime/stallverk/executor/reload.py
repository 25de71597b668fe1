"""Take a running station over to its files as they are now."""

from __future__ import annotations

import asyncio
import gc
import pickle
import time
from collections.abc import Callable

import structlog

from stallverk.circuits import Network
from stallverk.documents.memory import without_collection
from stallverk.field.rewiring import DevicePlan, plan_devices
from stallverk.field.wire_terminals import abandoned_outputs
from stallverk.system.units import SECOND

from .changeover import Changeover
from .controls import Refused
from .cycle import Executor
from .messages import Reloaded
from .rereading import Compiled, Files, reread

SECONDS_TO_READ = 120.0
CHANGED_OVER, REFUSED, FAULTY = 0, 1, 2

_LONGEST_WAIT = 3 * SECOND

log = structlog.get_logger()


class _Faulty(Exception):
    """The files cannot be run. The text has their errors."""


class Reloader:
    def __init__(self, executor: Executor, files: Files, name: str) -> None:
        self._executor, self._files, self._name = executor, files, name
        self._is_busy = False
        #: Each is called at a changeover, before the next scan.
        self.listeners: list[Callable[[Compiled, DevicePlan], None]] = []

    async def reload(self, who: str) -> Reloaded:
        executor = self._executor
        if self._is_busy:
            return Reloaded(REFUSED, "another reload is under way")
        self._is_busy = True
        try:
            self._check_health()
            changeover = await self._prepare()
            plan = await self._wait_for_rest(changeover)
            successor = changeover.try_out(executor, plan, executor.scanned_at)
        except (Refused, _Faulty) as refusal:
            status = REFUSED if isinstance(refusal, Refused) else FAULTY
            cause = str(refusal).partition("\n")[0]
            sentence = f"the reload by {who} is refused: {cause}"
            executor.reports.add("warning", "reload refused", sentence, by=who, cause=cause)
            return Reloaded(status, str(refusal))
        finally:
            self._is_busy = False
        executor.change_over(successor, changeover.latches, changeover.notices, plan, who)
        self._files = self._files._replace(panel=changeover.compiled.panel)
        for listener in self.listeners:
            listener(changeover.compiled, plan)
        return await self._confirm(changeover, plan, who)

    def _check_health(self) -> None:
        executor = self._executor
        if executor.state != "running":
            is_starting = executor.state == "starting"
            raise Refused(
                "scanning has not started" if is_starting else "it has tripped, and needs a restart"
            )
        if executor.state_writer and executor.state_writer.is_failing:
            raise Refused("the state cannot be saved")

    async def _prepare(self) -> Changeover:
        try:
            async with asyncio.timeout(SECONDS_TO_READ):
                pickled = await reread(self._files)
        except (OSError, EOFError) as error:
            what = "took too long" if isinstance(error, TimeoutError) else "failed; see the station's log"
            raise Refused(f"the process that reads the files {what}") from None
        return await asyncio.to_thread(self._build, pickled, self._executor.engine.network)

    def _build(self, pickled: bytes, old: Network) -> Changeover:
        with without_collection():
            try:
                compiled: Compiled | str = pickle.loads(pickled)
            except Exception:  # the reading process runs whatever is installed now
                raise Refused("another release has been installed; restart the station") from None
            if isinstance(compiled, str):
                raise _Faulty(compiled)
            if compiled.name != self._name:
                raise _Faulty(f"the file is now that of {compiled.name}, and {self._name} is running")
            changeover = Changeover(old, compiled)
            gc.freeze()  # as at the start: no collection may walk a whole network
        return changeover

    async def _next_scan(self) -> None:
        scanned = asyncio.Event()
        self._executor.observers.append(observer := lambda _: scanned.set())
        try:
            await scanned.wait()
        finally:
            self._executor.observers.remove(observer)

    async def _wait_for_rest(self, changeover: Changeover) -> DevicePlan:
        """Returns just after a scan that has left nothing half done."""
        executor, began = self._executor, time.monotonic_ns()
        leaving = abandoned_outputs(executor.interlocking.terminals, changeover.terminals)
        while True:
            await self._next_scan()
            self._check_health()
            drivers, outputs = executor.image.drivers, executor.interlocking.outputs
            is_at_rest = executor.is_at_rest
            active = outputs.active() if is_at_rest and leaving else {}
            is_falling = any(outputs.may_be_on(name) and name not in active for name in leaving)
            slowest = max([executor.engine.network.scan, *(driver.device.stale_after for driver in drivers)])
            is_late = time.monotonic_ns() - began > _LONGEST_WAIT + 2 * slowest
            if is_at_rest and (is_late or not is_falling):
                return plan_devices(drivers, changeover.compiled.io_map.devices)
            if is_late:
                raise Refused("the station does not come to rest")

    async def _confirm(self, changeover: Changeover, plan: DevicePlan, who: str) -> Reloaded:
        """Tell of it once it would survive a power cut, unless the disk fails."""
        executor, writer = self._executor, self._executor.state_writer
        assert writer
        kept = writer.latches.labels(writer.up)
        parts = [f"kept: {', '.join(kept)}" if kept else "nothing was locked or blocked"]
        if plan.begun:
            parts.append(f"connected anew: {', '.join(device.name for device in plan.begun)}")
        sentence = f"{self._name} has changed over; {'; '.join(parts)}"
        executor.reports.add("info", "reloaded", sentence, by=who, kept=kept)
        for warning in changeover.compiled.warnings:
            log.warning("file warning", at=str(warning.place), text=warning.message)
        await self._next_scan()
        version = writer.version
        while writer.saved < version and not writer.is_failing:
            await self._next_scan()
        return Reloaded(CHANGED_OVER, sentence, "\n".join(map(str, changeover.compiled.warnings)))
