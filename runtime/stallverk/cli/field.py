from __future__ import annotations

from typing import Annotated

import typer

from ._common import StationArgument, refuse


def command(
    station: StationArgument,
    io: Annotated[str, typer.Option(metavar="MAP", help="The I/O map: a file or a bundled name.")],
    off: Annotated[
        list[str] | None, typer.Option(metavar="DEVICE", help="Leave a device switched off. May be repeated.")
    ] = None,
    control: Annotated[str, typer.Option(hidden=True)] = "",
) -> None:
    """Serve the simulated field at a map's addresses, until SIGTERM or Ctrl-C."""
    import asyncio
    from dataclasses import replace

    import structlog

    from stallverk.documents import BadValue, suggest
    from stallverk.executor.logs import logging_to_stderr
    from stallverk.field.loading import load_wired
    from stallverk.rig.live_field import live_field
    from stallverk.system.signals import on_stop_signal

    loaded, io_map, _ = load_wired(station, io)

    assert io_map is not None
    names = [device.name for device in io_map.devices]
    for name in set(off or ()).difference(names):
        refuse(str(BadValue(f"the map has no device '{name}'", suggest(name, names))))
    io_map = replace(
        io_map, devices=tuple(device for device in io_map.devices if device.name not in (off or ()))
    )

    async def serve() -> None:
        stop = asyncio.Event()
        on_stop_signal(lambda _: stop.set())
        async with live_field(loaded, io_map, control):
            devices = {device.name: device.endpoint for device in io_map.devices}
            structlog.get_logger().info("field listening", station=loaded.name, devices=devices)
            await stop.wait()

    with logging_to_stderr():
        asyncio.run(serve())
