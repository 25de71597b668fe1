"""Reload a station, or force its inputs, from the command line of the machine on which it runs.

The socket is abstract, and named after the state folder, so it ends with the process. The kernel
says who is calling: only the station's own user and root are obeyed.
"""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path

import structlog

from stallverk.system.sockets import is_trusted_peer, user_of_peer

from . import messages
from .controls import Refused
from .cycle import Executor

_SECONDS_FOR_A_CALL = 5.0
_SECONDS_FOR_A_RELOAD = 600.0


def _address(folder: Path) -> str:
    status = folder.stat()
    return f"\0stallverk force {status.st_dev} {status.st_ino}"


async def serve_console(
    executor: Executor, folder: Path, reload: Callable[[str], Awaitable[messages.Reloaded]]
) -> None:
    async def carry_out(request: messages.ToExecutor, user: str) -> messages.ToPanel:
        if isinstance(request, messages.Reload):
            return await reload(f"{request.who} {user}")
        if isinstance(request, messages.Force):
            value = request.value if request.is_forced else None
            executor.force(request.name, value, f"{request.who} {user}", request.given)
        executor.forces.check_allowed()
        return messages.Forced(0, executor.forces.values)

    async def answer(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        peer = writer.get_extra_info("socket")
        user, is_trusted = user_of_peer(peer), is_trusted_peer(peer)
        with suppress(EOFError, OSError, messages.BadMessage, asyncio.CancelledError):
            async with asyncio.timeout(_SECONDS_FOR_A_CALL):
                request = await messages.from_panel(reader)
            try:
                if not is_trusted:
                    raise Refused("only root and the station's own user may force inputs or reload")
                reply = await carry_out(request, f"(command line, uid {user})")
            except Refused as error:
                reply = messages.Result(0, str(error))
            writer.write(messages.encode(reply))
        writer.close()

    try:
        server = await asyncio.start_unix_server(answer, _address(folder))
    except OSError as error:
        structlog.get_logger().warning(
            "command line cannot force", cause=str(error), effect="nor can it reload"
        )
        await asyncio.Future()
    else:
        await server.serve_forever()


async def ask_console(folder: Path, request: messages.Force | None) -> dict[str, bool]:
    """Returns the forces that stand afterwards. Raises `Refused`."""
    forced = await _ask(folder, request or messages.Alive(), _SECONDS_FOR_A_CALL, " and --allow-force")
    assert isinstance(forced, messages.Forced)
    return forced.values


async def ask_to_reload(folder: Path, who: str) -> messages.Reloaded:
    """Raises `Refused` if the station cannot be asked."""
    outcome = await _ask(folder, messages.Reload(who), _SECONDS_FOR_A_RELOAD)
    assert isinstance(outcome, messages.Reloaded)
    return outcome


async def _ask(
    folder: Path, request: messages.ToExecutor, seconds: float, flag: str = ""
) -> messages.ToPanel:
    try:
        async with asyncio.timeout(seconds):
            reader, writer = await asyncio.open_unix_connection(_address(folder))
            writer.write(messages.encode(request))
            reply = await messages.from_executor(reader)
            writer.close()
    except (TimeoutError, EOFError, ConnectionResetError):
        raise Refused(f"the station on {folder} does not answer, or has ended") from None
    except OSError:
        raise Refused(f"no station is running with --state {folder}{flag}") from None
    if isinstance(reply, messages.Result):
        raise Refused(reply.refusal)
    return reply
