"""Put the browser panel together, and serve it."""

from __future__ import annotations

import asyncio
import json
import time

import structlog
from aiohttp import web

from stallverk.signalling import Indication

from ..access import Access
from ..alarms import AlarmList
from ..commands import Commander
from ..mirror import Listener, Mirror, Topic
from ..settings import PanelSettings
from .actions import PageActions
from .connection import PageConnection
from .description import describe_station
from .lamps import contact_lamp, lamps
from .relay_room import RelayRoom
from .simulator import FieldControlClient
from .site import WebSite
from .values import PageValues

log = structlog.get_logger()


async def serve(
    mirror: Mirror, settings: PanelSettings, access: Access, alarms: AlarmList | None = None
) -> None:
    """Serve the browser panel.

    Runs until it is cancelled. Servers that are given the same `alarms` share acknowledgements.
    """
    site = WebSite(settings, access)
    description, all_lamps = await asyncio.to_thread(_prepare, mirror, settings, site.run)

    if alarms is None:
        alarms = AlarmList(mirror)
        await mirror.listeners[-1]([Topic.EVERYTHING], time.time())  # it has missed the first snapshot
    commander = Commander(mirror)
    values = PageValues(mirror, alarms, all_lamps)
    simulator = FieldControlClient(settings.field_control, values) if settings.field_control else None
    actions, room = PageActions(mirror, commander, alarms, simulator), RelayRoom(mirror)

    async def live(request: web.Request) -> web.StreamResponse:
        return await PageConnection(request, site, mirror, values, actions).serve()

    routes = {"GET /api/find": room.find, "GET /api/circuit": room.circuit, "GET /api/why": room.why}
    followers: list[Listener] = [values.changed, room.follow, commander.follow, actions.emergency.follow]
    mirror.listeners += followers
    alarms.listeners.append(values.alarm_changed)
    try:
        async with site.serving(description, live, routes) as url:
            log.info("web panel listening", url=url)
            await (simulator.watch() if simulator else asyncio.Event().wait())
    finally:
        for listener in followers:
            mirror.listeners.remove(listener)
        alarms.listeners.remove(values.alarm_changed)


def _prepare(mirror: Mirror, settings: PanelSettings, run: str) -> tuple[str, list[Indication]]:
    description = describe_station(mirror.station, mirror.wired)
    description |= {"run": run, "simulated": bool(settings.field_control), "mayForce": mirror.may_force}
    contacts = {item["contact"] for group in description["desk"] for item in group["items"]}
    contacts.update(mirror.network.switches)
    return json.dumps(description), [*lamps(mirror.station), *map(contact_lamp, contacts)]
