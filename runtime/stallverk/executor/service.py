"""The executor as a process: its loop, its signals and its end."""

from __future__ import annotations

import asyncio
import gc
import os
import sys
import time
from collections.abc import Callable, Coroutine, Iterable
from functools import partial
from typing import Any, NamedTuple

import structlog

from stallverk.field import IoMap
from stallverk.station import Station
from stallverk.system.clock import precise_loop
from stallverk.system.notify import Notifier
from stallverk.system.signals import on_stop_signal

from .console import serve_console
from .cycle import Executor
from .followers import Buses, panel_follower
from .reload import Reloader
from .rereading import Files
from .retained import Storage
from .supervisor import PanelSupervisor

_PANEL_MODULE = "stallverk.panel"
# How long the log's thread may keep the interpreter from the scan. The default is half a 10 ms period.
_SWITCH_SECONDS = 0.0002
_LONGEST_STATUS = 300

log = structlog.get_logger()

Job = Callable[[], Coroutine[Any, Any, None]]


class Options(NamedTuple):
    storage: Storage | None = None
    is_warm: bool = False
    #: The scan's real-time priority, or 0.
    priority: int = 0


def run(station: Station, io_map: IoMap, files: Files, options: Options) -> bool:
    """Scan until a signal says stop. False if an invariant was violated or an internal error ended it."""
    devices = {device.name: device.endpoint for device in io_map.devices}
    log.info("starting", station=station.name, devices=devices)
    if files.may_force:
        log.warning("forcing allowed", effect="maintainers can overrule any input")
    buses = Buses(io_map)
    executor = Executor(station.network, io_map, options.storage, options.is_warm, files.may_force)
    jobs: list[Job] = [executor.run, partial(buses.share_readings, executor)]
    reloader = Reloader(executor, files, station.name)
    reloader.listeners.append(buses.follow)
    if files.panel:
        panel = PanelSupervisor(executor, _PANEL_MODULE, files.panel_setup(station, io_map))
        reloader.listeners.append(panel_follower(panel, station.provenance, io_map, files.panel))
        jobs.append(panel.run)
    if options.storage:
        jobs.append(partial(serve_console, executor, options.storage.folder, reloader.reload))
    notifier = Notifier()
    if notifier.is_wanted:
        executor.observers.append(lambda _: _notify(notifier, executor))
    gc.freeze()  # a full collection would walk the whole network, in the middle of some scan
    sys.setswitchinterval(_SWITCH_SECONDS)
    if options.priority:
        _raise_priority(options.priority)
    with asyncio.Runner(loop_factory=precise_loop) as runner:
        is_sound = runner.run(_serve(jobs, notifier))
    executor.close()
    buses.claims.close()
    counts = executor.statistics
    log.info("stopped", scans=counts.scans, overruns=counts.overruns, **counts.percentiles())
    return is_sound and not executor.violated


def _notify(notifier: Notifier, executor: Executor) -> None:
    if notifier.is_due(now := time.monotonic_ns()):
        alarms = executor.reports.alarms
        worst = next((alarm.text for alarm in alarms.values() if alarm.severity == "error"), "")
        forced = f"forced: {', '.join(executor.forces.values)}" if executor.forces.values else ""
        notifier.scanned(now, "; ".join(filter(None, [executor.state, worst, forced]))[:_LONGEST_STATUS])


def _raise_priority(priority: int) -> None:
    """Raise this thread's priority. The threads and processes that it starts get the ordinary one."""
    try:
        os.sched_setscheduler(0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(priority))
    except (OSError, AttributeError) as error:
        hint = "the scan runs at the ordinary priority; raise LimitRTPRIO or `ulimit -r`"
        log.warning("priority refused", priority=priority, cause=str(error), hint=hint)
    else:
        log.info("real-time priority", priority=priority)


async def _serve(jobs: Iterable[Job], notifier: Notifier) -> bool:
    loop = asyncio.get_running_loop()
    stop = asyncio.Event()
    faults: list[BaseException | None] = []

    def ask_to_stop(name: str) -> None:
        if not stop.is_set():
            log.info("stopping", signal=name)
            stop.set()

    def on_fault(_loop: object, context: dict[str, object]) -> None:
        error = context.get("exception")
        faults.append(error if isinstance(error, BaseException) else RuntimeError(context["message"]))
        stop.set()

    on_stop_signal(ask_to_stop)
    loop.set_exception_handler(on_fault)

    tasks = [asyncio.create_task(job()) for job in jobs]
    for task in tasks:
        task.add_done_callback(lambda _: stop.set())
    await stop.wait()
    notifier.stopping()
    for task in tasks:
        task.cancel()
    ends = await asyncio.gather(*tasks, return_exceptions=True)
    faults += [end for end in ends if isinstance(end, Exception)]
    for fault in faults:
        log.error("internal error", exc_info=fault)
    return not faults
