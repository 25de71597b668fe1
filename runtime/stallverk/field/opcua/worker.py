"""The process that speaks OPC UA for one driver."""

from __future__ import annotations

import asyncio
import gc
import json
import logging
import os
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from stallverk.system.children import socket_to_parent


async def _serve(connection: socket.socket, make: Callable[..., Any]) -> None:
    reader, writer = await asyncio.open_connection(sock=connection, limit=1 << 26)
    servant = make(*json.loads(await reader.readline())[1:])
    requests: asyncio.Queue[list[Any]] = asyncio.Queue()

    async def listen() -> None:
        while True:
            if (message := json.loads(await reader.readuntil()))[0] == "tell":
                servant.hear(*message[1:])
            else:
                requests.put_nowait(message)

    async def answer() -> None:
        answer = await servant.carry_out("set up")
        gc.freeze()
        while True:
            writer.write(json.dumps(answer).encode() + b"\n")
            answer = await servant.carry_out(*await requests.get())

    await asyncio.gather(listen(), answer())


def work(make: Callable[..., Any]) -> None:
    """Be a worker. `make` gets the set-up; its result takes requests in turn, and news at once."""
    logging.disable(logging.CRITICAL)  # every fault goes to the executor, which logs it once
    with suppress(EOFError, ConnectionError, json.JSONDecodeError):  # the executor is gone
        asyncio.new_event_loop().run_until_complete(_serve(socket_to_parent(), make))
    os._exit(0)


def _session(*facts: Any) -> object:
    from .session import Session

    return Session(*facts)


if __name__ == "__main__":
    work(_session)
