"""Turns delivered rows into records, and says what is wrong with those that are not."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from typing import Any

from pydantic import ValidationError

from coatledger.contracts.delivery import DeliveredTable
from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import Problem, causes
from coatledger.contracts.record import Origin, Record
from coatledger.contracts.values import Model
from coatledger.ledger.index import content_of

_NO_ID = "\u2205"


@dataclass(frozen=True, slots=True)
class Incoming:
    record: Record
    origin: Origin | None = None
    row: int | None = None

    def problem(self, cause: str, column: str | None = None) -> Problem:
        return located(self.origin, self.row, cause, column)


def located(origin: Origin | None, row: int | None, cause: str, column: str | None = None) -> Problem:
    file, sheet = (origin.file, origin.sheet) if origin else (None, None)
    return Problem(cause=cause, file=file, sheet=sheet, row=row, column=column)


def parse_rows(
    model: type[Model], table: DeliveredTable, plant: Plant | None, problems: list[Problem]
) -> Iterator[tuple[int, Any]]:
    """Each valid row with its number. The others are added to `problems`."""
    context = {"zone": plant.zone} if plant else None
    if table.numbers is not None and len(table.numbers) != len(table.rows):
        problems.append(located(table.origin, None, "`numbers` must have one entry for each row"))
        return
    optional_id = {"id": _NO_ID} if has_optional_id(model) else {}
    for number, cells in zip(table.numbers or range(1, len(table.rows) + 1), table.rows, strict=True):
        if not isinstance(cells, dict):
            problems.append(located(table.origin, number, "must be an object keyed by column"))
            continue
        given = optional_id | {column: cell for column, cell in cells.items() if cell not in (None, "")}
        try:
            parsed = model.model_validate(given, context=context)
        except ValidationError as error:
            failures = list(causes(error))
            if plant and issubclass(model, Record):
                failures += _mismatches_of_broken_row(model, given, plant, {column for column, _ in failures})
        else:
            failures = list(parsed.mismatches(plant)) if plant and isinstance(parsed, Record) else []
            if not failures:
                yield number, parsed
        problems += (located(table.origin, number, cause, column) for column, cause in failures)


def _mismatches_of_broken_row(
    model: type[Record], cells: dict[str, Any], plant: Plant, reported: set[str | None]
) -> list[tuple[str, str]]:
    """An unknown operation is worth naming even in a row that has other faults."""
    text = {column: cell.strip() for column, cell in cells.items() if isinstance(cell, str) and column not in reported}
    try:
        return [found for found in model.model_construct(None, **text).mismatches(plant) if found[0] in text]
    except (AttributeError, KeyError, TypeError, ValueError):
        return []  # The check needs a cell that is itself at fault.


@cache
def has_optional_id(model: type[Model]) -> bool:
    return issubclass(model, Record) and model.identity == ("id",)


def parse_records(
    model: type[Record], table: DeliveredTable, plant: Plant | None, problems: list[Problem]
) -> Iterator[Incoming]:
    ranks: Counter[str] = Counter()
    for number, record in parse_rows(model, table, plant, problems):
        if getattr(record, "id", None) == _NO_ID:
            # The rank lets two equal drums on one day both count, and the same file still adds nothing twice.
            digest = sha256(content_of(record).encode()).hexdigest()[:20]
            ranks[digest] += 1
            record = record.model_copy(update={"id": f"auto-{digest}-{ranks[digest]}"})
        yield Incoming(record, table.origin, number)
