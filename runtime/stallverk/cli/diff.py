from __future__ import annotations

from typing import Annotated

import typer

from ._common import refuse


def command(
    old: Annotated[str, typer.Argument(metavar="OLD", help="A station file, or a bundled station's name.")],
    new: Annotated[str, typer.Argument(metavar="NEW", help="The version to compare it with.")],
    old_io: Annotated[str | None, typer.Option(metavar="MAP", help="The I/O map of OLD.")] = None,
    new_io: Annotated[str | None, typer.Option(metavar="MAP", help="The I/O map of NEW.")] = None,
) -> None:
    """Say what differs between two versions of a station, and which routes need testing again."""
    from stallverk.comparison import compare, report_lines
    from stallverk.documents import DocumentError, Problems, find, printable
    from stallverk.field import read_map
    from stallverk.station import load

    if (old_io is None) != (new_io is None):
        refuse("give both --old-io and --new-io, or neither")
    versions, problems = [], Problems()
    for name, io in ((old, old_io), (new, new_io)):
        try:
            station = load(name)
            io_map = None if io is None else read_map(find(io, "io_maps"), station.network, problems, station)
            versions.append((station, io_map))
        except DocumentError as error:
            problems.add(*error.problems)
    problems.raise_errors()
    (before, old_map), (after, new_map) = versions
    comparison = compare(before, after, old_map, new_map)
    if comparison.sections or comparison.retest:
        print("\n".join(report_lines(comparison)))
    else:
        print(printable(f"No differences: {old} and {new} work identically. No route needs testing again."))
