"""Write CSV that a spreadsheet shows as text."""

from __future__ import annotations

import csv
from collections.abc import Iterable
from typing import TextIO

_STARTS_FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n", "'")


def as_cell(text: str) -> str:
    """Text as a CSV cell.

    A leading apostrophe keeps a cell from being taken as a formula. `from_cell` takes it off.
    """
    return (
        f"'{text}" if text.startswith(_STARTS_FORMULA) or text.lstrip().startswith(_STARTS_FORMULA) else text
    )


def from_cell(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and as_cell(cell[1:]) == cell else cell


def write_csv(file: TextIO, rows: Iterable[Iterable[object]]) -> None:
    csv.writer(file, lineterminator="\n").writerows([as_cell(str(cell)) for cell in row] for row in rows)
