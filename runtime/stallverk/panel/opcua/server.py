"""Build the panel's OPC UA server, and run it."""

from __future__ import annotations

import asyncio
import gc
import logging
import time
from collections.abc import Iterable
from contextlib import ExitStack
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

import structlog
from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds as Ids

from stallverk.opcua.server import HardenedServer
from stallverk.opcua.subscriptions import Subscriptions
from stallverk.panel.access import Access
from stallverk.panel.alarms import AlarmList
from stallverk.panel.mirror import Mirror, Topic
from stallverk.panel.settings import PanelSettings

from .actions import Actions
from .catalogue import station_model
from .conditions import Conditions
from .events import EventFilter
from .history import HistoryService
from .security import Security
from .session import PanelSession, Services
from .space import NAMESPACE, Space
from .values import VariableCache


async def serve(mirror: Mirror, settings: PanelSettings, access: Access, alarms: AlarmList) -> None:
    """Serve the panel until cancelled."""
    # It takes seconds, so a thread does it. Collecting meanwhile would double the time, and find nothing.
    gc.disable()
    try:
        security = await asyncio.to_thread(Security, settings, access, mirror.station.name)
        server, space, live = await asyncio.to_thread(asyncio.run, _build(mirror, alarms, security, settings))
        gc.freeze()
    finally:
        gc.enable()
    subscriptions = Subscriptions(space.standard, lambda asked: EventFilter(asked, space))
    conditions = Conditions(space.model, mirror, alarms, subscriptions)
    actions = Actions(space, live, alarms, conditions, subscriptions)
    services = Services(
        space, security, subscriptions, actions, HistoryService(settings.state, space, mirror.network)
    )
    security.session_maker = lambda: PanelSession(services)

    async def show_service_level(changes: Iterable[int | Topic], _: float) -> None:
        if Topic.EVERYTHING in changes:
            level = ua.Variant(255 if mirror.is_live else 1, ua.VariantType.Byte)
            await server.get_node(Ids.Server_ServiceLevel).write_value(level)

    followers = (
        live.changed,
        conditions.follow,
        actions.commander.follow,
        actions.emergency.follow,
        show_service_level,
    )
    listeners: list[tuple[list[Any], Any]] = [(mirror.listeners, follower) for follower in followers]
    listeners += [(alarms.listeners, part.alarm_changed) for part in (live, conditions)]
    with ExitStack() as stack:
        for held, listener in listeners:
            held.append(listener)
            stack.callback(held.remove, listener)
        await live.changed([Topic.EVERYTHING], time.time())
        try:
            await server.listen(security.endpoint.host, security.endpoint.port)
            structlog.get_logger().info("panel listening", url=security.endpoint.url)
            await asyncio.Future()
        finally:
            await server.stop()


async def _build(
    mirror: Mirror, alarms: AlarmList, security: Security, settings: PanelSettings
) -> tuple[HardenedServer, Space, VariableCache]:
    """A server with all its nodes, not yet listening."""
    logging.getLogger("asyncua").setLevel(logging.ERROR)
    station, server = mirror.station, HardenedServer()
    await server.init()
    server.set_endpoint(security.endpoint.url)
    server.set_server_name(f"Stallverk {station.name}")
    server.application_type, server.product_uri = ua.ApplicationType.Server, "urn:stallverk"
    await server.set_application_uri(security.uri)
    await server.get_node(Ids.Server_ServerArray).write_value([security.uri])
    release = version("stallverk")
    await server.set_build_info(server.product_uri, "Stallverk", "Stallverk", release, "", datetime.now(UTC))

    server.set_identity_tokens([ua.AnonymousIdentityToken, ua.UserNameIdentityToken])
    await server.secure(security, security.policies)

    model = station_model(station, mirror.wired, {name: d.endpoint for name, d in mirror.devices.items()})
    index = await server.register_namespace(model.uri)
    assert index == NAMESPACE
    space = Space(model, server.iserver.aspace, has_history := bool(settings.state))
    for name in ("AccessHistoryDataCapability", "AccessHistoryEventsCapability", "ServerTimestampSupported"):
        await server.get_node(getattr(Ids, f"HistoryServerCapabilities_{name}")).write_value(has_history)
    if has_history:
        await server.nodes.server.set_attr_bit(AttributeIds.EventNotifier, ua.EventNotifier.HistoryRead)
    return server, space, VariableCache(space, mirror, alarms)
