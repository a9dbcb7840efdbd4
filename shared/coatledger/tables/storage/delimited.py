"""Text with commas, semicolons, tabs or pipes between its cells. Regular blocks are split by polars, others by csv."""

import codecs
import csv
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import BinaryIO

import numpy as np
import polars as pl

from coatledger.tables.layout.header import is_known_header
from coatledger.tables.limits import (
    HEAD_ROWS,
    MAX_CELL_LENGTH,
    MAX_LINE_LENGTH,
    MAX_TEXT_BYTES,
    MB,
    UnreadableFile,
    check_size,
)
from coatledger.tables.storage.grid import CellGrid, Line, check_lengths, frames_of, trimmed, trimmed_line
from coatledger.tables.storage.text import BLOCK_BYTES, undecodable

_SEPARATORS = "\t;|,"
_RULE = re.compile(r"[-=|:+ ]*")
_LONG_FILE_BYTES = 16 * MB
_MAX_FAST_CELLS = 8_000_000
_CACHED_BYTES = 100_000  # Stays in the processor's cache.


def _blocks(path: Path, encoding: str, advance: Callable[[float], None]) -> Iterator[bytes]:
    """Whole lines, as UTF-8 with plain line ends."""
    decoder = None if encoding in ("ascii", "utf-8") else codecs.getincrementaldecoder(encoding)()
    size, rest = path.stat().st_size, b""
    with path.open("rb") as file:
        while read := file.read(BLOCK_BYTES if decoder else _to_a_line_end(file)):
            try:
                block = rest + (decoder.decode(read).encode() if decoder else read)
            except UnicodeError:
                raise undecodable(encoding) from None
            # A final CR may be half of a CRLF.
            cut = len(block) if block.endswith(b"\n") else max(block.rfind(b"\n"), block.rfind(b"\r", 0, -1)) + 1
            block, rest = block[:cut], block[cut:]
            if len(rest) > MAX_LINE_LENGTH:
                raise UnreadableFile(f"has a line longer than {MAX_LINE_LENGTH // MB} MB")
            if rest and not file.peek(1):
                block, rest = block + rest.removesuffix(b"\r") + b"\n", b""
            if block:
                yield block.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in block else block
            advance(file.tell() / max(size, 1))


def _to_a_line_end(file: BinaryIO) -> int:
    """How much to read. A block that ends with a line need not be cut and joined, which would copy it twice."""
    start = file.tell()
    file.seek(BLOCK_BYTES, os.SEEK_CUR)
    more = file.readline(1000)
    file.seek(start)
    return BLOCK_BYTES + len(more)


def _text_lines(blocks: Iterable[bytes]) -> Iterator[str]:
    for block in blocks:
        try:
            yield from block.decode().split("\n")[:-1]
        except UnicodeError:
            raise undecodable("utf-8") from None


def _swallows_a_row(text: str, separator: str, width: int) -> bool:
    """Two stray quotes pair up, and what lies between them is valid CSV."""
    lines = text.split("\n")[1:]
    return width > 3 and any(line.count(separator) == width - 1 and f"{separator} " not in line for line in lines)


def _quoted_rows(lines: Iterable[str], separator: str, first_row: int) -> Iterator[Line]:
    # Strict, or a stray quote would swallow the rows after it.
    padding = re.compile(rf'(?<=") +(?={re.escape(separator)}|$)')
    ended = ((padding.sub("", line) if '" ' in line else line) + "\n" for line in lines)
    row = first_row
    try:
        for cells in csv.reader(ended, delimiter=separator, strict=True, skipinitialspace=True):
            if any("\n" in text and _swallows_a_row(text, separator, len(cells)) for text in cells):
                raise UnreadableFile("a stray quote has taken the rows after it into one cell", row)
            yield row, cells
            row += 1
    except csv.Error as error:
        if "field limit" in str(error):
            raise UnreadableFile(
                f"has a cell longer than {MAX_CELL_LENGTH:,} characters, or an open quote", row
            ) from None
        raise UnreadableFile("a cell opens with a quote, but does not end with one", row) from None


def _boxed_rows(lines: Iterable[str]) -> Iterator[Line]:
    """A list drawn with pipes, as SAP prints it. Cells line up under the header, so they may hold pipes themselves."""
    edges: list[int] = []
    for row, line in enumerate(lines, 1):
        if _RULE.fullmatch(line):
            continue
        pipes = [index for index, character in enumerate(line) if character == "|"]
        if not line.startswith("|") or len(pipes) < 2:
            yield row, [line]
            continue
        if not line.rstrip().endswith("|"):
            pipes.append(len(line))
        if len(edges) <= 2:
            edges = pipes
        cuts = edges if pipes[-1] == edges[-1] and set(edges) <= set(pipes) else pipes
        yield row, [line[start + 1 : end] for start, end in pairwise(cuts)]


def _has_regular_quotes(block: bytes, separator: str) -> bool:
    """Whether every quote encloses a whole cell on one line, which polars and csv read alike."""
    mark = re.escape(separator) if separator != "\t" else r"\t"
    pattern = rf'\A(?:(?:"(?:[^"\n]|"")*"|[^"\n{mark}]*)[\n{mark}])*\z'
    return bool(pl.Series([block.decode(errors="replace")]).str.contains(pattern)[0])


def _survey(block: bytes, separator: str) -> tuple[int, bool]:
    """Its lines, and whether a cell starts or ends with what is not printable ASCII. That costs less than trimming."""
    whole, lines, is_untidy = np.frombuffer(block, np.int8), 0, b'"' in block
    for start in range(0, len(whole), _CACHED_BYTES):
        codes = whole[start : start + _CACHED_BYTES + 1]
        is_end = codes == ord("\n")
        lines += int(np.count_nonzero(is_end[:_CACHED_BYTES]))
        if not is_untidy:
            is_edge = (codes == ord(separator)) | is_end
            is_odd = (codes <= ord(" ")) > is_edge
            at_an_edge = (is_odd[1:] & is_edge[:-1]).any() or (is_odd[:-1] & is_edge[1:]).any()
            is_untidy = bool(at_an_edge or (is_odd[0] and not start))
    return lines, is_untidy


def _split_fast(block: bytes, separator: str, width: int, first_row: int) -> pl.DataFrame | None:
    count, is_untidy = _survey(block, separator)
    if count * width <= _MAX_FAST_CELLS:
        with suppress(pl.exceptions.PolarsError):
            schema = dict.fromkeys(map(str, range(width)), pl.String)
            frame = pl.read_csv(block, has_header=False, separator=separator, schema=schema, missing_columns="insert")
            if frame.height == count:
                frame = frame.select(pl.int_range(first_row, first_row + count).alias("row"), pl.all())
                return trimmed(frame) if is_untidy else check_lengths(frame)
    return None


def _split(blocks: Iterator[bytes], separator: str, width: int) -> Iterator[pl.DataFrame]:
    row = 1
    for block in blocks:
        if b'"' in block and not _has_regular_quotes(block, separator):
            yield from frames_of(_quoted_rows(_text_lines(chain([block], blocks)), separator, row))
            return
        frame = _split_fast(block, separator, width, row)
        if frame is None:
            yield from frames_of(_quoted_rows(_text_lines([block]), separator, row))
            row += block.count(b"\n")
        else:
            yield frame
            row += frame.height


def _one_ahead(frames: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """Splits the next block on another core while this one is checked."""
    with ThreadPoolExecutor(1) as thread:
        coming = thread.submit(next, frames, None)
        while (frame := coming.result()) is not None:
            coming = thread.submit(next, frames, None)
            yield frame


def _separator(sample: list[str]) -> str:
    """The one that gives a header that we know, else the most regular rows."""
    if sample and (declared := re.fullmatch(r'"?sep=([\t;|,])"?', sample[0].strip(" "), re.IGNORECASE)):
        return declared[1]

    def merit(separator: str) -> tuple[int, int]:
        rows = [re.sub(r'"[^"]*"', lambda m: m[0].replace(separator, " "), line).split(separator) for line in sample]
        rows = [cells for cells in rows if len(cells) > 1]
        known = max((sum(is_known_header(text.strip('" ')) for text in cells[:60]) for cells in rows), default=0)
        return known, max(Counter(map(len, rows)).values(), default=0)

    return max(_SEPARATORS, key=merit)


def text_grid(path: Path, encoding: str, advance: Callable[[float], None]) -> CellGrid:
    check_size(path.stat().st_size, MAX_TEXT_BYTES, "a text file")
    # Of very long lines, fewer are taken.
    first = list(islice(_text_lines(islice(_blocks(path, encoding, lambda _: None), 1)), 10 * HEAD_ROWS))
    sample = [line[:10_000] for line in first if line.strip()][:HEAD_ROWS]
    separator = _separator(sample)
    is_boxed = separator == "|" and 2 * sum(line.startswith("|") for line in sample) >= sum("|" in s for s in sample)
    head: list[Line] = []
    try:
        rows = _boxed_rows(first) if is_boxed else _quoted_rows(first, separator, 1)
        for line in islice(filter(None, map(trimmed_line, rows)), HEAD_ROWS):
            head.append(line)
    except UnreadableFile:
        # Under a header, the fault is met again when the rows are read, and the rows before it are checked.
        if len(head) < 2 and len(first) < 10 * HEAD_ROWS:
            raise

    def chunks() -> Iterator[pl.DataFrame]:
        blocks = _blocks(path, encoding, advance)
        if is_boxed:
            return frames_of(_boxed_rows(_text_lines(blocks)))
        frames = _split(blocks, separator, max((len(cells) for _, cells in head), default=1))
        return _one_ahead(frames) if path.stat().st_size > _LONG_FILE_BYTES else frames

    return CellGrid(chunks, head, separator)
