"""The simulated field on the monotonic clock, served at a map's addresses."""

from __future__ import annotations

import asyncio
import json
import time
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from stallverk.documents import BadValue, Text
from stallverk.field import IoMap, serve_field
from stallverk.simulation import SimulatedField
from stallverk.simulation.actions import act_on_field
from stallverk.simulation.scenarios import needs_field
from stallverk.simulation.steps import Step, TrainSpec
from stallverk.station import Station
from stallverk.station.lines import Member

from .field_steps import read_step

_TICK = 0.01


@asynccontextmanager
async def live_field(station: Station, io_map: IoMap, control: str = "") -> AsyncIterator[SimulatedField]:
    """Serve a station's field. `control` is a Unix socket for a demo's trains and faults."""
    field = SimulatedField(station)
    began = time.monotonic_ns()

    async def keep_time() -> None:
        while True:
            await asyncio.sleep(_TICK)
            field.advance(time.monotonic_ns() - began)

    async with AsyncExitStack() as stack:
        await stack.enter_async_context(serve_field(io_map, field))
        if control:
            await stack.enter_async_context(control_socket(control, station, field))
        stack.callback(asyncio.create_task(keep_time()).cancel)
        yield field


@asynccontextmanager
async def control_socket(
    path: str, station: Station, field: SimulatedField, member: Member | None = None
) -> AsyncIterator[None]:
    """Take scenario steps on a socket. With `member` of a line, they are in that member's own names."""
    server = await asyncio.start_unix_server(partial(_converse, station, field, member), path)
    try:
        yield
    finally:
        server.close()


async def _converse(
    station: Station,
    field: SimulatedField,
    member: Member | None,
    reader: asyncio.StreamReader,
    writer: asyncio.StreamWriter,
) -> None:
    """Each line is a scenario step in JSON, or {}. An answer has any error, and the field's state."""
    with suppress(ConnectionError, ValueError, asyncio.CancelledError):
        while line := await reader.readline():
            try:
                _obey(station, field, member, json.loads(line))
                error = ""
            except ValueError as fault:
                error = str(fault)
            summary = field.summary(member.named("") if member else "")
            writer.write(json.dumps({"error": error, **summary}).encode() + b"\n")
            await writer.drain()
    writer.close()


def _obey(station: Station, field: SimulatedField, member: Member | None, request: object) -> None:
    if request == {}:
        return
    step = read_step(member.station if member else station, request)
    if member:
        step = _in_the_line(step, member)
    if not (needs_field(step) or step.set) or any(name not in station.network.inputs for name in step.set):
        raise BadValue("only trains, points, lamps and inputs belong to the field")
    for name, value in step.set.items():
        field.force(name, value)
    act_on_field(step, field, station)


def _in_the_line(step: Step, member: Member) -> Step:
    def named(name: Text) -> Text:
        return Text.at(member.named(name), name.place)

    def train(spec: TrainSpec | None) -> TrainSpec | None:
        if spec is None:
            return None
        if spec.from_ and any(
            block.at == member.plan.ends[spec.from_] for block in member.plan.line_blocks.values()
        ):
            raise BadValue(f"trains come in at {spec.from_} from the neighbour; start one there")
        return replace(spec, from_=spec.from_ and named(spec.from_), at=spec.at and named(spec.at))

    lists = ("release", "fail_lamp", "mend_lamp", "jam_point", "mend_point")
    renamed: dict[str, Any] = {key: list(map(named, getattr(step, key))) for key in lists}
    for key in ("set", "throw_point"):
        renamed[key] = {named(name): value for name, value in getattr(step, key).items()}
    return replace(step, run_train=train(step.run_train), place_train=train(step.place_train), **renamed)
