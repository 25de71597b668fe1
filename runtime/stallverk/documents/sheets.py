"""Tables in CSV and xlsx files, as rows of text that knows its place."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from .csv_text import from_cell, write_csv
from .files import decode, read_bytes
from .problems import DocumentError, Place, Source
from .tree import Text

MOST_ROWS = 100_000
MOST_COLUMNS = 200
MOST_UNPACKED_BYTES = 32 * 1024 * 1024

_ROWS_ABOVE_A_HEADER = 50
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ROW = re.compile(rb"<(?:\w{1,20}+:)?row[\s/>]")
# A formula that a script wrote has no value. It is read as its text, as a blank would be taken for "no".
_NO_VALUE = re.compile(rb'<c (?![^<>]*t="str")[^<>]*+><f\b[^<>]*+>[^<]*+</f>(?:<v ?/>|<v></v>)?</c>')

T = TypeVar("T")


class Converted(Text):
    """A cell that the spreadsheet holds as a fraction or a date, so that what was typed may be lost."""

    __slots__ = ()


class Sheet(NamedTuple):
    """A table's header and rows. Empty rows are left out, and so are the empty cells that end a row."""

    header: list[Text]
    rows: list[list[Text]]


def read_sheets(path: Path, is_header: Callable[[Sequence[str]], bool]) -> list[Sheet]:
    """Every sheet that has a header row. What stands above the header is a title, and is passed over."""
    data = read_bytes(path)
    if data.startswith(_OLD_EXCEL):
        raise DocumentError.at(
            Place(Source(str(path))), "this is an old or encrypted workbook", "save it as xlsx or CSV"
        )
    if data.startswith(_ZIP):
        return _read_workbook(path, data, is_header)
    source = decode(data, str(path))
    _check_rows(source.text.count("\n", 0, -1) + 1, Place(Source(source.name)))
    for delimiter in ";,\t":
        has_header = any(map(is_header, islice(_csv_rows(source, delimiter), _ROWS_ABOVE_A_HEADER)))
        if has_header and (sheet := _below_header(_csv_rows(source, delimiter, is_sure=True), is_header)):
            return [sheet]
    return []


def _check_rows(count: int, place: Place) -> None:
    if count > MOST_ROWS:
        raise DocumentError.at(place, f"there are more rows than the limit of {MOST_ROWS:,}")


def _below_header(rows: Iterable[list[Text]], is_header: Callable[[Sequence[str]], bool]) -> Sheet | None:
    sheet = None
    for number, row in enumerate(rows, 1):
        _check_rows(number, row[0].place)  # a workbook need not store its empty rows
        if sheet and any(row) and row != sheet.header:
            sheet.rows.append(row)
        elif not sheet and is_header(row):
            sheet = Sheet(row, [])
        elif not sheet and number >= _ROWS_ABOVE_A_HEADER:
            break
    return sheet


def _filled(cells: Sequence[T]) -> Sequence[T]:
    """The columns that are read, without the empty ones that spreadsheets pad a row with."""
    count = min(len(cells), MOST_COLUMNS)
    while count and cells[count - 1] in ("", None):
        count -= 1
    return cells[:count]


def _csv_rows(source: Source, delimiter: str, is_sure: bool = False) -> Iterator[list[Text]]:
    """The rows of a CSV file. Quotes can be judged only when one `is_sure` of the delimiter."""
    reader = csv.reader(io.StringIO(source.text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    line = 1
    try:
        for cells in reader:
            if is_sure and reader.line_num > line:
                # A quote that is left open takes the following rows into its cell.
                try:
                    next(csv.reader(source.lines[line - 1 : reader.line_num], reader.dialect, strict=True))
                except csv.Error:
                    message = 'a cell in this row starts with ", and does not end with one'
                    raise DocumentError.at(
                        Place(source, line), message, "close the quote, or remove it"
                    ) from None
            row, column = [], 0
            for cell in _filled(cells) or [""]:
                column = max(column, source.lines[line - 1].find(cell, column))
                row.append(Text.at(from_cell(cell.strip()), Place(source, line, column + 1, len(cell))))
                column += len(cell) + 1
            yield row
            line = reader.line_num + 1
    except csv.Error as error:
        raise DocumentError.at(Place(source, line), f"not valid CSV: {error}") from None


def _read_workbook(path: Path, data: bytes, is_header: Callable[[Sequence[str]], bool]) -> list[Sheet]:
    import openpyxl

    place = Place(Source(str(path)))
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise DocumentError.at(
                place, f"it unpacks to more than the limit of {MOST_UNPACKED_BYTES >> 20} MiB"
            )
        is_calculated = True
        for xml in (archive.read(part) for part in archive.infolist() if "worksheets/" in part.filename):
            _check_rows(sum(1 for _ in islice(_ROW.finditer(xml), MOST_ROWS + 1)), place)
            is_calculated = is_calculated and not _NO_VALUE.search(xml)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=is_calculated)
            found = [_below_header(_sheet_rows(path, sheet), is_header) for sheet in book.worksheets]
    except DocumentError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise DocumentError.at(place, f"not a readable xlsx workbook ({type(error).__name__})") from None
    return [sheet for sheet in found if sheet]


def _sheet_rows(path: Path, sheet: Any) -> Iterator[list[Text]]:
    source = Source(f"{path}[{sheet.title}]")
    sheet.reset_dimensions()  # some programs write a wrong size, and the rows beyond it would be lost
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells = enumerate(_filled(values) or [None], 1)
        yield [_cell(value, Place(source, line, column)) for column, value in cells]


def _cell(value: object, place: Place) -> Text:
    if value is None or isinstance(value, str):
        return Text.at(unicodedata.normalize("NFC", value or "").strip(), place)
    if isinstance(value, int) or (isinstance(value, float) and value.is_integer()):
        return Text.at(str(value if isinstance(value, bool) else int(value)), place)
    return Converted.at(str(value), place)


def sheet_bytes(rows: Iterable[Sequence[str]], suffix: str) -> bytes:
    """A workbook if the suffix is .xlsx, and otherwise CSV. No cell in either is taken as a formula."""
    if suffix.lower() != ".xlsx":
        text = io.StringIO()
        write_csv(text, rows)
        return text.getvalue().encode("utf-8-sig")  # without the mark, Excel takes it for Windows-1252
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = openpyxl.Workbook()
    sheet = book.worksheets[0]
    for line, row in enumerate(rows, 1):
        for column, text_value in enumerate(row, 1):
            cell = sheet.cell(line, column, ILLEGAL_CHARACTERS_RE.sub(" ", text_value))
            cell.data_type, cell.number_format = "s", "@"
            size = sheet.column_dimensions[cell.column_letter]
            size.width = min(max(size.width, len(text_value) + 2), 60)
    sheet.freeze_panes = "A2"
    book.save(data := io.BytesIO())
    return data.getvalue()
