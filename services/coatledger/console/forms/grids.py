"""Rows that are typed, or pasted from a spreadsheet, as a table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from coatledger.console.forms.cells import whole_number
from coatledger.console.forms.fields import FieldChoice
from coatledger.console.forms.reading import MAX_ROWS
from coatledger.contracts.problems import Problem, Refused
from coatledger.contracts.reasons import Reason


class GridColumn(NamedTuple):
    name: str
    label: str
    is_needed: bool = False
    choices: Sequence[FieldChoice] = ()
    """Offered, and not enforced: what is pasted is kept, and the record judges it."""


@dataclass
class GridRow:
    cells: dict[str, str] = field(default_factory=dict)
    fixed: frozenset[str] = frozenset()
    lacking: frozenset[str] = frozenset()
    errors: dict[str, Reason] = field(default_factory=dict)


def typed_rows(typed: Callable[[str], str], columns: Sequence[str]) -> list[GridRow]:
    count = whole_number(typed("rows"))
    if count > MAX_ROWS:
        raise Refused(f"A grid may have at most {MAX_ROWS:,} rows. Import a file instead.")
    return [GridRow({name: typed(f"{index}.{name}") for name in columns}) for index in range(count)]


def placed(problems: list[Problem], rows: list[GridRow], sent: list[int], boxes: dict[str, str]) -> list[Problem]:
    """Marks each fault's cell. `sent` has the grid's row for each of the request's; `boxes`, a cell for a column."""
    found = []
    for problem in problems:
        if not (problem.row and problem.row <= len(sent)):
            found.append(problem)
            continue
        index, column = sent[problem.row - 1], problem.column or ""
        box = boxes.get(column, column)
        rows[index].errors.setdefault(box, problem.why)
        where = f"{index}.{box}" if box in rows[index].cells else None
        said = {"cause": problem.cause if where else f"Row {index + 1}: {problem.cause}", "row": None, "column": where}
        found.append(problem.model_copy(update=said))
    return found
