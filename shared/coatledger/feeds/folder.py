"""Imports the files that land in a folder, and then moves each to `imported` or `refused`."""

import logging
import threading
import time
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import count, islice
from pathlib import Path

from coatledger.contracts.problems import Problem, Refused
from coatledger.eventlog.replica import Unavailable
from coatledger.feeds.running import Outage, alone, check_access
from coatledger.feeds.settling import DOUBTFUL_TIMES, Look, Settling, look_at
from coatledger.importing.moved import sentences
from coatledger.importing.preparing import prepare
from coatledger.importing.sending import Imported, send, with_moved_elsewhere
from coatledger.tables.reading import Profile, find_files
from coatledger.tables.saving import save
from coatledger.tables.storage.text import label
from coatledger.web.client import Api

logger = logging.getLogger(__name__)
_FILES_AT_ONCE = 50
_NAME_BYTES = 240
_NO_DEFINITIONS = "a watched folder takes no YAML: record a plant's definition with `coatledger import`"


class _Changed(Exception):
    """A file was written to while it was being read."""


class Watcher:
    def __init__(self, api: Api, plant: str, profile: Profile | None, settling: Settling) -> None:
        self._api, self._plant, self._profile, self._settling = api, plant, profile, settling
        self._ready_since: float | None = None
        self.refused = 0

    def run(self, stopping: threading.Event, *, once: bool = False) -> None:
        """With `once`, returns when the folder is empty or its files stay unfinished, and raises for an outage."""
        folder, quiet_seconds = self._settling.folder, self._settling.quiet_seconds
        if not folder.is_dir():
            raise Refused(f"there is no folder {folder}")
        outage, pause_seconds, give_up = Outage(f"Importing from {folder}"), 0.0, 0.0
        with alone(folder / ".coatledger.lock", f"watching {folder}"):
            try:
                check_access(self._api, self._plant)
            except Unavailable as error:
                outage.failed(error)
            logger.info("Watching %s.", folder)
            while not stopping.wait(pause_seconds):
                pause_seconds, now = min(quiet_seconds / 4, 2), time.monotonic()
                give_up = give_up or now + (DOUBTFUL_TIMES + 2) * quiet_seconds  # Files settle from the first look.
                try:
                    whole, unfinished = self.turn(now)
                except Exception as error:
                    if once:
                        raise
                    pause_seconds = outage.failed(error)
                else:
                    outage.ended()
                    if once and not whole and (not unfinished or now > give_up):
                        for path in unfinished:
                            logger.warning("Left %s, which is still being written.", path.name)
                        return

    def turn(self, now: float) -> tuple[int, list[Path]]:
        """How many files were whole, and which were not. Files that arrive together are imported together."""
        whole, unfinished = self._settling.survey(now)
        self._ready_since = (now if self._ready_since is None else self._ready_since) if whole else None
        if self._ready_since is not None and (
            not unfinished or now - self._ready_since >= self._settling.quiet_seconds
        ):
            self._import(dict(islice(whole.items(), _FILES_AT_ONCE)))
        return len(whole), unfinished

    def _import(self, files: dict[Path, Look]) -> None:
        while files:
            try:
                imported = self._record(files)
            except _Changed:
                return
            except Refused as refusal:
                check_access(self._api, self._plant)  # A revoked token is no fault of the files.
                files = self._without_refused(files, refusal.problems)
                continue
            except Exception:
                if len(files) == 1:
                    raise
                check_access(self._api, self._plant)  # If the API works, one of these files makes it fail.
                self._import_singly(files)
                return
            counts = "; ".join(f"{name}: {c.recorded} recorded, {c.known} known" for name, c in imported.tables.items())
            for path, look in files.items():
                warnings = [each for each in imported.warnings if each.file in (None, label(path.name))]
                self._move(path, look, "imported", "warnings", warnings)
            logger.info("Imported %s. %s", ", ".join(path.name for path in files), counts)
            for warning in imported.warnings[:20]:
                logger.warning("%s", warning)
            return

    def _import_singly(self, files: dict[Path, Look]) -> None:
        failures = []
        for path, look in files.items():
            try:
                self._import({path: look})
            except Exception as error:
                failures.append(error)
        if failures:
            raise failures[0]

    def _record(self, files: dict[Path, Look]) -> Imported:
        if definitions := [path for path in files if path.exists() and find_files([path]).definition]:
            raise Refused(Problem(cause=_NO_DEFINITIONS, file=label(path.name)) for path in definitions)
        try:
            prepared = prepare(self._api, list(files), self._plant, self._profile, None, _no_progress)
        except (Refused, Unavailable, OSError):
            raise
        except Exception as error:  # Or this file would stop every later one.
            logger.exception("Reading failed.")
            raise Refused(f"reading it failed, which is a fault of the program: {error!r}") from None
        finally:
            if any(look_at(path) != look for path, look in files.items()):
                raise _Changed
        imported = with_moved_elsewhere(self._api, send(self._api, prepared, _no_progress))
        moved = (Problem(cause=line) for line in sentences(imported.moved_elsewhere))
        return imported.model_copy(update={"warnings": (*moved, *imported.warnings)})

    def _without_refused(self, files: dict[Path, Look], problems: list[Problem]) -> dict[Path, Look]:
        """Sets aside the files that the problems name. If they name none, each file is tried by itself."""
        blamed = {path: [p for p in problems if len(files) == 1 or p.file == label(path.name)] for path in files}
        if not any(blamed.values()):
            self._import_singly(files)
            return {}
        for path in filter(blamed.get, files):
            self._move(path, files[path], "refused", "problems", blamed[path])
            self.refused += 1
            logger.warning("Refused %s, and stored nothing of it: %s", path.name, blamed[path][0])
        return {path: look for path, look in files.items() if not blamed[path]}

    def _move(self, path: Path, look: Look, outcome: str, kind: str, remarks: Sequence[Problem]) -> None:
        """It keeps its name, which can say what it holds. One that has changed since it was read stays for later."""
        if look_at(path) != look:
            return
        day = f"{datetime.now(UTC):%Y-%m-%d}"
        places = (path.parent / outcome / (day if number == 1 else f"{day}.{number}") for number in count(1))
        place = next(place for place in places if not (place / path.name).exists())
        place.mkdir(parents=True, exist_ok=True)
        if remarks:
            name = path.name.encode(errors="replace")[:_NAME_BYTES].decode(errors="ignore")
            text = "".join(f"{remark}\n" for remark in remarks)
            save(place / f"{name}.{kind}.txt", text.encode("utf-8", "backslashreplace"))
        path.rename(place / path.name)
        if marker := self._settling.marker_of(path):
            marker.unlink(missing_ok=True)


def _no_progress(_label: str, _share: float) -> None:
    pass
