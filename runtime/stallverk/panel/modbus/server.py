"""The Modbus panel's server. It answers from the mirror, so asking costs the scan nothing."""

from __future__ import annotations

import asyncio
import time

import structlog

from stallverk.field.modbus.addresses import Area
from stallverk.field.modbus.listener import (
    ILLEGAL_ADDRESS,
    ILLEGAL_FUNCTION,
    ILLEGAL_VALUE,
    ModbusServer,
    Refusal,
)
from stallverk.field.modbus.requests import Request, parse_request
from stallverk.signalling import STATION, ElementCommand
from stallverk.system.sockets import format_socket

from ..alarms import AlarmList
from ..commands import Commander, CommandOutcome, TooManyCommands
from ..live import CommandResult, LiveModel, Quality
from ..mirror import Mirror, NoExecutor
from ..settings import PanelSettings
from .catalogue import LARGEST_VALUE, is_command, station_registers
from .presses import LeftValues, WriteEffect, WrittenValues
from .settings import ModbusSettings

MOST_HMIS = 32

_MOST_UNDER_WAY = 32
# In seconds. After this process has been held up, it may read a request before the executor's news.
_OLDEST_STATUS = 1.0
_READS, _WRITES = (1, 3, 4), (5, 6, 15, 16, 22, 23)
_SECONDS_BETWEEN_WARNINGS, _MOST_WARNINGS = 60.0, 100

log = structlog.get_logger()


class RegisterPanel:
    """The registers of a station, and the commands behind them."""

    def __init__(
        self, mirror: Mirror, alarms: AlarmList, settings: ModbusSettings, tasks: asyncio.TaskGroup
    ) -> None:
        self.live, self.commander = LiveModel[int](mirror, alarms), Commander(mirror)
        self.settings, self.left = settings, LeftValues()
        self._mirror, self._tasks = mirror, tasks
        registers, addresses = station_registers(mirror.station), settings.addresses
        self.last_address = max(addresses.values(), default=0)
        #: By address: the tag, and its command unless the station no longer has it.
        self.commands: dict[int, tuple[str, ElementCommand | None]] = {}
        for tag, address in addresses.items():
            content = registers[tag].content if tag in registers else None
            if content is not None and not isinstance(content, ElementCommand):
                self.live.add(address, content)
            elif is_command(tag):
                self.commands[address] = (tag, content)
        self._under_way = 0
        self._warned: set[tuple[str, ...]] = set()
        self._warned_since = 0.0

    def accept(self, host: str, port: int) -> _HmiConnection | None:
        if self.settings.admits(host):
            return _HmiConnection(self, host, port)
        self.warn("client refused", host, "its address is not among those of --modbus-allow")
        return None

    def warn(self, event: str, host: str, cause: str) -> None:
        """An HMI tries again and again, so the same is logged once a minute."""
        if (now := time.monotonic()) - self._warned_since > _SECONDS_BETWEEN_WARNINGS:
            self._warned, self._warned_since = set(), now
        if (event, host, cause) not in self._warned and len(self._warned) < _MOST_WARNINGS:
            self._warned.add((event, host, cause))
            log.warning(event, server="modbus", address=host, cause=cause)

    def states(self, addresses: range) -> list[int]:
        """Whatever is not known is 0."""
        now, mirror = time.time(), self._mirror
        if not mirror.is_live or now - mirror.status.time > _OLDEST_STATUS:
            return [0] * len(addresses)
        self.live.refresh(now)
        return [
            live.value
            if live and isinstance(live.value, int) and live.quality in (Quality.GOOD, Quality.FORCED)
            else 0
            for live in map(self.live.values.get, addresses)
        ]

    def give(self, address: int, who: str) -> None:
        """Returns at once, since an HMI would not wait for the outcome."""
        if (command := self.commands[address][1]) is None:
            self.refuse(address, who, "the station no longer has it")
        elif self._under_way >= _MOST_UNDER_WAY:
            self.refuse(address, who, "too many commands are waiting")
        else:
            self._under_way += 1
            self._tasks.create_task(self._give(address, command, who))

    async def _give(self, address: int, command: ElementCommand, who: str) -> None:
        try:
            self._record(address, who, await self.commander.give(command, who))
        except TooManyCommands:
            self.refuse(address, who, "too many commands are waiting")
        except NoExecutor:
            self.refuse(address, who, "the executor is not answering")
        finally:
            self._under_way -= 1

    def refuse(self, address: int, who: str, cause: str) -> None:
        self._record(address, who, CommandOutcome("refused", cause))

    def _record(self, address: int, who: str, outcome: CommandOutcome) -> None:
        serial = self.live.results[STATION].serial % LARGEST_VALUE + 1
        self.live.results[STATION] = CommandResult(str(address), outcome, serial)
        self.live.note([STATION])
        tag = self.commands[address][0]
        log.info("modbus command", tag=tag, by=who, result=outcome.result, reason=outcome.reason)


class _HmiConnection:
    def __init__(self, panel: RegisterPanel, host: str, port: int) -> None:
        self._panel, self._host = panel, host
        self._who = f"anonymous (Modbus, {format_socket(host, port)})"
        self._written = WrittenValues(host, panel.left, time.monotonic())

    def answer(self, _unit: int, body: bytes) -> bytes:
        """Raises `Refusal`, and has then changed nothing."""
        self._written.heard(time.monotonic())
        panel = self._panel
        if body[0] in _WRITES and not panel.settings.takes_commands:
            raise self._refusal(ILLEGAL_FUNCTION, "the panel is read-only without --modbus-commands")
        if body[0] not in (*_READS, *_WRITES):
            raise self._refusal(ILLEGAL_FUNCTION, f"function {body[0]} is not offered")
        request = parse_request(body)
        if request.read and request.read.start > panel.last_address:
            cause = f"it reads from address {request.read.start}, and the list ends at {panel.last_address}"
            raise self._refusal(ILLEGAL_ADDRESS, cause)
        self._write(request)
        words = panel.states(request.read) if request.area is not Area.COIL else [0] * len(request.read)
        for place, address in enumerate(request.read):
            if address in panel.commands:
                words[place] = int(self._written.read(address))
        return request.answer(words)

    def _write(self, request: Request) -> None:
        panel, values = self._panel, {}
        for address, word in zip(request.written, request.words, strict=True):
            if address not in panel.commands:
                raise self._refusal(ILLEGAL_ADDRESS, f"it writes to address {address}, which is no command")
            values[address] = self._written.read(address) & request.kept | word
            if values[address] > 1:
                raise self._refusal(ILLEGAL_VALUE, f"it writes more than 1 to address {address}")
        for address, value in values.items():
            effect = self._written.write(address, bool(value))
            if effect is WriteEffect.COMMAND:
                panel.give(address, self._who)
            elif effect is WriteEffect.DOUBTED:
                panel.refuse(address, self._who, "the 1 may be an old one; write 0, and then 1")

    def _refusal(self, code: int, cause: str) -> Refusal:
        self._panel.warn("request refused", self._host, cause)
        return Refusal(code)

    def close(self) -> None:
        self._written.close(time.monotonic())


async def serve(mirror: Mirror, settings: PanelSettings, alarms: AlarmList) -> None:
    """Listen at `settings.modbus` until cancelled."""
    modbus, endpoint = settings.modbus, settings.modbus.endpoint
    async with asyncio.TaskGroup() as tasks:
        panel = RegisterPanel(mirror, alarms, modbus, tasks)
        server = ModbusServer(panel.accept, most_clients=MOST_HMIS)
        listeners = (panel.live.changed, panel.commander.follow)
        mirror.listeners += listeners
        alarms.listeners.append(panel.live.alarm_changed)
        try:
            await server.listen(endpoint.host, endpoint.port)
            log.info("modbus panel listening", url=endpoint.url, commands=modbus.takes_commands)
            if modbus.takes_commands and not (endpoint.is_loopback or modbus.allowed):
                log.warning("modbus commands open", effect="anyone who can connect can give commands")
            await asyncio.Future()
        finally:
            server.close()
            mirror.listeners = [listener for listener in mirror.listeners if listener not in listeners]
            alarms.listeners.remove(panel.live.alarm_changed)
