"""Read a running station's files again, in a process of its own so that the scan is not held up."""

from __future__ import annotations

import pickle
from typing import NamedTuple, Protocol

from stallverk.circuits import Network
from stallverk.documents import Problem, Problems
from stallverk.field import IoMap
from stallverk.station import Station
from stallverk.station.provenance import Provenance
from stallverk.system.children import child_process

from . import messages

_MODULE = "stallverk.executor.rereading_process"


class PanelOptions(Protocol):
    """What the executor must know of the panels' settings: they may name files, which a reload reads too."""

    @property
    def files_read(self) -> str:
        """It differs whenever those files make the panels differ."""

    def with_files(self, station: Station, io_map: IoMap, problems: Problems) -> PanelOptions:
        """With the files as they are now. Raises `DocumentError`."""


class Files(NamedTuple):
    """The station and the map as they were named at the start, and what a panel process is set up with."""

    station: str
    io: str
    panel: PanelOptions | None
    may_force: bool

    def panel_setup(self, station: Station, io_map: IoMap) -> bytes:
        """The first frame for a panel process, or nothing without a panel."""
        wired = {wire.name: device.name for device in io_map.devices for wire in device.inputs}
        setup = messages.Setup(station, wired, self.panel, self.may_force)
        return pickle.dumps(setup, pickle.HIGHEST_PROTOCOL) if self.panel else b""


class Compiled(NamedTuple):
    name: str
    network: Network
    provenance: Provenance
    io_map: IoMap
    panel_setup: bytes
    warnings: list[Problem]
    panel: PanelOptions | None = None


async def reread(files: Files) -> bytes:
    """A pickle of `Compiled`, or of the errors' text. Raises `OSError` or `EOFError` if the process fails."""
    async with child_process(_MODULE) as child:
        child.writer.write(messages.frame(pickle.dumps(files)))
        return await messages.read_frame(child.reader)
