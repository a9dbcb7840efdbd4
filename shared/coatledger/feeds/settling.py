"""Tells when a file in a watched folder is whole."""

import signal
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

# What browsers, FTP servers and editors call a file until it is whole, and what Windows leaves in folders.
_UNFINISHED = (".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", ".swp", ".lock", "~")
_CLUTTER = ("thumbs.db", "desktop.ini")
_LINE_BASED = (".csv", ".tsv", ".tab", ".txt", ".jsonl")
DOUBTFUL_TIMES = 10


class Look(NamedTuple):
    size: int
    modified_ns: int
    inode: int


def look_at(path: Path) -> Look | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return Look(status.st_size, status.st_mtime_ns, status.st_ino)


def is_being_written(path: Path) -> bool:
    """Whether some program has it open for writing, where the system will say."""
    if sys.platform == "win32":
        try:
            path.rename(path)
        except PermissionError:
            return True
    elif sys.platform == "linux":
        import fcntl

        with suppress(OSError), path.open("rb") as file:
            # A lease is refused while there is a writer. Breaking one sends a signal, by default a fatal one.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            try:
                fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
            except BlockingIOError:
                return True
    return False


def _looks_cut_short(path: Path, look: Look) -> bool:
    if not look.size or path.suffix.lower() not in _LINE_BASED:
        return not look.size
    with suppress(OSError), path.open("rb") as file:
        file.seek(max(look.size - 2, 0))
        return not file.read().endswith((b"\n", b"\r", b"\n\0"))
    return False


@dataclass
class Settling:
    folder: Path
    quiet_seconds: float
    marker: str | None = None
    """With `.done`, `usage.csv` is whole only once `usage.csv.done` is there."""
    _since: dict[Path, tuple[Look, float]] = field(default_factory=dict)

    def marker_of(self, path: Path) -> Path | None:
        return path.with_name(path.name + self.marker) if self.marker else None

    def survey(self, now: float) -> tuple[dict[Path, Look], list[Path]]:
        """The files that are whole, oldest first, and those that are not yet."""
        looks = {path: look for path in self.folder.iterdir() if self._is_offered(path) and (look := look_at(path))}
        self._since = {
            path: seen if (seen := self._since.get(path)) and seen[0] == look else (look, now)
            for path, look in looks.items()
        }
        by_age = sorted(looks, key=lambda path: (looks[path].modified_ns, path.name))
        whole = {path: looks[path] for path in by_age if self._is_whole(path, now)}
        return whole, [path for path in by_age if path not in whole]

    def _is_offered(self, path: Path) -> bool:
        name = path.name.lower()
        if name.startswith((".", "~$")) or name.endswith(_UNFINISHED) or name in _CLUTTER:
            return False
        # A link would let whoever can write to the folder have any file of this machine read.
        if path.is_symlink() or not path.is_file():
            return False
        return (marker := self.marker_of(path)) is None or marker.exists()

    def _is_whole(self, path: Path, now: float) -> bool:
        look, since = self._since[path]
        if now - since < self.quiet_seconds or is_being_written(path):
            return False
        return (
            bool(self.marker) or now - since >= DOUBTFUL_TIMES * self.quiet_seconds or not _looks_cut_short(path, look)
        )
