"""Find a file by path or bundled name, and decode it as people's editors save it."""

from __future__ import annotations

import codecs
import os
import re
import shutil
import unicodedata
from pathlib import Path

from .problems import DocumentError, Place, Source, suggest

MOST_BYTES = 32 * 1024 * 1024

_PACKAGE = Path(__file__).resolve().parent.parent
_MOST_ACCENTS = 500
_ACCENTS = re.compile(rf"[^\x00-\u02ff\w](?<![^\x00-\u02ff\w].)[^\x00-\u02ff\w]{{{_MOST_ACCENTS}}}")
_UTF8_LETTER = re.compile(rb"\xc3[\x80-\xbf]|\xe2\x80[\x90-\xa6]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def bundled(folder: str) -> Path:
    """A bundled folder. `stations` or `io_maps`: inside the package in a wheel, at the top of a checkout."""
    installed = _PACKAGE / "bundled" / folder
    return installed if installed.is_dir() else _PACKAGE.parent.parent / folder


def bundled_names(folder: str) -> list[str]:
    return sorted(path.stem for path in bundled(folder).glob("*.yaml"))


def find(path_or_name: str | os.PathLike[str], folder: str) -> Path:
    """The file at this path, or else the bundled one of this name."""
    given = os.fspath(path_or_name)
    if os.path.isfile(given):
        return Path(given)
    names = bundled_names(folder)
    if given in names:
        return bundled(folder) / f"{given}.yaml"
    place = Place(Source(given))
    if os.path.isdir(given):
        raise DocumentError.at(place, "this is a folder, not a file")
    if os.path.exists(given):
        return Path(given)
    raise DocumentError.at(place, "no such file, and nothing bundled has that name", suggest(given, names))


def beside(folder: Path, mention: str) -> Path | None:
    """The file that another in this folder names, also as Windows writes a path and macOS stores a name."""
    with_slashes = mention.replace("\\", "/")
    spellings = (mention, with_slashes, unicodedata.normalize("NFD", with_slashes))
    return next((folder / spelling for spelling in spellings if os.path.isfile(folder / spelling)), None)


def read_bytes(path: Path) -> bytes:
    place = Place(Source(str(path)))
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > MOST_BYTES
            data = b"" if too_large else file.read(MOST_BYTES + 1)
    except OSError as error:
        raise DocumentError.at(place, f"cannot be read: {error.strerror}") from None
    if too_large or len(data) > MOST_BYTES:
        raise DocumentError.at(place, f"the file is larger than the limit of {MOST_BYTES >> 20} MiB")
    return data


def read_source(path: Path) -> Source:
    return decode(read_bytes(path), str(path))


def write_whole(path: Path, data: bytes) -> None:
    """Write a file, and its folders. If that fails, what was there is kept."""
    try:
        if path.is_symlink() or (path.exists() and not path.is_file()):  # a link or pipe must stay one
            path.write_bytes(data)
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".stallverk-{os.getpid()}.tmp")
        try:
            draft.write_bytes(data)
            if path.exists():
                shutil.copymode(path, draft)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise DocumentError.at(Place(Source(str(path))), f"cannot be written: {error.strerror}") from None


def decode(data: bytes, name: str) -> Source:
    """The text, with Unix line ends and composed letters, so that equal names compare equal."""
    try:
        text = _decode(data)
    except UnicodeDecodeError as error:
        place = Place(Source(name), data.count(b"\n", 0, error.start) + 1)
        raise DocumentError.at(
            place, "the file is not text in one encoding (UTF-8, UTF-16 or Windows-1252)", "save it as UTF-8"
        ) from None
    source = Source(
        name, text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").removesuffix("\x1a")
    )
    if not text.isascii():
        # Composing takes time by the square of the number of accents on a letter.
        if pile := _ACCENTS.search(source.text):
            message = f"more accents or symbols in a row than the limit of {_MOST_ACCENTS}"
            raise DocumentError.at(source.place_at(pile.start()), message)
        source.text = unicodedata.normalize("NFC", source.text)
    return source


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # A mixture, read as Windows-1252, would silently garble the names that are UTF-8.
        if _UTF8_LETTER.search(data):
            raise
        return data.decode("cp1252")
