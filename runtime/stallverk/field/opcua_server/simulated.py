"""The simulated field as a client of a PLC's OPC UA server."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractAsyncContextManager

from ..mirrored import serve_as_client
from ..opcua.driver import OpcUaDriver
from ..terminals import Terminals
from ..wiring import FieldModel
from .device import OpcUaServerDevice


def serve(
    devices: Sequence[OpcUaServerDevice], model: FieldModel
) -> AbstractAsyncContextManager[list[Terminals]]:
    return serve_as_client([(device, OpcUaDriver(device.client)) for device in devices], model)
