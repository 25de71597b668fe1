"""The process that reads a running station's files again, as `rereading` starts it."""

from __future__ import annotations

import os
import pickle

from stallverk.documents import DocumentError, Problems
from stallverk.field.loading import load_wired
from stallverk.system.children import socket_to_parent

from . import messages
from .rereading import Compiled, Files

_NICENESS = 5


def _compiled(files: Files) -> Compiled | str:
    try:
        station, io_map, warnings = load_wired(files.station, files.io)
        assert io_map is not None
        problems = Problems()
        panel = files.panel and files.panel.with_files(station, io_map, problems)
    except DocumentError as error:
        return str(error)
    setup, warnings = files._replace(panel=panel).panel_setup(station, io_map), [*warnings, *problems]
    return Compiled(station.name, station.network, station.provenance, io_map, setup, warnings, panel)


def _answer_parent() -> None:
    os.nice(_NICENESS)
    with socket_to_parent() as connection, connection.makefile("rb") as stream:
        connection.setblocking(True)
        files = pickle.loads(stream.read(int.from_bytes(stream.read(messages.HEAD))))
        connection.sendall(messages.frame(pickle.dumps(_compiled(files), pickle.HIGHEST_PROTOCOL)))


if __name__ == "__main__":
    _answer_parent()
