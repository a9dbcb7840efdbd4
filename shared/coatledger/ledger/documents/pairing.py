"""Pairs a file's rows with stored records: those that are equal, and those that differ as an edit would make them."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence

from coatledger.contracts.record import Record
from coatledger.ledger.documents.likeness import TIME_FIELDS
from coatledger.ledger.documents.losses import Absent
from coatledger.ledger.documents.new_rows import NewRow, without_id
from coatledger.ledger.documents.stored_rows import StoredRow

_AMOUNT_FIELDS = ("quantity", "unit", "hap_mass")
Signature = Callable[[Record, str], Hashable]
Candidate = tuple[StoredRow, str]
"""A record, and the content by which a row may be known as it."""


def equal_pairs(rows: Sequence[NewRow], candidates: Iterable[Candidate]) -> dict[NewRow, StoredRow]:
    """Each row and each record is used once.

    Of equal records, one that a person voided or corrected is taken last: it is the likelier to have left the file.
    """
    waiting: defaultdict[str, list[StoredRow]] = defaultdict(list)
    for stored, content in sorted(candidates, key=lambda pair: (pair[0].is_voided, pair[0].is_by_hand), reverse=True):
        waiting[without_id(content, stored.key)].append(stored)
    pairs: dict[NewRow, StoredRow] = {}
    fingerprints = [(row, row.fingerprints()) for row in rows] if waiting else []
    for choice in (0, -1):
        for row, its in fingerprints:
            if row not in pairs and (equals := waiting.get(its[choice])):
                pairs[row] = equals.pop()
    return pairs


def edited_pairs(rows: Sequence[NewRow], lost: Sequence[Absent]) -> dict[NewRow, Absent]:
    """A wrong pairing changes no total: it only names the wrong row as the one that was corrected."""
    pairs: dict[NewRow, Absent] = {}
    for signature in _signatures(rows[0].item.record) if rows and lost else ():
        taken = {absent.stored for absent in pairs.values()}
        waiting: defaultdict[Hashable, list[Absent]] = defaultdict(list)
        for absent in sorted(lost, key=lambda each: (each.stored.is_voided, each.filing.row or 0), reverse=True):
            if absent.stored not in taken:
                waiting[signature(absent.record, absent.stored.key)].append(absent)
        for row in (row for row in rows if waiting and row not in pairs):
            if alike := waiting.get(signature(row.item.record, row.key)):
                pairs[row] = alike.pop()
    return pairs


def _signatures(sample: Record) -> Iterator[Signature]:
    """The likeliest edits first."""
    compared = [name for name in type(sample).model_fields if name != "id" and name not in sample.remarks]

    def without(*left_out: str) -> Signature:
        names = [name for name in compared if name not in left_out]
        return lambda record, _key: tuple(record.__dict__[name] for name in names)

    yield without()
    yield without(*_AMOUNT_FIELDS)
    yield without(*TIME_FIELDS)
    yield from (without(name) for name in compared if name not in _AMOUNT_FIELDS + TIME_FIELDS)
    # An id is made from the sender's own codes, so it outlives any change of a profile's maps.
    yield lambda _record, key: key.rpartition("-")[0]
