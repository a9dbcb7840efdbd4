"""Works out which stored record each row of an import's files is, and which records the files have lost."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo

from coatledger.contracts.delivery import Answers, DeliveredTable
from coatledger.contracts.problems import Problem
from coatledger.contracts.record import Origin, Record
from coatledger.contracts.usage import Usage
from coatledger.ledger.contents import reader_of
from coatledger.ledger.documents import questions
from coatledger.ledger.documents.library import Library
from coatledger.ledger.documents.likeness import Likeness, is_one_drum, likeness, may_be_edited_copy
from coatledger.ledger.documents.losses import Absent, Losses, VersionComparison, is_another_list
from coatledger.ledger.documents.new_rows import NO_SPAN, NewFile, NewRow, without_id
from coatledger.ledger.documents.pairing import Candidate, equal_pairs
from coatledger.ledger.documents.redating import moved_whole, redated
from coatledger.ledger.documents.stored_rows import Filing, StoredRow, StoredRows
from coatledger.ledger.intake import AUTO_ID

PENDING = 2**62
"""The position of a row that an earlier file of the same import brings."""


def _filed_in(names: set[str], rows: Iterable[StoredRow]) -> Iterator[tuple[StoredRow, Filing]]:
    return ((stored, filing) for stored in rows if (filing := stored.filing_in(names)))


@dataclass
class Recogniser:
    model: type[Record]
    zone: tzinfo
    stored: StoredRows
    library: Library
    answers: Answers
    asked: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    continued: defaultdict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    """For each file, the other names under which it turned out to have been imported."""
    pending: dict[NewRow, StoredRow] = field(default_factory=dict)
    seen: set[StoredRow] = field(default_factory=set)

    def match(self, file: NewFile, *, is_last: bool) -> None:
        if file.is_all_new and file.has_made_ids and any(self._with_made_ids()):
            file.require_every_row()
        for row in (row for row in file.rows if not row.item.has_made_id):
            row.stored = self.stored.by_key.get(row.key)
        self._match_within_document(file)
        if file.unmatched() and self._join_other_files(file):
            self._match_within_document(file)
        self.seen.update(row.stored for row in file.rows if row.stored)
        for row in () if is_last else file.unmatched():
            filing = Filing(PENDING, file.name, row.content)
            self.pending[row] = StoredRow(row.key, row.content, PENDING, filings=[filing])

    def losses(self, file: NewFile) -> Losses:
        """Once every file has been matched, since a row may have moved from one to another."""
        names = self.library.names_of(file.name)
        unseen = (stored for stored in self.stored.by_key.values() if stored not in self.seen)
        absent = [self._absent(stored, filing) for stored, filing in _filed_in(names, unseen) if filing.is_present]
        if moved := redated(file, absent):
            return Losses(moved)
        # A list of things that are about no time, such as plans, is often sent in parts.
        absent = [each for each in absent if each.window != NO_SPAN or each.stored.key.startswith(AUTO_ID)]
        if not absent or is_another_list(file, absent):
            return Losses([])
        file.require_every_row()
        filed = ((row, row.stored and row.stored.filing_in(names)) for row in file.rows)
        kept = [(row, it) for row, it in filed if it and (row.item.has_made_id or it.content == row.content)]
        last = self.library.last_version(file.name)
        losses = VersionComparison(file, kept, last, self.library.has_stored(file.origin)).losses(absent)
        if kept or self.model is not Usage:
            return losses
        ever = (self._absent(*each) for each in _filed_in(names, self.stored.by_key.values()) if not each[0].is_voided)
        if moved := moved_whole(file, last, absent, ever):
            lost = {each.stored: each for each in (*losses.lost, *moved)}
            return Losses(list(lost.values()), may_be_next=True)
        return losses

    def withdrawn(self, origin: Origin, table: DeliveredTable) -> list[Absent]:
        """The records that a file says are none, whichever file brought them, or all that an emptied file had."""
        names, keys = self.library.names_of(origin.file), table.withdrawn.splitlines()
        if table.is_emptied:
            self.stored.load_all()
            keys = [key for key, stored in self.stored.by_key.items() if stored.filing_in(names)]
        self.stored.load_keys(keys)
        found = []
        for stored in filter(None, map(self.stored.by_key.get, dict.fromkeys(keys))):
            filing = stored.filings[-1] if stored.filings else None
            if filing and filing.is_present and not stored.is_voided and stored not in self.seen:
                found.append(self._absent(stored, filing))
                self.seen.add(stored)
        return found

    def _absent(self, stored: StoredRow, filing: Filing) -> Absent:
        record = reader_of(self.model)(filing.content)
        return Absent(stored, filing, record, record.window(self.zone) or NO_SPAN)

    def _with_made_ids(self) -> Iterator[StoredRow]:
        yield from (stored for key, stored in self.stored.by_key.items() if key.startswith(AUTO_ID))
        yield from self.pending.values()

    def _match_within_document(self, file: NewFile) -> None:
        """By what the file said before, then by what a person has made of it, then among rows that it once had."""
        filed = list(_filed_in(self.library.names_of(file.name), self._with_made_ids()))
        for candidates in (
            [(stored, filing.content) for stored, filing in filed if filing.is_present],
            [(stored, stored.content) for stored, _ in filed if stored.is_by_hand and not stored.is_voided],
            [(stored, filing.content) for stored, filing in filed if not (filing.is_present or stored.is_voided)],
        ):
            self._match_equal(file, candidates)

    def _match_equal(self, file: NewFile, candidates: list[Candidate]) -> None:
        taken = {row.stored for row in file.rows} if candidates else set()
        free = [candidate for candidate in candidates if candidate[0] not in taken]
        for row, stored in equal_pairs(file.unmatched() if free else [], free).items():
            row.stored = stored

    def _join_other_files(self, file: NewFile) -> bool:
        """Whether the file turned out to be another under a new name."""
        found = list(self._equal_elsewhere(file))
        # Many one-row files that are gathered into one are no coincidence, though each alone could be.
        drums = {equal[0] for _, _, equal, _ in found if is_one_drum(equal)}
        are_gathered = len(drums) > 1 and 2 * len(drums) >= len(file.rows)
        for name, candidates, equal, alike in found:
            is_unclear = alike is Likeness.UNCLEAR or (are_gathered and is_one_drum(equal))
            if (is_unclear and self.answers.add) or (not is_unclear and alike is Likeness.COINCIDENCE):
                self.warnings.append(questions.counts_too(equal, name))
                continue
            if is_unclear and not self.answers.replace:
                self.asked.append(questions.equal_rows(equal, name))
            if name is None:
                self._match_equal(file, candidates)
            else:
                self.continued[file.name].add(name)
                self.library.join((file.name, name))
        return file.name in self.continued

    def _equal_elsewhere(self, file: NewFile) -> Iterator[tuple[str | None, list[Candidate], list[NewRow], Likeness]]:
        by_fingerprint: defaultdict[str, list[NewRow]] = defaultdict(list)
        if others := self._other_documents(file):
            file.require_every_row()
        for row in file.rows if others else ():
            for fingerprint in row.fingerprints() if row.item.has_made_id else ():
                by_fingerprint[fingerprint].append(row)
        for name, candidates in others:
            fingerprints = dict.fromkeys(without_id(content, stored.key) for stored, content in candidates)
            rows = list(dict.fromkeys(row for each in fingerprints for row in by_fingerprint.get(each, ())))
            if equal := list(equal_pairs([row for row in rows if row.stored is None], candidates)):
                # Equal rows of the two have been counted apart before, so they are known to be two files.
                are_apart = name is not None and any(row.stored for row in rows)
                alike = Likeness.COINCIDENCE if are_apart else self._likeness(file, equal, name, candidates)
                yield name, candidates, sorted(equal, key=lambda row: row.item.row or 0), alike

    def _other_documents(self, file: NewFile) -> list[tuple[str | None, list[Candidate]]]:
        """Each under its latest name. Rows that no file has had come under none."""
        own = self.library.names_of(file.name)
        rows: defaultdict[int | None, list[Candidate]] = defaultdict(list)
        latest: dict[int | None, Filing] = {}
        for stored in self._with_made_ids():
            if not stored.filings and not stored.is_voided:
                rows[None].append((stored, stored.content))
            elif stored.filings and not stored.filing_in(own):
                filing = stored.filings[-1]
                if filing.is_present or not stored.is_voided:
                    document = id(self.library.names_of(filing.file))
                    rows[document].append((stored, filing.content))
                    latest[document] = max(latest.get(document, filing), filing, key=lambda each: each.position)
        return [(None if document is None else latest[document].file, its) for document, its in rows.items()]

    def _likeness(self, file: NewFile, equal: list[NewRow], name: str | None, others: Sequence[Candidate]) -> Likeness:
        records = [reader_of(self.model)(content) for _, content in others]
        alike = likeness(file, equal, name, [record.window(self.zone) or NO_SPAN for record in records])
        came_before = others[0][0].position != PENDING
        if alike is Likeness.COINCIDENCE and name and came_before and may_be_edited_copy(file, equal, name, records):
            return Likeness.UNCLEAR
        return alike
