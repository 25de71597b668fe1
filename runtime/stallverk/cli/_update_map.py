"""`io skeleton --update`: save an updated map, and say what was done to it."""

from __future__ import annotations

import os
import sys
from pathlib import Path

from stallverk.documents import bundled, find, printable
from stallverk.documents.files import write_whole
from stallverk.field.update import update_map
from stallverk.station import load

from ._common import refuse
from ._output import output_to


def update_and_report(station: str, io_map: str, output: str) -> None:
    path = find(io_map, "io_maps")
    if not output and path.resolve().is_relative_to(bundled("io_maps").resolve()):
        refuse(printable(f"{io_map} is a bundled map, which is never rewritten; name a new file with -o"))
    update = update_map(path, load(station).network, Path(output or path))
    done = {"added": update.added, "restored": update.restored, "marked as gone": update.marked}
    if output:
        with output_to(output) as out:
            out.buffer.write(update.data)
    elif any(done.values()):
        if not path.is_file() or not os.access(path, os.W_OK):
            refuse(printable(f"{path} cannot be written; name a new file with -o"))
        write_whole(path.resolve(), update.data)
    for warning in update.warnings:
        print(warning, file=sys.stderr)
    for verb, connections in done.items():
        for device, side, name, address in connections:
            print(printable(f"{verb}: {side} {name} at {device.name} {address}"))
    counts = ", ".join(f"{len(connections)} {verb}" for verb, connections in done.items() if connections)
    print(printable(f"{output or path}: {counts or 'up to date'}"))
