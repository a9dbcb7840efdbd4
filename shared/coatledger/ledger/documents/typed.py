"""Usage that was typed, and then comes in a file under another id or time of day. Both would count."""

from collections.abc import Iterable, Iterator
from typing import cast

from coatledger.contracts.grouping import grouped
from coatledger.contracts.usage import Usage
from coatledger.ledger.contents import reader_of
from coatledger.ledger.documents.new_rows import NewFile, NewRow
from coatledger.ledger.documents.stored_rows import StoredRow
from coatledger.ledger.intake import AUTO_ID

_MADE_UP_IDS = (AUTO_ID, "M-")  # The first release's console made the second kind.


def typed_twins(files: list[NewFile], stored: Iterable[StoredRow]) -> Iterator[tuple[NewFile, NewRow, StoredRow]]:
    """Each typed record with one new row that is like it."""
    typed = {
        each: reader_of(Usage)(each.content)
        for each in stored
        if each.key.startswith(_MADE_UP_IDS) and not (each.filings or each.is_voided)
    }
    waiting = grouped(typed, lambda each: typed[each].likeness())
    taken: set[str] = set()  # A row that comes twice counts once, so it can stand for only one.
    for file in files if typed else ():
        new = file.aside.near(list(typed.values())) if file.aside and file.is_all_new else file.rows
        for row in (row for row in new if row.stored is None or row.stored.is_undone):
            if row.key not in taken and (twins := waiting.get(cast(Usage, row.item.record).likeness())):
                taken.add(row.key)
                yield file, row, twins.pop()
