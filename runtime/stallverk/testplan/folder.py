"""A plan's folder. A new plan replaces an earlier one, but no file that a person has written or edited."""

from __future__ import annotations

import hashlib
import re
from pathlib import Path

from stallverk.documents import BadValue, Source, read_bytes
from stallverk.documents.files import write_whole
from stallverk.simulation import load_scenarios, scenario_files
from stallverk.simulation.sheet import UNTESTED, render_sheet
from stallverk.station import Station

from .plan import AcceptancePlan

SHEET = "sheet.html"
#: The digest and name of each file as it was written, in the form that `sha256sum --check` reads.
_DIGESTS = "SHA256SUMS"
_STEP_BUT_REMARK = re.compile(r"^  (?!- say: ).*\n", re.MULTILINE)


def _digest(name: str, data: bytes) -> str:
    return f"{hashlib.sha256(data).hexdigest()}  {name}"


def check_folder(folder: Path) -> list[Path]:
    """The files of an earlier plan. Raises `BadValue` if any other file is in a new plan's way."""
    if folder.exists() and not folder.is_dir():
        raise BadValue(f"{folder} is not a folder")
    listing = folder / _DIGESTS
    written = set(read_bytes(listing).decode(errors="replace").splitlines()) if listing.exists() else set()
    found = [*scenario_files(folder), *(p for name in (SHEET, UNTESTED) if (p := folder / name).exists())]
    others = [path for path in found if _digest(path.name, read_bytes(path)) not in written]
    if others or (written and not any(line.endswith(f"  {SHEET}") for line in written)):
        other = others[0] if others else listing
        raise BadValue(f"{other} is not as a plan left it, and is kept; move it, or name another folder")
    return found


def write_plan(station: Station, plan: AcceptancePlan, folder: Path) -> None:
    # Reading every step would take longer than making the plan, and the sheet shows only the remarks.
    outlines = (
        Source(name, _STEP_BUT_REMARK.sub("", text) + "  - wait: 1s\n") for name, text in plan.files.items()
    )
    scenarios = load_scenarios(station, outlines)
    texts = {
        **plan.files,
        SHEET: render_sheet(station, scenarios, untested=plan.untested),
        UNTESTED: "".join(f"{line}\n" for line in plan.untested),
    }
    files = {name: text.encode() for name, text in texts.items()}
    earlier = check_folder(folder)
    new = [_digest(name, data) for name, data in files.items()]
    # Both are listed meanwhile, so that a run which is broken off can be repeated.
    both = [*(_digest(path.name, read_bytes(path)) for path in earlier), *new]
    write_whole(folder / _DIGESTS, "".join(f"{line}\n" for line in both).encode())
    for name, data in files.items():
        write_whole(folder / name, data)
    try:
        for path in (path for path in earlier if path.name not in files):
            path.unlink()
    except OSError as error:
        raise BadValue(f"{error.filename} cannot be removed: {error.strerror}") from None
    write_whole(folder / _DIGESTS, "".join(f"{line}\n" for line in new).encode())
