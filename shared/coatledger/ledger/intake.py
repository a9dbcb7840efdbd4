"""Turns delivered rows into records, and says what is wrong with those that are not."""

from collections.abc import Iterator
from functools import cache
from hashlib import sha256
from typing import Any, NamedTuple

from pydantic import ValidationError

from coatledger.contracts.delivery import NO_ID, DeliveredTable
from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import Cause, Problem, causes
from coatledger.contracts.record import Mismatch, Origin, Record
from coatledger.contracts.values import Model
from coatledger.ledger.index import content_of
from coatledger.ledger.packing import Malformed, numbered_rows

AUTO_ID = "auto-"
"""Starts an id that was made from its row's content."""
MAX_FAULTY_ROWS = 10_000
MAX_FAULTS = 100_000


class Incoming(NamedTuple):
    record: Record
    origin: Origin | None = None
    row: int | None = None
    has_made_id: bool = False
    """The row came with no id, so only its content says which record it is."""

    def problem(self, cause: Cause, column: str | None = None, **details: str) -> Problem:
        return located(self.origin, self.row, cause, column).model_copy(update=details)


def located(origin: Origin | None, row: int | None, cause: Cause, column: str | None = None) -> Problem:
    file, sheet = (origin.file, origin.sheet) if origin else (None, None)
    return Problem.of(cause, file=file, sheet=sheet, row=row, column=column)


def parse_rows(
    model: type[Model], table: DeliveredTable, plant: Plant | None, problems: list[Problem]
) -> Iterator[tuple[int, Any]]:
    """Each valid row with its number. The others are added to `problems`."""
    context = {"zone": plant.zone} if plant else None
    optional_id = {"id": NO_ID} if has_optional_id(model) else {}
    fitted_to = plant if issubclass(model, Record) else None
    validate, faulty = model.__pydantic_validator__.validate_python, 0
    try:
        for number, cells in numbered_rows(table):
            if len(problems) > MAX_FAULTS:
                raise Malformed(f"was not read from row {number} on, after {MAX_FAULTS:,} faults")
            failures: list[tuple[str | None, Cause]]
            if not isinstance(cells, dict):
                failures = [(None, "must be an object keyed by column")]
            else:
                given = optional_id | {name: cell for name, cell in cells.items() if cell is not None and cell != ""}
                try:
                    parsed = validate(given, context=context)
                except ValidationError as error:
                    failures = list(causes(error))
                    if fitted_to:
                        failures += _mismatches_of_broken_row(model, given, fitted_to, {name for name, _ in failures})
                else:
                    failures = list(parsed.mismatches(fitted_to)) if fitted_to else []
                    if not failures:
                        yield number, parsed
                        continue
            problems += (located(table.origin, number, cause, column) for column, cause in failures)
            if (faulty := faulty + 1) == MAX_FAULTY_ROWS:
                raise Malformed(f"has {MAX_FAULTY_ROWS:,} rows with faults up to row {number}, and was read no further")
    except Malformed as error:
        problems.append(located(table.origin, None, str(error)))


def _mismatches_of_broken_row(
    model: type[Any], cells: dict[str, Any], plant: Plant, reported: set[str | None]
) -> list[Mismatch]:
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
    ranks: dict[int, int] = {}
    every_field = set(model.model_fields)
    may_lack_id = has_optional_id(model)
    for number, record in parse_rows(model, table, plant, problems):
        object.__setattr__(record, "__pydantic_fields_set__", every_field)  # Its own set is a third of its memory.
        has_made_id = may_lack_id and record.id.startswith(NO_ID)
        if has_made_id and record.id != NO_ID:
            record.__dict__["id"] = record.id.removeprefix(NO_ID)
        elif has_made_id:
            # The rank lets two equal drums on one day both count, and the same request still adds nothing twice.
            digest = sha256(content_of(record).encode()).hexdigest()[:20]
            compact = int(digest, 16)
            rank = ranks[compact] = ranks.get(compact, 0) + 1
            record.__dict__["id"] = f"{AUTO_ID}{digest}-{rank}"  # Nothing else holds the record yet.
        yield Incoming(record, table.origin, number, has_made_id)
