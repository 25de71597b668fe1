"""What `stallverk test --field` needs: the connections, and the person at the terminal."""

from __future__ import annotations

import asyncio
import os
import select
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from stallverk.documents import printable
from stallverk.rig.field_client import field_connection
from stallverk.rig.field_rig import FieldRig
from stallverk.rig.hands import HandRequest
from stallverk.station import Station

if TYPE_CHECKING:
    from stallverk.opcua.login import Login

_STDIN = 0


class FieldOptions(NamedTuple):
    address: str
    certificate: Path | None
    patience: int


@asynccontextmanager
async def field_rig(
    station: Station, options: FieldOptions, url: str | None, login: Login
) -> AsyncIterator[FieldRig]:
    password = login.password.read() if login.password else ""
    async with AsyncExitStack() as stack:
        panel = None
        if url:
            from stallverk.rig.remote import remote_rig

            panel = await stack.enter_async_context(remote_rig(station, url, login=login))
            await panel.wait_until_scanning()
        connection = await stack.enter_async_context(
            field_connection(options.address, login.user, password, options.certificate)
        )
        yield FieldRig(station, connection, panel, _ask_at_terminal, options.patience)


async def _ask_at_terminal(request: HandRequest) -> None:
    is_seen = request.wanted is not None
    with suppress(OSError):
        # An Enter too many must not confirm what has not been read yet.
        while (
            not is_seen
            and os.isatty(_STDIN)
            and select.select([_STDIN], [], [], 0)[0]
            and os.read(_STDIN, 99)
        ):
            pass
    advice = "" if is_seen else " Then press Enter, or Done on the field's page."
    print(f"HAND  {printable(request.text)}{advice}", flush=True)
    loop, entered = asyncio.get_running_loop(), asyncio.Event()

    def read() -> None:
        typed = b""
        with suppress(OSError):
            typed = os.read(_STDIN, 1)
        if typed in (b"", b"\n"):
            loop.remove_reader(_STDIN)
        if typed == b"\n":
            entered.set()

    with suppress(OSError):  # the input is closed, or is a file
        if not is_seen:
            loop.add_reader(_STDIN, read)
    try:
        await entered.wait()
    finally:
        loop.remove_reader(_STDIN)
