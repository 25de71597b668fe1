from __future__ import annotations

from typing import Annotated

import typer

from ._common import StationArgument, refuse


def command(
    station: StationArgument,
    io: Annotated[str, typer.Option(metavar="MAP", help="The I/O map: a file or a bundled name.")],
    web: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="Serve the field's page here, and take scenarios.")
    ] = "",
    real: Annotated[
        list[str] | None,
        typer.Option(metavar="DEVICE", help="Read this real device, and simulate the rest. May be repeated."),
    ] = None,
    off: Annotated[
        list[str] | None,
        typer.Option(metavar="DEVICE", help="Neither simulate nor read this device. May be repeated."),
    ] = None,
    reaction: Annotated[
        str, typer.Option(metavar="TIME", help="How long the interlocking may take to answer an input.")
    ] = "500ms",
    ignore: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="Leave out the properties with this in their names. Repeatable."),
    ] = None,
    access: Annotated[str, typer.Option(metavar="DIR", help="The folder of accounts and certificates.")] = "",
    open_lab: Annotated[
        bool, typer.Option("--open-lab", help="Listen beyond loopback without accounts or encryption.")
    ] = False,
    control: Annotated[str, typer.Option(hidden=True)] = "",
) -> None:
    """Give an interlocking the simulated field through a map, and watch it, until SIGTERM or Ctrl-C."""
    import asyncio
    from contextlib import AsyncExitStack

    import structlog

    from stallverk.documents import BadValue, parse_duration
    from stallverk.executor.logs import logging_to_stderr
    from stallverk.field.loading import load_wired
    from stallverk.panel.settings import PanelSettings
    from stallverk.rig.field_wiring import FieldWiring
    from stallverk.rig.live_field import control_socket
    from stallverk.rig.worked_field import WorkedField
    from stallverk.system.signals import on_stop_signal
    from stallverk.system.units import MILLISECOND, SECOND

    if (access or open_lab) and not web:
        refuse("--access and --open-lab are for the page; add --web")
    try:
        if not 20 * MILLISECOND <= (allowed := parse_duration(reaction)) <= 60 * SECOND:
            raise BadValue("it must be from 20ms to 60s")
    except BadValue as error:
        refuse(f"--reaction: {error}")
    loaded, io_map, _ = load_wired(station, io, to_drive=False)
    assert io_map is not None
    try:
        wiring = FieldWiring(loaded.network, io_map, real or (), off or ())
        field = WorkedField(loaded, wiring, allowed, ignore or ())
        settings = PanelSettings(opcua="off", web=web, access=access, open_lab=open_lab).checked()
    except BadValue as error:
        refuse(str(error))

    async def serve() -> None:
        stop, log = asyncio.Event(), structlog.get_logger()
        on_stop_signal(lambda _: stop.set())
        async with AsyncExitStack() as stack:
            page = {}
            if web:
                from stallverk.rig.web.server import serve_page

                page["page"] = await stack.enter_async_context(serve_page(field, settings))
            await stack.enter_async_context(field.running())
            if control:
                await stack.enter_async_context(control_socket(control, loaded, field.model))
            if field.watch.unwatched:
                log.warning("properties not watched", count=len(field.watch.unwatched))
            devices = {device.name: device.endpoint for device in wiring.served.devices}
            log.info("field listening", station=loaded.name, devices=devices, **page)
            await stop.wait()

    with logging_to_stderr():
        asyncio.run(serve())
