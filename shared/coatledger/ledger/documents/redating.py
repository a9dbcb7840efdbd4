"""Rows whose dates were mended. They have new identities, and would go on counting at the old dates too."""

from collections import Counter
from collections.abc import Iterable, Sequence

from coatledger.contracts.documents import FileVersion
from coatledger.contracts.materials import MaterialRecord
from coatledger.contracts.record import Record
from coatledger.contracts.times import Window
from coatledger.ledger.documents.likeness import are_distinctive, timeless
from coatledger.ledger.documents.losses import Absent
from coatledger.ledger.documents.new_rows import NewFile, NewRow
from coatledger.ledger.view import overlaps

_MOST = 0.8


def keeps_history(file: NewFile) -> set[str]:
    """The materials that have several rows. In a list with one row each, a new date is a new formulation."""
    counts = Counter(row.item.record.about() for row in file.rows if isinstance(row.item.record, MaterialRecord))
    return {material for material, count in counts.items() if count > 1}


def _undated(record: Record) -> str:
    return record.model_dump_json(exclude={"effective", "basis", "reformulation"})


def redated(file: NewFile, absent: Sequence[Absent]) -> list[Absent]:
    materials = keeps_history(file) if absent else set()
    added = {_undated(row.item.record) for row in file.rows if not row.stored and row.item.record.about() in materials}
    return [each for each in absent if added and _undated(each.record) in added]


def _amounts(records: Iterable[Record]) -> Counter[str]:
    """A form's zeros are the same in every month."""
    return Counter(timeless(record.__dict__) for record in records if record.__dict__["quantity"])


def _of_last_version(last: FileVersion | None, absent: Sequence[Absent]) -> list[Absent]:
    if last:
        return [each for each in absent if overlaps(each.window, Window(last.start_ms, last.end_ms))]
    latest = max(absent, key=lambda each: each.filing.position).filing.delivery
    return [each for each in absent if each.filing.delivery == latest]


def _could_recur(rows: Sequence[NewRow], earlier: Sequence[Absent]) -> bool:
    """Whole drums and round estimates come again in the next month. Measured amounts, and days that differ, do not."""
    quantities = {row.item.record.__dict__["quantity"] for row in rows}
    measured = {quantity for quantity in quantities if quantity % 5 and (quantity % 1 or quantity > 10)}
    goes_back = max(row.window for row in rows) < max(each.window for each in earlier)
    return not (len(measured) > 1 or are_distinctive(rows) or (goes_back and len(quantities) > 1))


def moved_whole(
    file: NewFile, last: FileVersion | None, absent: Sequence[Absent], ever: Iterable[Absent]
) -> list[Absent]:
    """The last version's usage, if a file with no row in common has the same amounts at other times.

    `ever` is all that the document has given.
    """
    earlier = _of_last_version(last, absent)
    before, now = _amounts(each.record for each in earlier), _amounts(row.item.record for row in file.rows)
    places = {(each.filing.row, timeless(each.record.__dict__)) for each in earlier}
    rows = [row for row in file.unmatched() if row.item.record.__dict__["quantity"]]
    if before != now:  # A few may have been edited or added as well.
        rows = [row for row in rows if (row.item.row, timeless(row.item.record.__dict__)) in places]
    if not before or len(rows) < _MOST * before.total() or _could_recur(rows, earlier):
        return []
    if {row.window.start_ms for row in rows} <= {each.window.start_ms for each in earlier}:
        return []  # Only their ends moved, as when midnights stop standing for days.
    is_habit = before + before <= _amounts(each.record for each in ever)
    return [] if is_habit else earlier
