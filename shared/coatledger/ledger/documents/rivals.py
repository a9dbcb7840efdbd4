"""Two versions of one file in one import. A row that was edited in one of them would count twice."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from coatledger.contracts.grouping import grouped
from coatledger.contracts.problems import Problem
from coatledger.ledger.documents.library import Library
from coatledger.ledger.documents.new_rows import NewFile, NewRow
from coatledger.ledger.documents.questions import described
from coatledger.ledger.view import overlaps


def _lacking_in(other: NewFile, file: NewFile) -> list[NewRow]:
    """The file's rows that the other does not have, though it covers their time."""
    theirs = {fingerprint for row in other.rows for fingerprint in row.fingerprints()}
    rows = (row for row in file.rows if row.item.has_made_id and overlaps(row.window, other.span))
    return [row for row in rows if theirs.isdisjoint(row.fingerprints())]


def _disagreement(one: NewFile, other: NewFile) -> NewRow | None:
    """An export may start or stop within a day, so a row that only one has at either end says nothing."""
    ours, theirs = _lacking_in(other, one), _lacking_in(one, other)
    times, span = {row.window for row in theirs}, other.span
    is_inside = (span.start_ms < row.window.start_ms and row.window.end_ms < span.end_ms for row in ours)
    rows = (row for row, inside in zip(ours, is_inside, strict=True) if inside or row.window in times)
    return next(rows, None) if theirs else None


def disagreements(files: Sequence[NewFile], library: Library) -> Iterator[Problem]:
    for versions in grouped(files, lambda file: id(library.names_of(file.name))).values():
        for one, other in pairwise(versions):
            if row := _disagreement(one, other):
                cause = f"({described(row.item.record)}) is not in {other.name}, which is another version of this file"
                yield row.item.problem(cause, code="two_versions", remedy="Import only the newer, or the older first")
