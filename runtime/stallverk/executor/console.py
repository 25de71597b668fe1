"""Force inputs from the command line of the machine on which a station runs.

The socket is abstract, and named after the state folder, so it ends with the process. The kernel
says who is calling: only the station's own user and root are obeyed.
"""

from __future__ import annotations

import asyncio
from contextlib import suppress
from pathlib import Path

import structlog

from stallverk.system.sockets import is_trusted_peer, user_of_peer

from . import messages
from .controls import Refused
from .cycle import Executor

_SECONDS_FOR_A_CALL = 5.0


def _address(folder: Path) -> str:
    status = folder.stat()
    return f"\0stallverk force {status.st_dev} {status.st_ino}"


async def serve_console(executor: Executor, folder: Path) -> None:
    async def answer(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        peer = writer.get_extra_info("socket")
        user, is_trusted = user_of_peer(peer), is_trusted_peer(peer)
        with suppress(EOFError, OSError, messages.BadMessage, asyncio.CancelledError):
            async with asyncio.timeout(_SECONDS_FOR_A_CALL):
                request, refusal = await messages.from_panel(reader), ""
            try:
                if not is_trusted:
                    raise Refused("only root and the station's own user may force inputs")
                if isinstance(request, messages.Force):
                    value = request.value if request.is_forced else None
                    executor.force(
                        request.name, value, f"{request.who} (command line, uid {user})", request.given
                    )
            except Refused as error:
                refusal = str(error)
            writer.write(messages.encode(messages.Result(0, refusal)))
            writer.write(messages.encode(messages.Forced(0, {} if refusal else executor.forces.values)))
        writer.close()

    try:
        server = await asyncio.start_unix_server(answer, _address(folder))
    except OSError as error:
        structlog.get_logger().warning("command line cannot force", cause=str(error))
        await asyncio.Future()
    else:
        await server.serve_forever()


async def ask_console(folder: Path, request: messages.Force | None) -> dict[str, bool]:
    """Returns the forces that stand afterwards. Raises `Refused`."""
    try:
        async with asyncio.timeout(_SECONDS_FOR_A_CALL):
            reader, writer = await asyncio.open_unix_connection(_address(folder))
            writer.write(messages.encode(request or messages.Alive()))
            result, forced = await messages.from_executor(reader), await messages.from_executor(reader)
            writer.close()
    except (TimeoutError, EOFError):
        raise Refused(f"the station on {folder} does not answer") from None
    except OSError:
        raise Refused(f"no station is running with --state {folder} and --allow-force") from None
    assert isinstance(result, messages.Result)
    assert isinstance(forced, messages.Forced)
    if result.refusal:
        raise Refused(result.refusal)
    return forced.values
