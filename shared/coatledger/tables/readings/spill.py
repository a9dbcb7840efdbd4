"""Keeps the later chunks of a long file of readings on disk, so that memory does not grow with the file."""

import io
import tempfile
import weakref
from collections.abc import Callable
from functools import partial
from typing import IO

import polars as pl

ROWS_IN_MEMORY = 4_000_000


class Spill:
    """Its temporary file goes when the last chunk is let go."""

    def __init__(self) -> None:
        self._rows = 0
        self._file: IO[bytes] | None = None

    def keep(self, frame: pl.DataFrame) -> Callable[[], pl.DataFrame]:
        self._rows += frame.height
        if self._rows <= ROWS_IN_MEMORY:
            return lambda: frame
        if self._file is None:
            self._file = tempfile.TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        packed = io.BytesIO()
        frame.write_ipc(packed, compression="lz4")
        start = self._file.seek(0, io.SEEK_END)
        return partial(self._load, start, self._file.write(packed.getbuffer()))

    def _load(self, start: int, size: int) -> pl.DataFrame:
        assert self._file is not None
        self._file.seek(start)
        return pl.read_ipc(self._file.read(size))
