"""Modbus units behind a gateway or on a serial line. They share no code with ours."""

import asyncio
import itertools
import os
import struct
import time
import tty
from contextlib import suppress

from .devices import Module

#: What a gateway does about a second connection. A transparent one copies the line's bytes to all.
KINDS = ["refuses", "replaces", "takes many", "transparent"]

# An RTU port is claimed for the whole machine, so tests that run side by side need different ones.
_PORTS = itertools.cycle(range(1 + os.getpid() % 600 * 100, 101 + os.getpid() % 600 * 100))


def rtu_frame(unit, body):
    frame, check = bytes([unit]) + body, 0xFFFF
    for byte in frame:
        check ^= byte
        for _ in range(8):
            check = check >> 1 ^ 0xA001 if check & 1 else check >> 1
    return frame + check.to_bytes(2, "little")


class Line:
    """One request at a time. A unit that is missing from `units` is switched off.

    `mishap` is given the unit and the request, and returns None or what goes wrong: "request lost",
    "answer lost", "garbled", "twice", ("slow", seconds), which holds up the line, or ("astray", seconds),
    which lets later answers overtake.
    """

    def __init__(self, *units, answer_time=0.02, unit_timeout=None):
        self.units = {number: Module() for number in units}
        self.answer_time, self.unit_timeout = answer_time, unit_timeout
        self.mishap = lambda unit, request: None
        self.deaf_after_answer = 0
        self.drops_while_busy = False
        #: (time, unit, request) of everything that was put on the line.
        self.log = []
        self._busy, self._deaf_until = asyncio.Lock(), 0

    def once(self, mishap, when=lambda unit, request: True):
        def strike(unit, request):
            if not when(unit, request):
                return None
            self.mishap = lambda *_: None
            return mishap

        self.mishap = strike

    def asked(self, unit, since=0):
        return [(when, request) for when, number, request in self.log if number == unit and when >= since]

    async def carry(self, unit, request, frame, send):
        if self.drops_while_busy and self._busy.locked():
            return
        async with self._busy:
            self.log.append((time.monotonic(), unit, request))
            mishap = self.mishap(unit, request)
            kind, seconds = mishap if isinstance(mishap, tuple) else (mishap, 0)
            is_heard = unit in self.units and kind != "request lost" and time.monotonic() >= self._deaf_until
            answer = self.units[unit].answer(request) if is_heard else None
            if answer is None or kind == "answer lost":
                if self.unit_timeout is not None:
                    await asyncio.sleep(self.unit_timeout)
                    send(frame(bytes([request[0] | 0x80, 11])))
                return
            await asyncio.sleep(self.answer_time + seconds * (kind == "slow"))
            data, loop = frame(answer), asyncio.get_running_loop()
            if kind != "astray":
                send(data[:-1] + bytes([data[-1] ^ 1]) if kind == "garbled" else data)
            if kind in ("astray", "twice"):
                loop.call_later(seconds or self.answer_time / 2, send, data)
            self._deaf_until = time.monotonic() + self.deaf_after_answer

    async def read_rtu(self, reader, send):
        frame = await reader.readexactly(8)
        if frame[1] in (15, 16, 22):
            frame += await reader.readexactly(2 if frame[1] == 22 else frame[6] + 1)
        assert rtu_frame(frame[0], frame[1:-2]) == frame
        return frame[0], frame[1:-2], lambda body: rtu_frame(frame[0], body), send


class Gateway(Line):
    """With `unit_timeout`, it waits that long for a unit that is off, and answers exception 11."""

    def __init__(self, kind, *units, port=None, **options):
        super().__init__(*units, **options)
        self.kind, self.port = kind, next(_PORTS) if port is None else port
        self.connections, self.deaf_after_connect, self.is_taken = 0, 0, False
        self.has_echo = False
        self.clients, self._tasks = [], set()

    @property
    def keys(self):
        framing = "rtu" if self.kind == "transparent" else "tcp"
        return f"protocol: modbus-tcp, host: 127.0.0.1, port: {self.port}, framing: {framing}"

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._serve, "127.0.0.1", self.port)
        return self

    async def __aexit__(self, *_):
        self._server.close()
        self.cut()
        for task in self._tasks:
            task.cancel()

    def cut(self):
        for client in self.clients:
            client.transport.abort()

    def broadcast(self, data):
        for client in self.clients:
            client.write(data)

    async def _serve(self, reader, writer):
        self.connections += 1
        self._tasks.add(asyncio.current_task())
        if self.kind == "replaces":
            self.cut()
        if self.is_taken or (self.kind == "refuses" and any(not each.is_closing() for each in self.clients)):
            return writer.close()
        self.clients.append(writer)
        ready = time.monotonic() + self.deaf_after_connect
        with suppress(OSError, EOFError, asyncio.CancelledError):
            while True:
                is_rtu = self.kind == "transparent"
                asked = await (self.read_rtu(reader, self.broadcast) if is_rtu else _read_tcp(reader, writer))
                if self.has_echo:
                    self.broadcast(rtu_frame(*asked[:2]))
                if time.monotonic() >= ready:
                    self._tasks.add(carrying := asyncio.create_task(self.carry(*asked)))
                    carrying.add_done_callback(self._tasks.discard)
                    await asyncio.wait([carrying], timeout=0 if self.drops_while_busy else None)
        self.clients.remove(writer)
        return writer.close()


async def _read_tcp(reader, writer):
    transaction, _, size, unit = struct.unpack(">HHHB", await reader.readexactly(7))
    request = await reader.readexactly(size - 1)
    return (
        unit,
        request,
        lambda body: struct.pack(">HHHB", transaction, 0, len(body) + 1, unit) + body,
        writer.write,
    )


class Adapter(Line):
    """A USB adapter as a pseudo-terminal, linked at `path` while it is plugged in. It splits frames."""

    def __init__(self, path, *units, has_echo=False, **options):
        super().__init__(*units, **options)
        self.path, self._has_echo = path, has_echo
        self.keys = f"protocol: modbus-rtu, port: {path}"

    async def __aenter__(self):
        self.plug_in()
        return self

    async def __aexit__(self, *_):
        self.unplug()

    def plug_in(self):
        self.ours, self.theirs = os.openpty()
        tty.setraw(self.theirs)
        self.path.symlink_to(os.ttyname(self.theirs))
        reader, self._outgoing = asyncio.StreamReader(), asyncio.Queue()
        asyncio.get_running_loop().add_reader(self.ours, self._hear, reader)
        self._tasks = [asyncio.create_task(work) for work in (self._serve(reader), self._send())]

    def unplug(self):
        if self.path.is_symlink():
            self.path.unlink()
            asyncio.get_running_loop().remove_reader(self.ours)
            for task in self._tasks:
                task.cancel()
            os.close(self.ours)
            os.close(self.theirs)

    def _hear(self, reader):
        reader.feed_data(data := os.read(self.ours, 4096))
        if self._has_echo:
            self._outgoing.put_nowait(data)

    async def _serve(self, reader):
        while True:
            await self.carry(*await self.read_rtu(reader, self._outgoing.put_nowait))

    async def _send(self):
        while True:
            data = await self._outgoing.get()
            os.write(self.ours, data[:3])
            await asyncio.sleep(0.003)
            os.write(self.ours, data[3:])
