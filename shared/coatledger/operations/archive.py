"""A backup as one file: a ZIP of a SQLite database for each service, a manifest of the heads, and any journal."""

import shutil
import zipfile
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Literal

from pydantic import ValidationError

from coatledger.contracts.envelope import Head
from coatledger.contracts.problems import Refused
from coatledger.contracts.values import Model
from coatledger.tables.saving import whole_file

MANIFEST = "manifest.json"
JOURNAL = "alerts/journal.db"
"""The alert sender's. A backup has it only if a sender had run."""
_MAX_MANIFEST_BYTES = 16 * 2**20


class BackupManifest(Model):
    format: Literal["coatledger backup 1"]
    made_at: str
    release: str
    logs: tuple[Head, ...]


def pack(folder: Path, services: Iterable[str], manifest: BackupManifest, path: Path) -> None:
    """It holds formulations and keys, so only its owner can read it, and it leaves `folder` only when it is whole."""
    packed = folder / "backup.zip"
    packed.touch(0o600)
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(MANIFEST, manifest.model_dump_json(indent=1))
        for name in services:
            archive.write(folder / f"{name}.db", f"{name}.db")
        if (folder / JOURNAL).exists():
            archive.write(folder / JOURNAL, JOURNAL)
    with whole_file(path) as partial:
        partial.touch(0o600)
        shutil.move(packed, partial)


def unpack(path: Path, services: Sequence[str], folder: Path) -> BackupManifest:
    """Takes out only the files that it expects, under names of its own."""
    try:
        with zipfile.ZipFile(path) as archive:
            with archive.open(MANIFEST) as file:
                manifest = BackupManifest.model_validate_json(file.read(_MAX_MANIFEST_BYTES))
            members = [archive.getinfo(f"{name}.db") for name in services]
            if JOURNAL in archive.namelist():
                members.append(archive.getinfo(JOURNAL))
                (folder / JOURNAL).parent.mkdir()
            if (size := sum(member.file_size for member in members)) > shutil.disk_usage(folder).free:
                raise Refused(f"{path} unpacks to {size // 2**20:,} MiB, more than is free in {folder.parent}")
            for member in members:
                with archive.open(member) as packed, (folder / member.filename).open("wb") as unpacked:
                    shutil.copyfileobj(packed, unpacked)
    except (KeyError, ValidationError):
        raise Refused(f"{path} is not a backup that this release of `coatledger backup` could have made") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise Refused(f"{path} is damaged, or is not a backup: {error}") from None
    return manifest
