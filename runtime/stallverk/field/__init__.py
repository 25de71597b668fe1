"""I/O maps, device drivers, and the servers of the simulated field."""

from .maps import load_map, read_map
from .protocols import serve_field
from .skeleton import loopback_map
from .wiring import Device, FieldModel, IoMap, Wire

__all__ = ["Device", "FieldModel", "IoMap", "Wire", "load_map", "loopback_map", "read_map", "serve_field"]
