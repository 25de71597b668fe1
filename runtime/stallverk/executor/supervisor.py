"""Keep a panel process running beside the executor."""

from __future__ import annotations

import structlog

from stallverk.system.children import child_process, keep_running

from . import messages
from .cycle import Executor
from .publisher import Publisher

_FIRST_DELAY = 0.2
_LONGEST_DELAY = 10.0

log = structlog.get_logger()


class PanelSupervisor:
    def __init__(self, executor: Executor, module: str, setup: bytes) -> None:
        """`module` is run as the panel, and `setup` is its first frame."""
        self._executor, self._module, self._setup = executor, module, setup
        self._publisher: Publisher | None = None

    async def run(self) -> None:
        """Until cancelled. The panel is started anew whenever it ends."""
        await keep_running(self._run_once, _FIRST_DELAY, _LONGEST_DELAY)

    def replace(self, setup: bytes) -> None:
        """The station has changed. The present panel, whose contacts have other numbers, hears no more."""
        self._setup = setup
        if self._publisher:
            self._publisher.end()

    async def _run_once(self) -> bool:
        """Returns whether the panel had started."""
        try:
            async with child_process(self._module) as panel:
                log.info("panel starting", pid=panel.pid)
                panel.writer.write(messages.frame(setup := self._setup))
                publisher = self._publisher = Publisher(self._executor, panel.reader, panel.writer)
                cause = await publisher.serve()
        except OSError as error:
            log.error("panel cannot start", cause=str(error))
            return False
        if setup is not self._setup:
            return True
        effect = "it is restarted, and the scan goes on"
        log.error("panel lost", cause=cause, status=panel.status, effect=effect)
        return publisher.is_ready
