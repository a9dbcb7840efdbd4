"""Names each fault as its form does, and finds the box that it belongs to."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from coatledger.console.forms.fields import Field, lies_in
from coatledger.console.wording import place, words
from coatledger.contracts.problems import Problem


class Spot(NamedTuple):
    path: str
    label: str


def _spots(fields: Sequence[Field], above: tuple[str, ...] = ()) -> Iterator[tuple[str, Spot]]:
    """Each place that the API may name, outermost first."""
    for field in fields:
        trail = (*above, field.label)
        yield field.path, Spot(field.path, ", ".join(trail))
        if field.kind == "pairs":
            for pair in field.children:
                yield f"{field.path}.{pair.label}", Spot(pair.path, ", ".join((*trail, pair.label)))
        else:  # Only a row adds to the names of what it holds: its number tells it from the others.
            is_row = field.path.rpartition(".")[2].isdecimal()
            yield from _spots(field.children, trail if is_row else above)


def spot_of(problem: Problem, fields: Sequence[Field]) -> Spot:
    column = problem.column or ""
    around = [spot for path, spot in _spots(fields) if lies_in(column, path)]
    row, _, box = column.partition(".")
    label = f"Row {int(row) + 1}, {words(box)}" if box and row.isdecimal() else place(column.replace(".", " "))
    return max(around, key=lambda spot: len(spot.path), default=Spot(column, label))
