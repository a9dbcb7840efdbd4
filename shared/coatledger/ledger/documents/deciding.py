"""Decides, row by row, between what a file said, what it says now, and the record as it stands."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from coatledger.contracts.delivery import Answers
from coatledger.contracts.documents import FILE_ROWS, FileRow
from coatledger.contracts.record import Origin, Record
from coatledger.ledger.changes import Changes
from coatledger.ledger.contents import reader_of
from coatledger.ledger.documents import questions
from coatledger.ledger.documents.library import Library
from coatledger.ledger.documents.losses import Absent
from coatledger.ledger.documents.new_rows import NewFile, NewRow, only_gains_fields
from coatledger.ledger.documents.pairing import edited_pairs
from coatledger.ledger.documents.recognising import PENDING
from coatledger.ledger.documents.stored_rows import Filing, StoredRow
from coatledger.ledger.intake import AUTO_ID, Incoming


@dataclass
class RowDecisions:
    changes: Changes
    model: type[Record]
    answers: Answers
    library: Library
    notes: list[FileRow] = field(default_factory=list)
    voids: defaultdict[Origin, list[str]] = field(default_factory=lambda: defaultdict(list))

    def settle_losses(self, file: NewFile, lost: Sequence[Absent], *, may_be_next: bool = False) -> None:
        # An earlier release's users voided edited rows by hand, and those rows have their successors already.
        is_tracked = self.library.last_version(file.name) is not None
        editable = [it for it in lost if it.stored.key.startswith(AUTO_ID) and (is_tracked or not it.stored.is_voided)]
        if may_be_next and not self.answers.replace:
            editable = []
        paired = set()
        for row, absent in edited_pairs(file.unmatched(), editable).items():
            is_settled = absent.stored.key in self.answers.keep | self.answers.use_file
            if is_settled or not self.answers.add or only_gains_fields(absent.record, row.item.record):
                row.stored, row.is_edited = absent.stored, True
                paired.add(absent.stored)
        for absent in (absent for absent in lost if absent.stored not in paired):
            self._settle_loss(file, absent)

    def _settle_loss(self, file: NewFile, absent: Absent) -> None:
        key = absent.stored.key
        if absent.stored.is_voided or self._is_kept(key):
            self._note(file, key, absent.filing.content, absent.record, is_present=False)
        elif not self._gives_way(file, absent.stored):
            self.changes.contest(Incoming(absent.record), questions.lost(file, absent))

    def settle_twin(self, file: NewFile, row: NewRow, typed: StoredRow) -> None:
        if not (self._is_kept(typed.key) or self._gives_way(file, typed)):
            self.changes.contest(row.item, questions.typed_row(row, self._read(typed.content)))

    def _is_kept(self, key: str) -> bool:
        return key in self.answers.keep or (self.answers.add and key not in self.answers.use_file)

    def _gives_way(self, file: NewFile, stored: StoredRow) -> bool:
        """Voids the record, if that is what the answers ask for."""
        if not (self.changes.reason and (self.answers.replace or stored.key in self.answers.use_file)):
            return False
        self.voids[file.origin].append(stored.key)
        record = self._read(stored.content)
        self.changes.show_edit(Incoming(record, file.origin), record, None)
        return True

    def proposals(self, file: NewFile) -> Iterator[NewRow]:
        """The rows that are to be compared with the records in the ordinary way."""
        names = self.library.names_of(file.name)
        for row in file.rows:
            stored = row.stored
            if stored is None or stored.is_undone or self._is_proposed(file, row, stored, stored.filing_in(names)):
                yield row

    def _is_proposed(self, file: NewFile, row: NewRow, stored: StoredRow, own: Filing | None) -> bool:
        if stored.position == PENDING:
            self._count_as_known(row)
            return False
        if row.content != stored.content and file.lacking_fields:
            row.take_fields({name: self._read(stored.content).__dict__[name] for name in file.lacking_fields})
        filing = own or (stored.filings[-1] if stored.filings else None)
        agrees = row.content == stored.content and not stored.is_voided
        if not (agrees or row.key in self.answers.keep):
            return self._is_differing_row_proposed(row, stored, filing)
        is_as_filed = bool(filing and filing.is_present and filing.content == row.content)
        is_posted = agrees and filing is None  # By its id, through the API. A file that repeats it says nothing new.
        if (row.item.has_made_id and not own) or not (is_as_filed or is_posted):
            self._note(file, row.key, row.content, row.item.record)
        self._count_as_known(row)
        return False

    def _is_differing_row_proposed(self, row: NewRow, stored: StoredRow, filing: Filing | None) -> bool:
        if filing is None or row.key in self.answers.use_file or (stored.is_voided and not filing.is_present):
            return self._corrects(row, stored)
        filed = self._read(filing.content)
        if filing.content == row.content or only_gains_fields(filed, row.item.record):
            return self._is_unchanged_row_proposed(row, stored, filing)
        is_changed_by_hand = stored.is_by_hand and (stored.is_voided or stored.content != filing.content)
        if self.answers.replace or not is_changed_by_hand:
            return self._corrects(row, stored)
        as_stored = None if stored.is_voided else self._read(stored.content)
        self.changes.contest(row.item, questions.changed_twice(row, filed, as_stored))
        return False

    def _is_unchanged_row_proposed(self, row: NewRow, stored: StoredRow, filing: Filing) -> bool:
        if stored.is_voided or stored.content != filing.content:
            self.changes.warnings.append(questions.stays(row, stored))
        elif not self._only_gains_unread_columns(row, stored):
            return True
        self._count_as_known(row)
        return False

    def _only_gains_unread_columns(self, row: NewRow, stored: StoredRow) -> bool:
        """A release that ignored such columns stored it. Writing it again would restate months for no change."""
        unread = set(row.item.record.unread_by_rules)
        is_same = self._read(stored.content).model_dump(exclude=unread) == row.item.record.model_dump(exclude=unread)
        return is_same and self.library.predates_versions(stored.position)

    def _corrects(self, row: NewRow, stored: StoredRow) -> bool:
        old = None if stored.is_voided else self._read(stored.content)
        if old and row.is_edited and not self.changes.reason:
            self.changes.contest(row.item, questions.edited(row, old))
            return False
        self.changes.show_edit(row.item, old, row.item.record)
        return True

    def _count_as_known(self, row: NewRow) -> None:
        self.changes.counts[self.model.table]["known"] += row.item.record.row_count()

    def _note(self, file: NewFile, key: str, content: str, record: Record, *, is_present: bool = True) -> None:
        note = FILE_ROWS[self.model.log](
            of_table=self.model.table,
            of_key=key,
            file=file.name,
            content=content,
            is_present=is_present,
            subject=record.about(),
        )
        self.notes.append(note)

    def _read(self, content: str) -> Record:
        record: Record = reader_of(self.model)(content)
        return record
