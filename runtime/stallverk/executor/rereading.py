"""Read a running station's files again, in a process of its own so that the scan is not held up."""

from __future__ import annotations

import os
import pickle
from typing import NamedTuple

from stallverk.circuits import Network
from stallverk.documents import DocumentError
from stallverk.field import IoMap
from stallverk.field.loading import load_wired
from stallverk.station import Station
from stallverk.station.origin import Origin
from stallverk.system.children import child_process, socket_to_parent

from . import messages

_NICENESS = 5


class Files(NamedTuple):
    """The station and the map as they were named at the start, and what a panel process is set up with."""

    station: str
    io: str
    panel: object
    may_force: bool

    def panel_setup(self, station: Station, io_map: IoMap) -> bytes:
        """The first frame for a panel process, or nothing without a panel."""
        wired = {wire.name: device.name for device in io_map.devices for wire in device.inputs}
        setup = messages.Setup(station, wired, self.panel, self.may_force)
        return pickle.dumps(setup, pickle.HIGHEST_PROTOCOL) if self.panel else b""


class Compiled(NamedTuple):
    name: str
    network: Network
    origin: Origin
    io_map: IoMap
    panel_setup: bytes
    warnings: list[str]


async def reread(files: Files) -> bytes:
    """A pickle of `Compiled`, or of the errors' text. Raises `OSError` or `EOFError` if the process fails."""
    async with child_process(__name__) as child:
        child.writer.write(messages.frame(pickle.dumps(files)))
        return await messages.read_frame(child.reader)


def _compiled(files: Files) -> Compiled | str:
    try:
        station, io_map, warnings = load_wired(files.station, files.io)
    except DocumentError as error:
        return str(error)
    assert io_map is not None
    setup = files.panel_setup(station, io_map)
    return Compiled(station.name, station.network, station.origin, io_map, setup, list(map(str, warnings)))


def answer_parent() -> None:
    os.nice(_NICENESS)
    with socket_to_parent() as connection, connection.makefile("rb") as stream:
        connection.setblocking(True)
        files = pickle.loads(stream.read(int.from_bytes(stream.read(messages.HEAD))))
        connection.sendall(messages.frame(pickle.dumps(_compiled(files), pickle.HIGHEST_PROTOCOL)))


if __name__ == "__main__":
    # By its real name, so that what it pickles can be found by the parent.
    from stallverk.executor import rereading

    rereading.answer_parent()
