"""The life of the panel process: take the station, follow the executor, and run each server beside it."""

from __future__ import annotations

import asyncio
import gc
import pickle
import socket
from collections.abc import Awaitable, Callable
from functools import partial
from importlib import import_module
from types import ModuleType

import structlog

from stallverk.documents import DocumentError
from stallverk.executor import messages
from stallverk.executor.logs import logging_to_stderr
from stallverk.system.children import keep_running

from .access import Access
from .alarms import AlarmList
from .endpoint import Endpoint
from .mirror import Mirror

_SECONDS_BETWEEN_TRIES = 1.0
_LONGEST_DELAY = 30.0

log = structlog.get_logger()


def run(connection: socket.socket) -> int:
    """Returns the exit status."""
    with logging_to_stderr():
        try:
            asyncio.new_event_loop().run_until_complete(_serve(connection))
        except* (EOFError, ConnectionError):
            status = 0  # the executor is gone
        except* Exception:
            log.exception("internal error in the panel")
            status = 1
    return status


async def _serve(connection: socket.socket) -> None:
    reader, writer = await asyncio.open_connection(sock=connection)
    setup: messages.Setup = pickle.loads(await messages.read_frame(reader))
    settings = setup.panel
    mirror, access = Mirror(setup, reader, writer), Access(settings)
    alarms = AlarmList(mirror)  # before any server is up, so that none is missed
    gc.freeze()  # the station lasts, and need not be searched by every collection

    async with asyncio.TaskGroup() as tasks:

        def start(name: str, flag: str, endpoint: Endpoint, *arguments: object) -> None:
            async def serve() -> None:
                module = await _imported(name)
                await _wait_for_port(endpoint, flag)
                await mirror.has_snapshot.wait()
                await module.serve(mirror, settings, *arguments)

            tasks.create_task(
                keep_running(partial(_serve_once, flag, serve), _SECONDS_BETWEEN_TRIES, _LONGEST_DELAY)
            )

        tasks.create_task(mirror.follow())
        if settings.metrics:
            start("health", "metrics", settings.metrics_endpoint)
        if settings.modbus.address:
            start("modbus.server", "modbus", settings.modbus.endpoint, alarms)
        if settings.web:
            start("web", "web", settings.web_endpoint, access, alarms)
        if settings.opcua:
            start("opcua.server", "opcua", settings.opcua_endpoint, access, alarms)


_importing = asyncio.Lock()


async def _imported(name: str) -> ModuleType:
    """Import a server's module.

    In a thread, so that the servers which are up go on answering; one at a time, the quickest first.
    """
    async with _importing:
        return await asyncio.to_thread(import_module, f"{__package__}.{name}")


async def _serve_once(server: str, serve: Callable[[], Awaitable[None]]) -> bool:
    effect = "it is tried again, and all else goes on"
    try:
        await serve()
    except (DocumentError, OSError) as error:
        log.error("panel server failed", server=server, cause=str(error), effect=effect)
    except Exception:
        log.exception("panel server failed", server=server, cause="internal error", effect=effect)
    return False


async def _wait_for_port(endpoint: Endpoint, flag: str) -> None:
    if cause := await asyncio.to_thread(endpoint.obstacle):
        hint = f"the scan goes on; free the port, or choose another with --{flag}"
        log.warning("panel cannot listen", url=endpoint.url, cause=cause, hint=hint)
        while await asyncio.to_thread(endpoint.obstacle):
            await asyncio.sleep(_SECONDS_BETWEEN_TRIES)
