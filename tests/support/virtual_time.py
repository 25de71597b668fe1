"""An event loop whose clock leaps to the next timer, so that tests of timing are exact and take no time.

Its connections are real sockets, but Unix ones, which deliver at once: with TCP the clock could leap
while a packet was still in the kernel. A port is only a number by which a server in the loop is found.
"""

import asyncio
import errno
import functools
import selectors
import socket
import time
from unittest import mock

# A test that waits for something that never comes ends at this time on the loop's clock.
LONGEST_TEST = 200


class _Clock(selectors.DefaultSelector):
    now = 10**15

    def select(self, timeout=None):
        assert timeout is not None, "the loop waits for ever"
        events = super().select(0)
        self.now += 1000 + (0 if events else round(timeout * 1e9))
        return events


class _Server:
    def __init__(self, servers, port):
        self.close = lambda: servers.pop(port, None)


class _Loop(asyncio.SelectorEventLoop):
    def __init__(self, clock):
        super().__init__(clock)
        self.clock, self._servers = clock, {}

    async def create_server(self, factory, host, port, **_):
        if self._servers.setdefault(port, factory) is not factory:
            raise OSError(errno.EADDRINUSE, "")
        return _Server(self._servers, port)

    async def create_connection(self, factory, host=None, port=None, **_):
        if port not in self._servers:
            raise ConnectionRefusedError(errno.ECONNREFUSED, "")
        ours, theirs = socket.socketpair()
        await self.connect_accepted_socket(self._servers[port], theirs)
        return await super().create_connection(factory, sock=ours)


def hold_up(seconds):
    """Let time pass while nothing runs, as if the process had been stopped."""
    asyncio.get_running_loop().clock.now += round(seconds * 1e9)


def in_virtual_time(test):
    """Decorates an async test. An error in a callback fails it."""

    async def limited(errors, arguments, keywords):
        asyncio.get_running_loop().set_exception_handler(lambda _, context: errors.append(context))
        async with asyncio.timeout(LONGEST_TEST):
            await test(*arguments, **keywords)

    @functools.wraps(test)
    def run(*arguments, **keywords):
        clock, errors = _Clock(), []
        with (
            mock.patch.multiple(time, monotonic_ns=lambda: clock.now, monotonic=lambda: clock.now / 1e9),
            mock.patch("stallverk.executor.image.time_suspended", int),
            mock.patch("stallverk.system.clock.time_suspended", int),
            mock.patch("stallverk.field.modbus.transport.drop_late_writes"),
            asyncio.Runner(loop_factory=lambda: _Loop(clock)) as runner,
        ):
            runner.run(limited(errors, arguments, keywords))
        assert not errors

    return run
