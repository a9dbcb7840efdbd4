"""Opens a bundle that anyone may have made. Nothing is unpacked to disk, and every size has a limit."""

import re
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from coatledger.contracts.problems import Refused

FORMAT = 1
MANIFEST, RESULTS = "manifest.json", "results.json"
ENCLOSED = Path(__file__).with_name("enclosed")
MAX_FILES = 100_000
MAX_UNPACKED_BYTES = 50 * 2**30
MAX_EXPANSION = 100
MAX_ITEM_BYTES = 128 * 2**20
_ALWAYS_ALLOWED_BYTES = 32 * 2**20
_SAFE_PATH = re.compile(r"(?:[A-Za-z0-9_][A-Za-z0-9._-]*/)*(?:[A-Za-z0-9_][A-Za-z0-9._-]*)?")


class Faulty(Exception):
    """The bundle is not what it claims to be."""


def log_path(log: str) -> str:
    return f"logs/{log}.jsonl"


class Archive:
    def __init__(self, file: ZipFile) -> None:
        self._file = file
        self.names = {item.filename for item in file.infolist() if not item.is_dir()}

    def read(self, name: str) -> bytes:
        with self._unpacking(name):
            if self._file.getinfo(name).file_size > MAX_ITEM_BYTES:
                raise Faulty(f"{name} is larger than {MAX_ITEM_BYTES // 2**20} MiB")
            return self._file.read(name)

    def lines(self, name: str) -> Iterator[bytes]:
        with self._unpacking(name), self._file.open(name) as stream:
            while line := stream.readline(MAX_ITEM_BYTES):
                yield line.removesuffix(b"\n")

    @contextmanager
    def _unpacking(self, name: str) -> Iterator[None]:
        if name not in self.names:
            raise Faulty(f"{name} is missing")
        try:
            yield
        except (BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
            raise Faulty(f"{name} is damaged: {error}") from None


@contextmanager
def open_archive(path: Path) -> Iterator[Archive]:
    try:
        file = ZipFile(path)
    except (BadZipFile, NotImplementedError, ValueError):
        raise Faulty(f"{path.name} is not a whole ZIP file") from None
    with file:
        items = file.infolist()
        unpacked = sum(item.file_size for item in items)
        allowed = min(MAX_UNPACKED_BYTES, max(_ALWAYS_ALLOWED_BYTES, MAX_EXPANSION * path.stat().st_size))
        if len(items) > MAX_FILES or unpacked > allowed:
            raise Refused(
                f"{path.name} would unpack to {unpacked:,} bytes in {len(items):,} files, which no bundle does"
            )
        for item in items:
            if not _SAFE_PATH.fullmatch(item.orig_filename):
                raise Refused(f"{path.name} holds the path {item.orig_filename[:100]!r}, which could escape its folder")
            if item.flag_bits & 1 or item.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
                raise Refused(f"{path.name} holds {item.filename}, which is encrypted or oddly compressed")
        if repeated := [name for name, count in Counter(item.filename for item in items).items() if count > 1]:
            raise Refused(f"{path.name} holds {repeated[0]} twice")
        yield Archive(file)
