"""Text files in the encodings that Windows, spreadsheets and ERP systems save."""

import codecs
import hashlib
from collections.abc import Iterator
from pathlib import Path

from coatledger.contracts.record import Origin
from coatledger.contracts.values import MAX_NAME_LENGTH
from coatledger.tables.limits import Unreadable, check_size

BLOCK_BYTES = 8 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def label(name: str) -> str:
    """A file's or a sheet's name as a record can hold it."""
    return "".join(c if c.isprintable() else "?" for c in name).strip()[:MAX_NAME_LENGTH] or "?"


def origin_of(path: Path) -> Origin:
    with path.open("rb") as file:
        return Origin(file=label(path.name), sha256=hashlib.file_digest(file, "sha256").hexdigest())


def _blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while block := file.read(1 << 18):
            yield block


def encoding_of(path: Path) -> str:
    """By byte-order mark, else UTF-16 by its zero bytes, else UTF-8 if all of it is, else Windows-1252."""
    with path.open("rb") as file:
        start = file.read(400)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    for zeros, others, encoding in ((start[1::2], start[::2], "utf-16-le"), (start[::2], start[1::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 > others.count(0):
            return encoding
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for block in _blocks(path):
            if not block.isascii() or decoder.getstate()[0]:
                decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def undecodable(encoding: str) -> Unreadable:
    name = "UTF-8, UTF-16 or Windows-1252" if encoding == "cp1252" else encoding.upper().removesuffix("-SIG")
    return Unreadable(f"is not text in {name}: save it as UTF-8, or give its `encoding` in a profile")


def start_of(path: Path, encoding: str) -> str:
    """Enough of a text to tell what kind it is."""
    with path.open(encoding=encoding, errors="replace") as file:
        return file.read(2000).lstrip("\ufeff \t\n")


def read_text(path: Path, limit_bytes: int, kind: str, encoding: str | None = None) -> str:
    """The whole of a file that is within a limit, with plain line ends."""
    check_size(path.stat().st_size, limit_bytes, kind)
    encoding = encoding or encoding_of(path)
    try:
        return path.read_text(encoding=encoding).removeprefix("\ufeff")
    except UnicodeError:
        raise undecodable(encoding) from None
