"""Verifies a bundle: loads its events into a throwaway store, and holds everything else in it against that store."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path

from coatledger.bundles.archive import ENCLOSED, MANIFEST, RESULTS, Archive, Faulty, log_path, open_archive
from coatledger.bundles.earlier import Earlier, growth_faults
from coatledger.bundles.manifest import read_manifest
from coatledger.compliance.mismatches import mismatches
from coatledger.compliance.pins import pin_of
from coatledger.compliance.replay import Replay
from coatledger.contracts.envelope import CORPORATE_LOGS, OWNERS, Head, kind_of
from coatledger.contracts.history import Statement
from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import Refused
from coatledger.contracts.record import Recorded
from coatledger.contracts.results import Results
from coatledger.contracts.stored_files import files_of
from coatledger.contracts.times import instant_ms
from coatledger.eventlog.event import Event, Unreadable
from coatledger.law.rule import data_digest, rules
from coatledger.ledger.compliance_peer import rules_ever_named
from coatledger.ledger.service import Remark
from coatledger.ledger.visibility import subjects_used
from coatledger.rules import version
from coatledger.runtime.embedded import Embedded, throwaway
from coatledger.runtime.store_check import CheckOutcome

_ENCLOSED_NAMES = ("README.md", "check_chains.py")


@dataclass
class _Found:
    withheld: dict[str, str] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)


def verify_bundle(path: Path, earlier: Earlier | None = None, key: str | None = None) -> CheckOutcome:
    verdict = CheckOutcome("the bundle")
    try:
        with open_archive(path) as archive:
            manifest, statement = read_manifest(archive)
            verdict.subject = f"{statement.plant} as of {statement.time}, signed by the key {manifest.public_key}"
            verdict.heads += statement.heads
            if earlier and earlier.plants - {statement.plant}:
                other = min(earlier.plants - {statement.plant})
                raise Refused(f"{earlier.name} is about {other}, and this bundle is of {statement.plant}")
            if key and key.lower() != manifest.public_key:
                verdict.faults.append(f"it is signed with the key {manifest.public_key}, and not the one given")
            if earlier and earlier.public_key not in (None, manifest.public_key):
                verdict.faults.append(f"it is signed with another key than {earlier.name} is")
            time_ms = _time_ms(statement)
            with throwaway(lambda: time_ms + 1) as store:
                _check(archive, statement, store, earlier, verdict)
    except Faulty as fault:
        verdict.faults.append(str(fault))
    return verdict


def _time_ms(statement: Statement) -> int:
    try:
        return instant_ms(statement.time)
    except (ValueError, TypeError):
        raise Faulty("the statement's time cannot be read") from None


def _check(
    archive: Archive, statement: Statement, store: Embedded, earlier: Earlier | None, verdict: CheckOutcome
) -> None:
    found, time_ms = _Found(), _time_ms(statement)
    for service in store.services.values():
        service.accepts_withheld = True
        service.clock = lambda: time_ms  # Neither this machine's clock nor a misdated event may matter.
        service.before_reading = lambda plant: None  # Nothing new may be published: what was, is being checked.
    if broken := [fault for head in statement.heads if (fault := _load(archive, head, store, time_ms, found))]:
        verdict.faults += broken
        return
    for service in store.services.values():
        service.catch_up()
    if lacking := sorted(_needed(store, statement.plant) & set(found.withheld)):
        verdict.faults += (f"{found.withheld[name]}: {name} is withheld, but the plant used it" for name in lacking)
        return
    with closing(store.api()) as api:
        if earlier:
            verdict.faults += growth_faults(earlier, api)
        recomputed = api.get(Results, f"/plants/{statement.plant}/results", as_known_at=statement.time)
    own_digest = data_digest(statement.rules)
    same_engine = (statement.engine, statement.rule_data) == (version.ENGINE_VERSION, own_digest)
    if not same_engine:
        verdict.notes.append(
            f"The bundle pins engine {statement.engine} with rule data {statement.rule_data[:12]}, and this is engine "
            f"{version.ENGINE_VERSION} with {own_digest[:12]}. Figures were compared, and wording was not."
        )
    verdict.faults += _missing_law(statement, store)
    for finding in (*_service_faults(store), *_result_faults(archive, statement, store, recomputed, same_engine)):
        (verdict.notes if isinstance(finding, Remark) else verdict.faults).append(finding)
    verdict.faults += _file_faults(archive, statement, found.files)
    if any(archive.read(name) != (ENCLOSED / name).read_text("utf-8").encode() for name in _ENCLOSED_NAMES):
        verdict.notes.append("Its README.md or check_chains.py is not that of this release: read it before use.")


def _load(archive: Archive, head: Head, store: Embedded, time_ms: int, found: _Found) -> str | None:
    with store.services[OWNERS[kind_of(head.log)]].appending(head.log) as log:
        try:
            for line in archive.lines(log_path(head.log)):
                event = Event.from_wire(line)
                if event.body_bytes is None and head.log not in CORPORATE_LOGS:
                    raise Unreadable("its data is missing")
                log.extend([event])
                if event.body_bytes is None:
                    found.withheld.setdefault(event.header.subject, f"{head.log} position {log.state.size}")
                    continue
                found.files.update((name, file.sha256) for name, file in files_of(event.body))
                if unknown := _unknown_to_engine(event):
                    place = f"{head.log} position {log.state.size}"
                    return f"{place}: this release cannot judge {unknown}. It was changed, or a later release wrote it"
        except Unreadable as error:
            return f"{head.log} position {log.state.size + 1}: {error}"
        if log.state.head() != head or log.state.settled != head.size:
            return f"{head.log} ends at position {log.state.size}, which is not its signed head at position {head.size}"
        return f"{head.log} holds events from after the bundle's time" if log.state.recorded_ms > time_ms else None


def _needed(store: Embedded, plant: str) -> set[str]:
    with store.services["compliance"].database.reading() as connection:
        return subjects_used(connection, plant)


def _unknown_to_engine(event: Event) -> str | None:
    rows = event.body.rows if isinstance(event.body, Recorded) else ()
    for source in (source for row in rows if isinstance(row.record, Plant) for source in row.record.sources):
        if source.rule not in rules():
            return f"the rule {source.rule}"
        for group in (group for group in source.groups if group.option not in rules()[source.rule].options):
            return f"the option {group.option}"
    return None


def _missing_law(statement: Statement, store: Embedded) -> Iterator[str]:
    size = next(head.size for head in statement.heads if kind_of(head.log) == Plant.log)
    with store.services["plants"].database.reading() as connection:
        used = rules_ever_named(connection, statement.plant, size)
    if statement.rules is not None:
        yield from (
            f"it leaves out the law of {rule}, which the plant used" for rule in used if rule not in statement.rules
        )


def _service_faults(store: Embedded) -> Iterator[str]:
    for service in store.services.values():
        with service.database.reading() as connection:
            yield from service.faults(connection)


def _result_faults(
    archive: Archive, statement: Statement, store: Embedded, recomputed: Results, same_engine: bool
) -> list[str]:
    try:
        stated = Results.model_validate_json(archive.read(RESULTS))
    except ValueError:
        return [f"{RESULTS} cannot be read"]
    with store.services["compliance"].database.reading() as connection:
        replay = Replay(connection, statement.plant, pin_of(connection, statement.plant, _time_ms(statement)))
        found = list(mismatches(RESULTS, statement.engine, stated, recomputed, replay))
    if same_engine and stated != recomputed and not found:
        return [f"{RESULTS} has the right verdicts, but other parts of it are not what the events give"]
    return found


def _file_faults(archive: Archive, statement: Statement, stored: dict[str, str]) -> Iterator[str]:
    for name, digest in stored.items():
        if name not in archive.names or sha256(archive.read(name)).hexdigest() != digest:
            yield f"{name} is missing, or is not the file that the events store"
    law = sorted(name for name in archive.names if name.startswith("rules/"))
    listing = "".join(f"{sha256(archive.read(name)).hexdigest()}  {name.removeprefix('rules/')}\n" for name in law)
    if sha256(listing.encode()).hexdigest() != statement.rule_data:
        yield "the files under rules/ are not the rule data that the statement pins"
    expected = {MANIFEST, RESULTS, *_ENCLOSED_NAMES, *law, *stored, *(log_path(head.log) for head in statement.heads)}
    yield from (f"{name} is not part of the plant's history" for name in sorted(archive.names - expected))
