"""Which rows a file has lost since its last version, as against those that were never in it or have only aged out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from coatledger.contracts.documents import FileVersion
from coatledger.contracts.record import Record
from coatledger.contracts.times import Window
from coatledger.contracts.usage import Usage, Waste
from coatledger.ledger.documents.likeness import is_one_drum, timeless
from coatledger.ledger.documents.new_rows import NO_SPAN, NewFile, NewRow
from coatledger.ledger.documents.stored_rows import Filing, StoredRow
from coatledger.ledger.intake import AUTO_ID
from coatledger.ledger.view import overlaps


class Absent(NamedTuple):
    """A record that came from the document, and that no row of its new version is."""

    stored: StoredRow
    filing: Filing
    record: Record
    """As the file had it."""
    window: Window


class Losses(NamedTuple):
    lost: list[Absent]
    has_rolled: bool = False
    may_be_next: bool = False
    """The file may as well be the next month's, so a reason alone must not move the rows."""


@dataclass
class VersionComparison:
    file: NewFile
    kept: Sequence[tuple[NewRow, Filing]]
    """The rows that are as the document had them."""
    last: FileVersion | None
    was_imported: bool
    """These very bytes were."""

    def losses(self, absent: Sequence[Absent]) -> Losses:
        if not self.kept:
            return Losses(self._written_over(absent))
        of_last = self._of_last_version(absent)
        oldest = self._oldest(of_last)
        has_rolled = bool(oldest) and self._have_aged_out(oldest)
        aged = {each.stored for each in oldest} if has_rolled else set()
        lost = [each for each in of_last if each.stored not in aged]
        # An extract of a few rows that have identities of their own says nothing about the rest.
        if sum(not _has_made_id(each) for each in lost) > len(self.kept):
            lost = [each for each in lost if _has_made_id(each)]
        return Losses(lost, has_rolled)

    def _written_over(self, absent: Sequence[Absent]) -> list[Absent]:
        lost = [each for each in absent if self._is_written_over(each)]
        # A ledger that is read anew, with its signs and without its purchases, loses those before its first issue too.
        is_reread = self.was_imported or any(_turned(each.record) in self._contents for each in lost)
        deliveries = {each.filing.delivery for each in lost} if is_reread else set()
        if deliveries:
            return [each for each in absent if each.filing.delivery in deliveries or self._is_written_over(each)]
        is_usage = isinstance(self.file.rows[0].item.record, Usage)
        is_renumbered = (
            is_usage and len(self._contents) > 1 and self._contents <= {_content(each.record) for each in absent}
        )
        return lost or [each for each in absent if is_renumbered and _content(each.record) in self._contents]

    @cached_property
    def _contents(self) -> set[tuple[object, ...]]:
        return {_content(row.item.record) for row in self._added()}

    def _is_written_over(self, absent: Absent) -> bool:
        """With no row in common, the file may be next month's. Only rows of its own time are in doubt."""
        lacks_ids = _has_made_id(absent) or self.file.rows[0].item.has_made_id
        # Another sheet may be another line's, which has a profile of its own.
        is_same_list = absent.filing.sheet in self.file.sheets or _use(absent.record) in self._uses
        is_redated = isinstance(absent.record, Waste) and timeless(absent.record.__dict__) in self._amounts
        return lacks_ids and is_same_list and (is_redated or overlaps(absent.window, self.file.span))

    @cached_property
    def _uses(self) -> set[tuple[object, ...]]:
        return {_use(row.item.record) for row in self.file.rows}

    @cached_property
    def _amounts(self) -> set[str]:
        return {timeless(row.item.record.__dict__) for row in self._added()}

    def _of_last_version(self, absent: Sequence[Absent]) -> list[Absent]:
        if self.file.span == NO_SPAN or (self.last is None and not self.was_imported):
            return list(absent)
        span = Window(self.last.start_ms, self.last.end_ms) if self.last else NO_SPAN
        if any(overlaps(row.window, span) for row, _ in self.kept):
            return [each for each in absent if overlaps(each.window, span) or overlaps(each.window, self.file.span)]
        # An earlier month's file has come again under the name that later ones have taken.
        deliveries = {filing.delivery for _, filing in self.kept} if self.last else set()
        return [each for each in absent if each.filing.delivery in deliveries or overlaps(each.window, self.file.span)]

    def _oldest(self, absent: Sequence[Absent]) -> list[Absent]:
        """Those before the file's first row. An export of so many rows may also cut into its first day."""
        start_ms = self.file.span.start_ms
        before = [each for each in absent if each.window.start_ms < start_ms]
        first_day = [each for each in absent if each.window.start_ms == start_ms]
        first_row = min(self.file.rows, key=lambda row: row.window)
        is_cut = (
            before and is_one_drum([first_row]) and not any(row.window == first_row.window for row in self._added())
        )
        return before + first_day if is_cut else before

    def _have_aged_out(self, oldest: Sequence[Absent]) -> bool:
        """A rolling export moves on and shifts its rows. A row that was deleted or given a later date does neither."""
        if self._were_overwritten(oldest) or self._were_moved(oldest):
            return False
        if self.last is None:
            return bool(self._added())
        return self.last.rolls or self.file.span.end_ms > self.last.end_ms

    def _were_overwritten(self, oldest: Sequence[Absent]) -> bool:
        """No row shifts, either, when a month's column or sheet drops off."""
        places = {(filing.sheet, filing.row) for _, filing in self.kept}
        sheets = {sheet for sheet, _ in places}
        is_month_gone = any(
            (it.filing.sheet, it.filing.row) in places or it.filing.sheet not in sheets for it in oldest
        )
        return not is_month_gone and all(row.item.row == filing.row for row, filing in self.kept)

    def _were_moved(self, oldest: Sequence[Absent]) -> bool:
        """Whether amounts that the file has nowhere else have come back on other days."""
        usual = {timeless(row.item.record.__dict__) for row, _ in self.kept}
        added = self._amounts - usual
        return 2 * sum(timeless(each.record.__dict__) in added for each in oldest) >= len(oldest)

    def _added(self) -> list[NewRow]:
        return [row for row in self.file.rows if row.stored is None]


def is_another_list(file: NewFile, absent: Sequence[Absent]) -> bool:
    """Whether a file of new rows surely loses none of them: all have ids, and it does not just number them anew."""
    if not (file.aside and file.is_all_new) or file.has_made_ids or any(map(_has_made_id, absent)):
        return False
    return not set(map(_content, file.aside.samples)) <= {_content(each.record) for each in absent}


def _content(record: Record) -> tuple[object, ...]:
    return tuple(record.__dict__.get(name) for name in ("quantity", "operation", "material", "start"))


def _turned(record: Record) -> tuple[object, ...]:
    return -(record.__dict__.get("quantity") or 0), *_content(record)[1:]


def _use(record: Record) -> tuple[object, ...]:
    return record.__dict__.get("operation"), record.__dict__.get("material")


def _has_made_id(absent: Absent) -> bool:
    return absent.stored.key.startswith(AUTO_ID)
