"""Keep a panel process running beside the executor."""

from __future__ import annotations

from functools import partial

import structlog

from stallverk.system.children import child_process, keep_running

from . import messages
from .cycle import Executor
from .publisher import Publisher

_FIRST_DELAY = 0.2
_LONGEST_DELAY = 10.0

log = structlog.get_logger()


async def supervise_panel(executor: Executor, module: str, setup: bytes) -> None:
    """Run `module` as the panel until cancelled, and anew whenever it ends. `setup` is its first frame."""
    await keep_running(partial(_run_once, executor, module, setup), _FIRST_DELAY, _LONGEST_DELAY)


async def _run_once(executor: Executor, module: str, setup: bytes) -> bool:
    """Returns whether the panel had started."""
    try:
        async with child_process(module) as panel:
            log.info("panel starting", pid=panel.pid)
            panel.writer.write(messages.frame(setup))
            publisher = Publisher(executor, panel.reader, panel.writer)
            cause = await publisher.serve()
    except OSError as error:
        log.error("panel cannot start", cause=str(error))
        return False
    log.error("panel lost", cause=cause, status=panel.status, effect="it is restarted, and the scan goes on")
    return publisher.is_ready
