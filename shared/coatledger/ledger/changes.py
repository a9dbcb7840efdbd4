"""Works out which delivered records are new, known or corrections, and drafts the events that record them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from sqlalchemy import Connection

from coatledger.contracts.delivery import Edit
from coatledger.contracts.envelope import CORPORATE_LOGS
from coatledger.contracts.events import voided_type
from coatledger.contracts.problems import Problem, refusal
from coatledger.contracts.record import Origin, Record, Void, Voided
from coatledger.contracts.usage import Usage
from coatledger.eventlog.database import placeholders
from coatledger.eventlog.event import Draft
from coatledger.ledger.batches import Batches
from coatledger.ledger.index import content_of, indexed
from coatledger.ledger.intake import MAX_FAULTY_ROWS, Incoming
from coatledger.ledger.uses import materials_used_by

if TYPE_CHECKING:
    from coatledger.ledger.usage.batched import Batched

_KEYS_PER_QUERY = 900
_VOIDS_PER_EVENT = 500
_EDITS_SHOWN = 1000
_VERSIONS = "SELECT position, key, content, replaced_at FROM records WHERE log = {} AND table_name = {} AND key IN ({})"
OnlyAdds = Callable[[Any, Any], bool]
"""Whether a record's new version needs no reason, given the old one and the new."""


def stale(what: str) -> Problem:
    cause = f"{what} has been changed since you read it: look at it again, and then make your change"
    return Problem(cause=cause, code="stale")


def in_the_future(first: Incoming, count: int) -> Problem:
    others = f", as do {count - 1:,} more rows" if count > 1 else ""
    return first.problem(f"starts in the future{others}: check the date")


class RecordVersion(NamedTuple):
    position: int
    content: str
    voided_at: int | None
    batch: int = 0
    """Its position, if only a batch holds it. Changes are grouped by it, so that each event opens few batches."""

    @property
    def voided(self) -> bool:
        return self.voided_at is not None

    @property
    def stands_at(self) -> int | None:
        return None if self.voided else self.position


@dataclass
class Changes:
    """What a delivery would do to one log."""

    log: str
    reason: str | None
    made_from: int | None = None
    """The newest position that the sender had seen. A record that has changed since is not changed again."""
    for_plant: str | None = None
    """In a log that all plants share: the plant whose records these are."""
    drafts: list[Draft] = field(default_factory=list)
    counts: defaultdict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    problems: list[Problem] = field(default_factory=list)
    conflicts: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    edits: list[Edit] = field(default_factory=list)
    materials: set[str] = field(default_factory=set)
    """Those that the new versions name."""
    written: list[Incoming] = field(default_factory=list)
    contested: list[Incoming] = field(default_factory=list)
    """These two are kept only for a log that all plants share. A plant's own may bring millions of rows."""

    def add(
        self,
        connection: Connection,
        model: type[Record],
        delivered: Iterable[Incoming],
        only_adds: OnlyAdds = lambda old, new: False,
        *,
        future_ms: int = 2**62,
    ) -> None:
        """A record that starts after `future_ms` gets a warning."""
        from coatledger.ledger.outliers import Outliers
        from coatledger.ledger.usage.batched import Batched
        from coatledger.ledger.usage.drafting import FirstVersions

        is_shared, distinct = self.log in CORPORATE_LOGS, self._distinct(model, delivered)
        batches = Batches(model, self.reason, self.drafts, self.for_plant)
        firsts, batched = FirstVersions(self.reason, self.drafts, batches), Batched(connection, self.log)
        outliers = Outliers(connection, self.log)
        first_ahead, ahead = None, 0
        while some := list(islice(distinct, _KEYS_PER_QUERY)):
            stored = latest_versions(connection, self.log, model, [key for key, _, _ in some], batched)
            for key, content, item in some:
                record, version = item.record, stored.get(key)
                if version and not self._may_replace(model, version, content, item, only_adds):
                    continue
                self.counts[model.table]["corrected" if version else "recorded"] += record.row_count()
                entry = indexed(record, key, content, item.row, version.stands_at if version else None)
                if version or not firsts.takes(item, entry):
                    batches.add(item, self._subject(record), entry, version.batch if version else 0)
                outliers.see(item, entry[3], entry[4])
                self.materials.update(materials_used_by(record))
                if is_shared:
                    self.written.append(item)
                if (entry[3] or 0) > future_ms:
                    first_ahead, ahead = first_ahead or item, ahead + 1
        firsts.finish()
        batches.finish()
        self.warnings += outliers.warnings()
        if first_ahead:
            self.warnings.append(in_the_future(first_ahead, ahead))

    def _may_replace(
        self, model: type[Record], version: RecordVersion, content: str, item: Incoming, only_adds: OnlyAdds
    ) -> bool:
        old = item.record if version.content == content else model.model_validate_json(version.content)
        if not version.voided and (old is item.record or content_of(old) == content):
            self.counts[model.table]["known"] += old.row_count()
            return False
        if self.is_stale(version.voided_at or version.position):
            self.contest(item, stale(identity_of(old)))
            return False
        if self.reason or (not version.voided and (only_adds(old, item.record) or item.record.only_renames(old))):
            return True
        fate = "was voided" if version.voided else f"is stored with {difference(old, item.record)}"
        cause = refusal("needs_reason", old.key(), what=f"{identity_of(old)} {fate}", **_both_values(old, item.record))
        self.contest(item, item.problem(cause))
        return False

    def is_stale(self, changed_at: int) -> bool:
        return self.made_from is not None and changed_at > self.made_from

    def contest(self, item: Incoming, problem: Problem) -> None:
        if len(self.conflicts) < MAX_FAULTY_ROWS:
            self.conflicts.append(problem)
        if self.log in CORPORATE_LOGS:
            self.contested.append(item)

    def show_edit(self, item: Incoming, before: Record | None, after: Record | None) -> None:
        if len(self.edits) < _EDITS_SHOWN:
            old, new = (each and each.model_dump(mode="json", exclude_defaults=True) for each in (before, after))
            file = item.origin.file if item.origin else None
            self.edits.append(
                Edit(table=item.record.table, key=item.record.key(), file=file, row=item.row, before=old, after=new)
            )

    def note(self, connection: Connection, model: type[Record], notes: Iterable[Record]) -> None:
        """Adds the ledger's own notes, which replace earlier ones with no reason given and are not counted."""
        by_key = {note.key(): note for note in notes}
        stored = latest_versions(connection, self.log, model, list(by_key))
        batches = Batches(model, self.reason, self.drafts, self.for_plant)
        for key, note in by_key.items():
            if (old := stored.get(key)) is None or old.voided or old.content != content_of(note):
                entry = indexed(note, key, content_of(note), None, old.stands_at if old else None)
                batches.add(Incoming(note), self._subject(note), entry)
                self.written += [Incoming(note)] if self.log in CORPORATE_LOGS else []
        batches.finish()

    def _subject(self, record: Record) -> str:
        return record.about() or record.key() if self.log in CORPORATE_LOGS else record.table

    def void(
        self, connection: Connection, model: type[Record], keys: Sequence[str], origin: Origin | None = None
    ) -> None:
        if not self.reason:
            self.problems.append(Problem.of(refusal("reason_missing")))
            return
        stored = latest_versions(connection, self.log, model, keys)
        groups: defaultdict[str, list[Void]] = defaultdict(list)
        for key in dict.fromkeys(keys):
            if key not in stored:
                self.problems.append(Problem(cause=f"{model.table} has no record with the key {key!r}"))
                continue
            record = model.model_validate_json(stored[key].content)
            self.counts[model.table]["known" if stored[key].voided else "voided"] += record.row_count()
            if not stored[key].voided and self.is_stale(stored[key].position):
                self.contest(Incoming(record), stale(identity_of(record)))
            elif not stored[key].voided:
                groups[self._subject(record)].append(Void(key=key, replaces=stored[key].position))
                self.written += [Incoming(record)] if self.log in CORPORATE_LOGS else []
        for subject, voids in groups.items():
            voids.sort(key=lambda void: stored[void.key].batch)
            for start in range(0, len(voids), _VOIDS_PER_EVENT):
                body = Voided(origin=origin, reason=self.reason, rows=tuple(voids[start : start + _VOIDS_PER_EVENT]))
                self.drafts.append(Draft(voided_type(model), subject, body))

    def _distinct(self, model: type[Record], delivered: Iterable[Incoming]) -> Iterator[tuple[str, str, Incoming]]:
        """Each with its key and content, but for those whose key came before."""
        # Only plain values, which keep no record alive and give the garbage collector nothing to follow.
        seen: dict[str, tuple[str, str | None, str | None, int | None]] = {}
        for item in delivered:
            key, content = item.record.key(), content_of(item.record)
            if key not in seen:
                file, sheet = (item.origin.file, item.origin.sheet) if item.origin else (None, None)
                seen[key] = content, file, sheet, item.row
                yield key, content, item
                continue
            first, file, sheet, row = seen[key]
            if first == content:
                self.counts[model.table]["known"] += item.record.row_count()
                if len(self.warnings) < MAX_FAULTY_ROWS:
                    self.warnings.append(item.problem(f"repeats {_place(file, sheet, row)}, and counts once"))
            elif len(self.problems) < MAX_FAULTY_ROWS:
                old, new = model.model_validate_json(first), item.record
                said = {"record": identity_of(new), "place": _place(file, sheet, row), **_both_values(old, new)}
                self.problems.append(item.problem(refusal("id_reused", key, differences=difference(old, new), **said)))


def _place(file: str | None, sheet: str | None, row: int | None) -> str:
    return str(Problem(cause="", file=file, sheet=sheet, row=row)).removesuffix(": ")


def latest_versions(
    connection: Connection, log: str, model: type[Record], keys: Sequence[str], batched: "Batched | None" = None
) -> dict[str, RecordVersion]:
    latest = {}
    for start in range(0, len(keys), _KEYS_PER_QUERY):
        some = keys[start : start + _KEYS_PER_QUERY]
        query = _VERSIONS.format(*(placeholders(connection, count) for count in (1, 1, len(some))))
        for position, key, content, replaced_at in sorted(connection.exec_driver_sql(query, (log, model.table, *some))):
            latest[key] = RecordVersion(position, content, replaced_at)
    if model is Usage:
        from coatledger.ledger.usage.batched import Batched

        for each in (batched or Batched(connection, log)).versions([key for key in keys if key not in latest]):
            latest[each.key] = RecordVersion(each.position, each.content, None, each.position)
    return latest


def identity_of(record: Record) -> str:
    return ", ".join(f"{name} {value}" for name in record.identity if (value := getattr(record, name)))


def _differing(old: Record, new: Record) -> list[tuple[str, Any, Any]]:
    before, after = (record.model_dump(mode="json", exclude={"id"}) for record in (old, new))
    return [(name, value, after[name]) for name, value in before.items() if value != after[name]]


def _both_values(old: Record, new: Record) -> dict[str, str]:
    pairs = (zip((f"old_{name}", f"new_{name}"), both, strict=True) for name, *both in _differing(old, new))
    return {name: value for pair in pairs for name, value in pair if isinstance(value, str)}


def difference(old: Record, new: Record, wording: str = "{} (not {})") -> str:
    """Each field that differs. `wording` takes its old value and its new."""
    return ", ".join(
        f"other {name}"
        if isinstance(value, list | dict)
        else f"{name} {wording.format(value or 'empty', after or 'empty')}"
        for name, value, after in _differing(old, new)
    )
