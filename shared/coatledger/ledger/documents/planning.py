"""Plans one table of an import: only what changed in its files is proposed, and what a person changed stays."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from functools import cached_property
from typing import NamedTuple

from sqlalchemy import Connection

from coatledger.contracts.delivery import Answers, DeliveredTable
from coatledger.contracts.documents import FILE_ROWS, FILE_VERSIONS
from coatledger.contracts.measured import Held
from coatledger.contracts.record import Record
from coatledger.contracts.times import DAY_MS, Window
from coatledger.contracts.usage import Usage
from coatledger.ledger.changes import Changes, OnlyAdds
from coatledger.ledger.documents.deciding import RowDecisions
from coatledger.ledger.documents.library import Library
from coatledger.ledger.documents.losses import Losses
from coatledger.ledger.documents.new_rows import NO_SPAN, NeedsEveryRow, NewFile, NewRow, hull, only_gains_fields
from coatledger.ledger.documents.origins import Origins
from coatledger.ledger.documents.recognising import Recogniser
from coatledger.ledger.documents.redating import keeps_history
from coatledger.ledger.documents.rivals import disagreements
from coatledger.ledger.documents.stored_rows import StoredRow, StoredRows
from coatledger.ledger.documents.typed import typed_twins
from coatledger.ledger.intake import AUTO_ID, Incoming
from coatledger.ledger.usage.adding import add_new_usage
from coatledger.ledger.usage.batched import ALL_TIME, Batched
from coatledger.ledger.usage.delivered import DeliveredUsage
from coatledger.ledger.usage.sifting import sifted

_NEAR_MS = 62 * DAY_MS


class LongUsage(NamedTuple):
    tables: list[DeliveredUsage]
    as_objects: Callable[[], list[Incoming]]
    """The same rows, for when every one of them must be looked at."""


@dataclass
class Import:
    """The files of one delivery."""

    connection: Connection
    changes: Changes
    answers: Answers
    zone: tzinfo = UTC
    future_ms: int = 2**62
    delivered: Sequence[DeliveredTable] = ()
    long_usage: LongUsage | None = None
    """In place of the rows of usage."""
    _held: list[NewFile] = field(default_factory=list)

    def plan(self, tables: dict[type[Record], list[Incoming]], only_adds: OnlyAdds = only_gains_fields) -> None:
        """Empties `tables`, so that each record is let go once it is in an event."""
        by_table = {model: self._by_file(tables.pop(model)) for model in list(tables)}
        self._held = list(by_table[Held][0]) if Held in by_table else []
        for model in list(by_table):
            files, items = by_table.pop(model)
            if model is Usage and self.long_usage:
                with suppress(NeedsEveryRow):
                    self._plan_columns(self.long_usage.tables, only_adds)
                    continue
                self.long_usage.tables.clear()  # So that the rows are not in memory twice.
                files, items = self._by_file(self.long_usage.as_objects())
            if self.changes.problems:  # A row with a fault would look like one that was deleted.
                items += (row.item for file in files for row in file.rows if not row.item.has_made_id)
            elif files or self._withdrawing(model):
                items += self._compared(model, files, Library(self._origins, model, [file.name for file in files]))
            has_rows = bool(files or items) or not self._withdrawing(model)
            files.clear()
            if has_rows:
                self.changes.add(self.connection, model, _emptying(items), only_adds, future_ms=self.future_ms)

    def _plan_columns(self, tables: Sequence[DeliveredUsage], only_adds: OnlyAdds) -> None:
        """It has changed nothing if it raises NeedsEveryRow."""
        if self.changes.problems:
            raise NeedsEveryRow
        library = Library(self._origins, Usage, [table.origin.file for table in tables])
        files = sifted(self.connection, self.changes.log, tables, library, self._batched)
        items = self._compared(Usage, files, library)
        if files[0].is_all_new:
            add_new_usage(self.connection, self.changes, tables, self.future_ms)
            return
        self.changes.counts[Usage.table]["known"] += sum(len(file.aside.keys) for file in files if file.aside)
        self.changes.add(self.connection, Usage, _emptying(items), only_adds, future_ms=self.future_ms)

    @cached_property
    def _batched(self) -> Batched:
        return Batched(self.connection, self.changes.log)

    @cached_property
    def _origins(self) -> Origins:
        return Origins(self.connection, self.changes.log)

    def _withdrawing(self, model: type[Record]) -> list[DeliveredTable]:
        return [it for it in self.delivered if it.table == model.table and (it.withdrawn or it.is_emptied)]

    def _by_file(self, items: list[Incoming]) -> tuple[list[NewFile], list[Incoming]]:
        """And the rows that came from no file."""
        files: dict[tuple[str, str], NewFile] = {}
        posted = []
        for item in items:
            if (origin := item.origin) is None:
                posted.append(item)
                continue
            if (file := files.get((origin.file, origin.sha256))) is None:
                file = files[origin.file, origin.sha256] = NewFile(origin)
            file.rows.append(NewRow.of(item, self.zone))
            file.sheets.add(origin.sheet)
        for file in files.values():
            file.span = hull(row.window for row in file.rows)
        return list(files.values()), posted

    def _compared(self, model: type[Record], files: list[NewFile], library: Library) -> list[Incoming]:
        recogniser = Recogniser(model, self.zone, self._stored(model, files, library), library, self.answers)
        for file in files:
            recogniser.match(file, is_last=file is files[-1])
        losses = self._losses(model, files, recogniser)
        self.changes.conflicts += [*recogniser.asked, *disagreements(files, library)]
        self.changes.warnings += recogniser.warnings
        decisions = RowDecisions(self.changes, model, self.answers, library)
        for file in files:
            decisions.settle_losses(file, losses[file].lost, may_be_next=losses[file].may_be_next)
        for table in self._withdrawing(model):
            if table.origin:
                decisions.settle_losses(NewFile(table.origin), recogniser.withdrawn(table.origin, table))
        unclaimed = (each for each in recogniser.stored.by_key.values() if each not in recogniser.seen)
        for twins in typed_twins(files, unclaimed) if model is Usage else ():
            decisions.settle_twin(*twins)
        self._give_ids(model, files, recogniser)
        proposed = [row.item for file in files for row in decisions.proposals(file)]
        for origin, keys in decisions.voids.items():
            self.changes.void(self.connection, model, keys, origin)
        self.changes.note(self.connection, FILE_ROWS[model.log], decisions.notes)
        self._note_versions(model, files, recogniser, losses)
        return proposed

    def _stored(self, model: type[Record], files: list[NewFile], library: Library) -> StoredRows:
        aside = set().union(*(file.aside.keys for file in files if file.aside))
        stored = StoredRows(self._origins, self._batched, model, aside)
        if model.log in FILE_VERSIONS and files:
            # Other documents' rows matter only to rows that are known by their content.
            names = {name for file in files for name in library.names_of(file.name)}
            by_content = any(file.has_made_ids for file in files)
            stored.load_during(hull(_looked_at(file, library) for file in files), None if by_content else names)
        elif any(map(keeps_history, files)):
            stored.load_all()
        stored.load_keys([row.key for file in files for row in file.rows if not row.item.has_made_id])
        return stored

    def _losses(self, model: type[Record], files: list[NewFile], recogniser: Recogniser) -> dict[NewFile, Losses]:
        """A held row stays until a person resolves it, so none is ever lost."""
        if model is Held:
            return {file: Losses([]) for file in files}
        if model is Usage:
            recogniser.seen.update(self._held_by_another_profile(recogniser))
        losses = {}
        for file in files:
            losses[file] = recogniser.losses(file)
            recogniser.seen.update(each.stored for each in losses[file].lost)
        return losses

    def _held_by_another_profile(self, recogniser: Recogniser) -> Iterator[StoredRow]:
        """Usage that is held when the same bytes are read again has not left its file."""
        library = recogniser.library
        for file in (file for file in self._held if library.has_stored(file.origin)):
            found = filter(None, (recogniser.stored.by_key.get(row.key) for row in file.rows))
            yield from (stored for stored in found if not library.predates_versions(stored.position))

    def _give_ids(self, model: type[Record], files: list[NewFile], recogniser: Recogniser) -> None:
        """A new row takes the first rank that is free among its equals, whichever files they came from."""
        taken = {key for key, stored in recogniser.stored.by_key.items() if not stored.is_undone}
        taken.update(row.key for file in files for row in file.rows if not row.item.has_made_id)
        ranks: Counter[str] = Counter()
        for file in files:
            reserved = self._other_files_usage(file, recogniser.library) if model is Held else set()
            for row in (row for row in file.rows if row.item.has_made_id):
                if row.stored:
                    row.take_key(row.stored.key)
                    continue
                stem = row.key.rpartition("-")[0]
                ranks[stem] += 1
                while (key := f"{stem}-{ranks[stem]}") in taken or key in reserved or key in recogniser.stored.aside:
                    ranks[stem] += 1
                row.take_key(key)
                if pending := recogniser.pending.get(row):
                    pending.key = key

    def _other_files_usage(self, file: NewFile, library: Library) -> set[str]:
        """Usage with a held row's id resolves it, so the id must not be that of another shift's usage."""
        usage = StoredRows(self._origins, self._batched, Usage)
        usage.load_during(_near(file.span))
        names = library.names_of(file.name)
        return {key for key, stored in usage.by_key.items() if key.startswith(AUTO_ID) and not stored.filing_in(names)}

    def _note_versions(
        self, model: type[Record], files: list[NewFile], recogniser: Recogniser, losses: dict[NewFile, Losses]
    ) -> None:
        versions = {}
        for file in files if model.log in FILE_VERSIONS else ():
            own, last = recogniser.library.own_version(file.name), recogniser.library.last_version(file.name)
            continues = recogniser.continued.get(file.name, set()).union(own.continues if own else ())
            if continues or (file.span != NO_SPAN and _is_worth_noting(file, recogniser.library)):
                versions[file.name] = FILE_VERSIONS[model.log](
                    of_table=model.table,
                    file=file.name,
                    continues=tuple(sorted(continues)),
                    rolls=losses[file].has_rolled or bool(last and last.rolls),
                    **file.span._asdict(),
                )
        if versions:
            self.changes.note(self.connection, FILE_VERSIONS[model.log], versions.values())


def _emptying(items: list[Incoming]) -> Iterator[Incoming]:
    items.reverse()
    while items:
        yield items.pop()


def _near(window: Window) -> Window:
    return Window(window.start_ms - _NEAR_MS, window.end_ms + _NEAR_MS)


def _is_worth_noting(file: NewFile, library: Library) -> bool:
    """Not if it only repeats records by their ids, or what an earlier release stored from it."""
    is_news = file.is_all_new or any(row.stored is None or row.stored.content != row.content for row in file.rows)
    if library.last_version(file.name) or (is_news and not library.has_stored(file.origin)):
        return True
    return file.is_all_new or any(row.stored is None or row.stored.is_undone for row in file.rows)


def _looked_at(file: NewFile, library: Library) -> Window:
    if last := library.last_version(file.name):
        return _near(hull([file.span, Window(last.start_ms, last.end_ms)]))
    return ALL_TIME if library.digests_of(file.name) else _near(file.span)
