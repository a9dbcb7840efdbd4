"""Writes a plant's bundle from the public API."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from coatledger.bundles.archive import ENCLOSED, FORMAT, MANIFEST, RESULTS, log_path
from coatledger.bundles.manifest import Manifest
from coatledger.bundles.shown import Shown
from coatledger.contracts.envelope import CORPORATE_LOGS, Head, kind_of
from coatledger.contracts.files import StoredFile
from coatledger.contracts.history import SignedStatement, Statement
from coatledger.contracts.problems import Refused
from coatledger.contracts.results import Results
from coatledger.contracts.stored_files import content_of_file, files_of
from coatledger.contracts.times import instant_ms
from coatledger.eventlog.chain import advance
from coatledger.eventlog.event import Event, Unreadable
from coatledger.eventlog.read import LogState
from coatledger.ledger.visibility import SOURCES
from coatledger.tables.saving import whole_file
from coatledger.web.client import Api

# Logs with large events that name no material and no file, and so need not be parsed.
_OPAQUE = ("usage", "telemetry", "compliance")


def export_bundle(api: Api, plant: str, target: Path, as_known_at: str | None = None) -> SignedStatement:
    """The file appears whole or not at all."""
    api.send("GET", f"/plants/{plant}/evaluated")  # Lets an embedded store publish what it has yet to.
    signed = api.get(SignedStatement, f"/plants/{plant}/signed-heads", as_known_at=as_known_at)
    with whole_file(target) as partial, ZipFile(partial, "w", ZIP_DEFLATED) as bundle:
        _fill(bundle, api, signed)
    return signed


def _fill(bundle: ZipFile, api: Api, signed: SignedStatement) -> None:
    statement = Statement.model_validate_json(signed.statement)
    bundle.writestr(MANIFEST, Manifest(format=FORMAT, **dict(signed)).model_dump_json(indent=2))
    for path in (ENCLOSED / "README.md", ENCLOSED / "check_chains.py"):
        bundle.writestr(path.name, path.read_text("utf-8"))
    for name, text in api.rule_data(statement.rules).files.items():
        bundle.writestr(f"rules/{name}", text)
    results = api.get(Results, f"/plants/{statement.plant}/results", as_known_at=statement.time)
    bundle.writestr(RESULTS, results.model_dump_json(indent=2))
    shown = Shown(api, statement.plant)
    # The plant's own logs first: they say which materials of the shared logs it may show.
    for head in sorted(statement.heads, key=lambda head: head.log in CORPORATE_LOGS):
        files: dict[str, StoredFile] = {}
        with bundle.open(log_path(head.log), "w", force_zip64=True) as lines:
            for event in _checked(api.events(head.log, head.size), head, statement):
                if head.log in CORPORATE_LOGS:
                    event = shown.screened(event)
                elif kind_of(head.log) in SOURCES:
                    shown.note(event)
                if event.body_bytes is not None and kind_of(head.log) not in _OPAQUE:
                    files.update(files_of(event.body))
                lines.write(event.to_wire() + b"\n")
        for name, file in files.items():
            parts = enumerate(api.events(head.log, file.position + file.parts - 1, file.position - 1), file.position)
            bundle.writestr(name, content_of_file(file, {at: part.body for at, part in parts}.get))


def _checked(events: Iterable[Event], head: Head, statement: Statement) -> Iterator[Event]:
    """A store that was tampered with should fail here, and not first in an auditor's hands."""
    state = LogState(head.log)
    for event in events:
        try:
            state = advance(state, event)
        except Unreadable as error:
            raise Unreadable(f"{head.log} position {state.size + 1}: {error}") from None
        yield event
    if state.head() != head:
        raise Unreadable(f"{head.log} does not end at its signed head: run the `verify` command")
    if state.recorded_ms > instant_ms(statement.time):
        raise Refused(
            f"{head.log} ends with a time that has not come: mend the clock, or run the `confirm-clock` command"
        )
