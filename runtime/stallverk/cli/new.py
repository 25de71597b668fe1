from __future__ import annotations

import os
import shlex
import unicodedata
from pathlib import Path
from typing import Annotated

import typer

from ._common import refuse

_MAP = "io-map.yaml"
_PORT = 5020

_STATION = """\
#                        .-- S <|--- Siding --]
#   West ---|> A -- 101 -'-- C <|--- Main ---|> B --- D <|--- East
format: 1
name: {name}
description: A line with one siding.

layout:
  tracks:                 # ends a and b; each is a section unless it names another
    West: {{length: 400}}
    Main: {{length: 300}}
    Siding: {{length: 200}}
    East: {{length: 400}}
  points:                 # ends toe, plus and minus
    "101": {{section: T101}}
  links:                  # every end once
    West.a: line
    West.b: 101.toe
    101.plus: Main.a
    101.minus: Siding.a
    Siding.b: buffer
    Main.b: East.a
    East.b: line
  signals:                # each governs trains that leave by that end
    A: {{at: West.b, greens: 2}}     # the second green means reduced speed, into the siding
    B: {{at: Main.b}}
    C: {{at: Main.a}}
    D: {{at: East.a}}
    S: {{at: Siding.a, greens: 2}}

invariants:               # checked after every scan, and by `stallverk prove`
  A needs the point clear: not A.proceed or T101.clear
"""

_SCENARIO = """\
format: 1
description: A route throws its point and clears its signal, and cancelling it puts the signal to stop.
steps:
  - expect: A-Siding.b.possible
    within: 70s           # a running station is locked for a minute after a start or a cancelled route
  - set_route: A-Siding.b
  - expect: 101.at_minus and A.proceed
    within: 10s
  # In virtual time, trains can run too:
  # - run_train: {from: West.a}
  - press: A.cancel
  - expect: not A.proceed
"""


def command(
    folder: Annotated[Path, typer.Argument(metavar="NAME", help="The folder to make. It names the station.")],
) -> None:
    """Start a station, with its I/O map, a scenario, and schemas for an editor."""
    import tempfile

    from stallverk.documents import BadValue, as_yaml, check_name
    from stallverk.documents.files import write_whole
    from stallverk.field import loopback_map
    from stallverk.station import load

    from ._schemas import schema_files

    name = unicodedata.normalize("NFC", os.path.basename(os.path.abspath(folder)))
    try:
        check_name(name.replace(" ", "_"))
    except BadValue as error:
        refuse(f"'{name}' cannot name a station: {error}")
    if name.lower().endswith((".yaml", ".yml")) or f"{name}.yaml".lower() == _MAP or len(name.encode()) > 200:
        refuse(f"'{name}' cannot name a station; name the folder to make, such as my-station")
    station = _STATION.format(name=as_yaml(name))
    with tempfile.TemporaryDirectory(prefix="stallverk-") as trial:
        Path(trial, "station.yaml").write_text(station, encoding="utf-8")
        io_map = loopback_map(load(Path(trial, "station.yaml")).network, _PORT)

    def with_schema(text: str, kind: str, root: str = ".") -> str:
        return f"# yaml-language-server: $schema={root}/schemas/{kind}.schema.json\n{text}"

    files = {
        f"{name}.yaml": with_schema(station, "station"),
        _MAP: with_schema(
            f"# `stallverk field` serves these addresses, until a rack does.\n{io_map}", "io-map"
        ),
        f"scenarios/{name}/into-the-siding.yaml": with_schema(_SCENARIO, "scenario", "../.."),
        **{f"schemas/{file}": text for file, text in schema_files().items()},
    }
    if taken := [file for file in files if os.path.lexists(folder / file)]:
        refuse(f"{folder / taken[0]} exists already; name another folder")
    for file, text in files.items():
        write_whole(folder / file, text.encode())
        print(folder / file)
    own, wiring = (shlex.quote(str(folder / file)) for file in (f"{name}.yaml", _MAP))
    print(f"\nTry:\n  stallverk check {own} --io {wiring}\n  stallverk test {own}\n  stallverk demo {own}")
