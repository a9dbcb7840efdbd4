"""What an import asks, or says, about the rows of a file's new version."""

from coatledger.contracts.problems import Problem
from coatledger.contracts.record import Record
from coatledger.ledger.changes import difference
from coatledger.ledger.documents.losses import Absent
from coatledger.ledger.documents.new_rows import NewFile, NewRow
from coatledger.ledger.documents.stored_rows import StoredRow


def described(record: Record) -> str:
    stated = record.model_dump(mode="json", exclude_defaults=True, exclude={"id"})
    return ", ".join(str(value) for value in stated.values() if not isinstance(value, list | dict))


def before_and_after(old: Record, new: Record) -> str:
    return difference(old, new, "{} -> {}")


def edited(row: NewRow, old: Record) -> Problem:
    cause = f"was imported as ({described(old)}), and has been edited: {before_and_after(old, row.item.record)}"
    remedy = "Give a reason (--reason) to correct it, or --add if it is further usage"
    return row.item.problem(cause, code="edited_row", subject=row.key, remedy=remedy)


def lost(file: NewFile, absent: Absent) -> Problem:
    place = f", which was row {absent.filing.row}" if absent.filing.row else ""
    place += f" of {absent.filing.file}" if absent.filing.file != file.name else ""
    return Problem(
        cause=f"no longer has ({described(absent.record)}){place}",
        file=file.name,
        code="lost_row",
        subject=absent.stored.key,
        remedy="If it was deleted or rewritten, give --replace and --reason. If it still counts, give --add",
    )


def changed_twice(row: NewRow, filed: Record, stored: Record | None) -> Problem:
    by_hand = "voided by hand" if stored is None else f"by hand ({before_and_after(filed, stored)})"
    cause = f"has been changed in the file ({before_and_after(filed, row.item.record)}), and {by_hand}"
    remedy = f'Give --keep "{row.key}" to leave it, or --use-file "{row.key}" and --reason'
    return row.item.problem(cause, code="changed_twice", subject=row.key, remedy=remedy)


def equal_rows(rows: list[NewRow], other_name: str | None) -> Problem:
    others = f", as are {len(rows) - 1:,} more" if len(rows) > 1 else ""
    source = f"of {other_name}" if other_name else "that was entered by hand or through the API"
    cause = f"({described(rows[0].item.record)}) is equal to a row {source}{others}"
    remedy = "Give --add if they are further usage, or --replace if they are the same rows"
    return rows[0].item.problem(cause, code="equal_rows", remedy=remedy)


def typed_row(row: NewRow, typed: Record) -> Problem:
    cause = f"is like a row that was entered by hand or through the API ({described(typed)})"
    remedy = "If it is the same usage, give --replace and --reason, which voids that row. If both count, give --add"
    return row.item.problem(cause, code="typed_row", subject=typed.key(), remedy=remedy)


def counts_too(rows: list[NewRow], other_name: str | None) -> Problem:
    others = f", as do {len(rows) - 1:,} more" if len(rows) > 1 else ""
    source = f"of {other_name}" if other_name else "that was entered by hand"
    return rows[0].item.problem(f"equals a row {source}, and counts as further usage{others}", code="counts_too")


def stays(row: NewRow, stored: StoredRow) -> Problem:
    cause = f"has been {'voided' if stored.is_voided else 'corrected'} since it was imported, and stays so"
    remedy = f'To go back to the file, give --use-file "{row.key}" and --reason'
    return row.item.problem(cause, code="stays", subject=row.key, remedy=remedy)
