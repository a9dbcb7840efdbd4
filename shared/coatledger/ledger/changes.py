"""Works out which delivered records are new, known or corrections, and drafts the events that record them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from coatledger.contracts.envelope import CORPORATE_LOGS
from coatledger.contracts.events import recorded_body, recorded_type, voided_type
from coatledger.contracts.problems import Problem
from coatledger.contracts.record import Origin, Record, Void, Voided
from coatledger.eventlog.event import Draft
from coatledger.ledger.index import content_of
from coatledger.ledger.intake import Incoming
from coatledger.ledger.schema import records

EVENT_BYTES = 400_000
_KEYS_PER_QUERY = 900
_VOIDS_PER_EVENT = 500
NEEDS_REASON = "send it with a reason (--reason) to correct it"


class Version(NamedTuple):
    position: int
    content: str
    voided: bool


@dataclass
class Changes:
    """What a delivery would do to one log."""

    log: str
    reason: str | None
    drafts: list[Draft] = field(default_factory=list)
    counts: defaultdict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    problems: list[Problem] = field(default_factory=list)
    conflicts: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    written: list[Incoming] = field(default_factory=list)
    contested: list[Incoming] = field(default_factory=list)

    def add(
        self,
        connection: Connection,
        model: type[Record],
        delivered: Iterable[Incoming],
        only_adds: Callable[[Any, Any], bool] = lambda old, new: False,
    ) -> None:
        """`only_adds` says whether a new version of a record needs no reason."""
        incoming = self._distinct(model, delivered)
        stored = latest_versions(connection, self.log, model, list(incoming))
        groups: defaultdict[tuple[Origin | None, str], list[tuple[Incoming, int | None]]] = defaultdict(list)
        for key, item in incoming.items():
            version = stored.get(key)
            if version:
                old = model.model_validate_json(version.content)
                if not version.voided and content_of(old) == content_of(item.record):
                    self.counts[model.table]["known"] += 1
                    continue
                if not self.reason and (version.voided or not only_adds(old, item.record)):
                    fate = "was voided" if version.voided else f"is stored with {_difference(old, item.record)}"
                    self.conflicts.append(item.problem(f"{_identity(old)} {fate}: {NEEDS_REASON}"))
                    self.contested.append(item)
                    continue
            self.counts[model.table]["corrected" if version else "recorded"] += 1
            subject = item.record.about() or key if self.log in CORPORATE_LOGS else model.table
            groups[item.origin, subject].append((item, version.position if version and not version.voided else None))
            self.written.append(item)
        for (origin, subject), items in groups.items():
            for rows in _batches(items):
                body = recorded_body(model).model_validate({"origin": origin, "reason": self.reason, "rows": rows})
                self.drafts.append(Draft(recorded_type(model), subject, body))

    def void(self, connection: Connection, model: type[Record], keys: Sequence[str]) -> None:
        if not self.reason:
            self.problems.append(Problem(cause="voiding a record needs a reason"))
            return
        stored = latest_versions(connection, self.log, model, keys)
        groups: defaultdict[str, list[Void]] = defaultdict(list)
        for key in dict.fromkeys(keys):
            if key not in stored:
                self.problems.append(Problem(cause=f"{model.table} has no record with the key {key!r}"))
            elif stored[key].voided:
                self.counts[model.table]["known"] += 1
            else:
                record = model.model_validate_json(stored[key].content)
                subject = record.about() or key if self.log in CORPORATE_LOGS else model.table
                groups[subject].append(Void(key=key, replaces=stored[key].position))
                self.counts[model.table]["voided"] += 1
                self.written.append(Incoming(record))
        for subject, voids in groups.items():
            for start in range(0, len(voids), _VOIDS_PER_EVENT):
                body = Voided(reason=self.reason, rows=tuple(voids[start : start + _VOIDS_PER_EVENT]))
                self.drafts.append(Draft(voided_type(model), subject, body))

    def _distinct(self, model: type[Record], delivered: Iterable[Incoming]) -> dict[str, Incoming]:
        distinct: dict[str, Incoming] = {}
        for item in delivered:
            first = distinct.setdefault(item.record.key(), item)
            if first is item:
                continue
            place = str(first.problem("")).removesuffix(": ")
            if content_of(first.record) == content_of(item.record):
                self.counts[model.table]["known"] += 1
                self.warnings.append(item.problem(f"repeats {place}, and counts once"))
            else:
                difference = _difference(first.record, item.record)
                self.problems.append(item.problem(f"{_identity(item.record)} is also in {place}, with {difference}"))
        return distinct


def latest_versions(connection: Connection, log: str, model: type[Record], keys: Sequence[str]) -> dict[str, Version]:
    query = select(records.c.key, records.c.position, records.c.content, records.c.replaced_at)
    query = query.where(records.c.log == log, records.c.table_name == model.table)
    latest = {}
    for start in range(0, len(keys), _KEYS_PER_QUERY):
        rows = connection.execute(query.where(records.c.key.in_(keys[start : start + _KEYS_PER_QUERY])))
        for key, position, content, replaced_at in sorted(rows, key=lambda row: row.position):
            latest[key] = Version(position, content, voided=replaced_at is not None)
    return latest


def _batches(items: list[tuple[Incoming, int | None]]) -> Iterator[list[dict[str, Any]]]:
    rows: list[dict[str, Any]] = []
    size = 0
    for item, replaces in items:
        rows.append({"record": item.record, "row": item.row, "replaces": replaces})
        size += len(item.record.model_dump_json()) + 50
        if size > EVENT_BYTES:
            yield rows
            rows, size = [], 0
    if rows:
        yield rows


def _identity(record: Record) -> str:
    return ", ".join(f"{name} {value}" for name in record.identity if (value := getattr(record, name)))


def _difference(old: Record, new: Record) -> str:
    before, after = old.model_dump(mode="json"), new.model_dump(mode="json")
    return ", ".join(
        f"other {name}"
        if isinstance(value, list | dict)
        else f"{name} {value or 'empty'} (not {after[name] or 'empty'})"
        for name, value in before.items()
        if value != after[name]
    )
