"""Backs up, restores and moves a system, whether it is a store or a deployment."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from importlib.metadata import version
from pathlib import Path

from sqlalchemy.exc import DatabaseError

from coatledger.cli.display.console import note, say, warn
from coatledger.contracts.alerts import Destination
from coatledger.contracts.envelope import OWNERS, Head
from coatledger.contracts.problems import Refused
from coatledger.contracts.times import instant_text
from coatledger.ledger.service import system_clock
from coatledger.ledger.view import LogView
from coatledger.operations.archive import JOURNAL, BackupManifest, pack, unpack
from coatledger.operations.copying import System, copy_system
from coatledger.operations.scratch import scratch_folder
from coatledger.runtime.alerting import copy_journal, has_journal, journal_folder
from coatledger.runtime.connection import deployment_url, existing_store, store_folder
from coatledger.runtime.deployed.system import deployment
from coatledger.runtime.embedded import Embedded
from coatledger.runtime.wiring import PARTS
from coatledger.settings.deployment import is_deployed


@contextmanager
def system(data: Path | None, *, create: bool = False) -> Iterator[System]:
    if is_deployed(data):
        with deployment() as services:
            yield services
    elif deployment_url(data):
        raise Refused(
            "this command opens the databases, and COATLEDGER_URL gives only the API:"
            " run it where the deployment's database settings are, or name a store with --data"
        )
    else:
        with _store(store_folder(data) if create else existing_store(data)) as services:
            yield services


@contextmanager
def _store(folder: Path) -> Iterator[System]:
    with closing(Embedded(folder)) as store:
        try:
            yield store.services
        except DatabaseError as error:
            raise Refused(f"a database cannot be used: {error.orig}") from None


def _own_journal(data: Path | None) -> Path | None:
    """A deployment's is named after its address, which the databases' settings do not give."""
    return None if is_deployed(data) and not deployment_url(data) else journal_folder(data)


def _has_destinations(services: System) -> bool:
    with services[OWNERS[Destination.log]].database.reading() as connection:
        return bool(LogView(connection, Destination.log).all(Destination))


def _carry_journal(source: Path | None, target: Path | None, *, is_expected: bool = False) -> None:
    """Its loss costs only repeated alerts, so no trouble with it may keep the records from being copied."""
    unnamed = "COATLEDGER_URL and COATLEDGER_DATA must be set as they are for the sender"
    try:
        if source and has_journal(source):
            if target is None:
                raise Refused(unnamed)
            copy_journal(source, target)
            note("The journal of alerts is included.")
        elif is_expected:
            raise Refused(f"there is none in {source}" if source else unnamed)
    except Refused as error:
        warn([f"the journal of alerts is left out, so some alerts may be sent again after a restore: {error}"])


def back_up(file: Path, data: Path | None) -> list[Head]:
    if file.exists():
        raise Refused(f"{file} exists: a backup never replaces a file")
    if not file.parent.is_dir():
        raise Refused(f"there is no folder {file.parent}")
    made_at = instant_text(system_clock())
    # A store's own folder holds the same secrets already, so a copy that a kill leaves there gives nothing away.
    with system(data) as source, scratch_folder(None if is_deployed(data) else store_folder(data)) as folder:
        # First, so that it never says that something was told which the logs beside it do not hold.
        _carry_journal(_own_journal(data), (folder / JOURNAL).parent, is_expected=_has_destinations(source))
        with _store(folder) as copy:
            heads = copy_system(source, copy, derive=False)
        manifest = BackupManifest(
            format="coatledger backup 1", made_at=made_at, release=version("coatledger"), logs=(*heads,)
        )
        pack(folder, PARTS, manifest, file)
    return heads


def restore_from(file: Path, data: Path | None) -> list[Head]:
    with scratch_folder() as folder:
        manifest = unpack(file, list(PARTS), folder)
        with _store(folder) as source:  # Opening it migrates a backup from an earlier release.
            held = {head for kind, owner in OWNERS.items() for head in source[owner].heads(kind)}
            if differing := held ^ set(manifest.logs):
                raise Refused(f"{file} is damaged: {min(head.log for head in differing)} is not as its manifest says")
            with system(data, create=True) as target:
                return _fill(source, target, (folder / JOURNAL).parent, _own_journal(data))


def _fill(source: System, target: System, journal: Path, into: Path | None) -> list[Head]:
    """A sender that is running already must find the journal by the time that it can see the destinations."""
    return copy_system(source, target, derive=True, before_opening=partial(_carry_journal, journal, into))


def move_into_deployment(folder: Path) -> list[Head]:
    with _store(existing_store(folder)) as source, deployment() as target:
        return _fill(source, target, journal_folder(folder), _own_journal(None))


def show_heads(heads: Sequence[Head], done: str) -> None:
    for head in heads:
        say(f"{head.hash}  {head.size:>7,}  {head.log}")
    say(f"{done} {sum(head.size for head in heads):,} events in {len(heads)} logs.", "green")
