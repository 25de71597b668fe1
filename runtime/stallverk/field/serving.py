"""A model of the field, served at a map's addresses as if it were the real devices."""

from __future__ import annotations

from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager

from .modbus.device import ModbusDevice
from .modbus_server.device import MasterDevice
from .opcua.device import OpcUaDevice
from .wiring import FieldModel, IoMap


@asynccontextmanager
async def serve_field(io_map: IoMap, model: FieldModel) -> AsyncIterator[None]:
    """Serve every device. Raises `DocumentError` at a device whose address cannot be listened on."""
    from .modbus.server import serve_modbus

    async with AsyncExitStack() as stack:
        # First, because building an address space holds the loop for seconds.
        if servers := [device for device in io_map.devices if isinstance(device, OpcUaDevice)]:
            from .opcua.server import serve_opcua

            await stack.enter_async_context(serve_opcua(servers, model))
        couplers = [device for device in io_map.devices if isinstance(device, ModbusDevice)]
        await stack.enter_async_context(serve_modbus(couplers, model))
        if masters := [device for device in io_map.devices if isinstance(device, MasterDevice)]:
            from .modbus_server.simulated import serve

            await stack.enter_async_context(serve(masters, model))
        yield
