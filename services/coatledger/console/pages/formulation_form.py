"""The boxes of a formulation's form: what they start with, and what a sent form holds."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, Self

from coatledger.console.forms.cells import whole_number
from coatledger.console.units import Units
from coatledger.console.visit import Visit
from coatledger.contracts.problems import Cause, Problem, Refused, refusal
from coatledger.supplier_sheets.figures import per_volume, share_in
from coatledger.supplier_sheets.limits import MAX_INGREDIENTS
from coatledger.supplier_sheets.proposals import SheetReading
from coatledger.tables.cells.unit_names import tidy_unit

_SPARE_ROWS = 2
_PARTS = ("ingredient", "cas", "mass_pct", "raw_material", "raw_material_pct")
_PART_LABELS = dict(zip(_PARTS, ("name", "CAS number", "% by weight", "raw material", "its share"), strict=True))


class FigureBox(NamedTuple):
    name: str
    label: str
    is_usual: bool = False

    @property
    def has_unit(self) -> bool:
        return not self.name.endswith("_pct")

    def shown(self, formulation: Mapping[str, Any], units: Units) -> str:
        """With all its digits, unless it has to be converted."""
        value, unit = formulation[self.name], formulation.get(f"{self.name}_unit") or formulation["density_unit"]
        if not self.has_unit:
            return str(value)
        return f"{value} {unit}" if units.unit(unit) == unit else units.amount(value, unit)


FIGURES = (
    FigureBox("density", "Density", True),
    FigureBox("solids_volume_pct", "Solids, % by volume", True),
    FigureBox("solids_mass_pct", "Solids, % by weight", True),
    FigureBox("voc_per_volume", "VOC as packaged", True),
    FigureBox("voc_less_water", "VOC less water and exempts", True),
    FigureBox("voc_mass_pct", "VOC, % by weight", True),
    FigureBox("hap_mass_pct", "Total HAP, % by weight"),
    FigureBox("hap_per_volume", "Total HAP as packaged"),
    FigureBox("volatile_mass_pct", "Volatiles, % by weight"),
    FigureBox("volatile_organic_mass_pct", "Organic volatiles, % by weight"),
    FigureBox("water_mass_pct", "Water, % by weight"),
    FigureBox("water_volume_pct", "Water, % by volume"),
    FigureBox("exempt_mass_pct", "Exempt solvents, % by weight"),
    FigureBox("exempt_volume_pct", "Exempt solvents, % by volume"),
    FigureBox("volatile_density", "Density of the volatiles"),
    FigureBox("hap_emitted_mass_pct", "HAP given off, % by weight"),
)
LABELS = {"material": "Product code", "name": "Product name", "kind": "Kind", "effective": "In use from"}
LABELS |= {"code_of": "Whose code it is", **{box.name: box.label for box in FIGURES}}
_UNITS = [f"{box.name}_unit" for box in FIGURES if box.has_unit]
_FIELD_NAME = re.compile(rf"\b({'|'.join(box.name for box in FIGURES if '_' in box.name)})\b")


def _in_the_forms_words(problem: Problem) -> Cause:
    labels = partial(_FIELD_NAME.sub, lambda name: f"`{LABELS[name[0]]}`")
    if problem.code == "other_product":
        return refusal("other_product.typed", problem.why.subject, **problem.parameters)
    if problem.code == "figure_impossible":
        return refusal("figure_impossible", problem.why.subject, how=labels(problem.parameters["how"]))
    return problem.why if problem.subject else labels(problem.cause)


def labelled(column: str) -> str:
    row, _, part = column.removeprefix("row.").partition(".")
    if row.isdecimal():
        return f"Ingredient {int(row) + 1}, {_PART_LABELS.get(part, 'name')}"
    return LABELS.get(column, "Ingredients" if column == "ingredients" else "")


@dataclass
class FormulationForm:
    boxes: dict[str, str] = field(default_factory=dict)
    rows: list[dict[str, str]] = field(default_factory=list)
    """Of ingredients. The first are the sheet's, in its order, since a row that is left out keeps its place."""

    @classmethod
    def copied(cls, formulation: Mapping[str, Any], ingredients: Sequence[Mapping[str, Any]]) -> Self:
        """All but its date, which is the one thing that a reformulation must change."""
        boxes = {name: formulation.get(name) or "" for name in (*LABELS, *_UNITS) if name != "effective"}
        boxes |= {name: boxes[name] or boxes["density_unit"] for name in _UNITS}
        return cls(boxes, [{name: row.get(name) or "" for name in _PARTS} for row in ingredients]).with_spare_rows()

    @classmethod
    def proposed(cls, reading: SheetReading, last: Mapping[str, Any] | None) -> Self:
        """No figure comes from the last formulation, since it would pass for the sheet's."""
        boxes = {name: each.value for name, each in reading.values.items()}
        boxes |= {f"{name}_unit": each.unit for name, each in reading.values.items() if each.unit}
        boxes |= {name: last[name] for name in ("name", "kind") if last and last[name]}
        rows = [{"ingredient": row.name, "cas": row.cas, "mass_pct": row.share} for row in reading.ingredients]
        return cls(boxes, rows).with_spare_rows()

    @classmethod
    def sent(cls, visit: Visit) -> Self:
        count = whole_number(visit.typed("rows"))
        if count > 2 * MAX_INGREDIENTS:
            raise Refused(f"A formulation may have at most {MAX_INGREDIENTS} ingredients.")
        rows = [{name: visit.typed(f"row.{at}.{name}") for name in (*_PARTS, "left_out")} for at in range(count)]
        return cls({name: visit.typed(name) for name in (*LABELS, *_UNITS, "reformulation")}, rows)

    def with_spare_rows(self) -> Self:
        self.rows += ({} for _ in range(_SPARE_ROWS))
        return self

    def take_as_by_weight(self, reading: SheetReading) -> None:
        for row, proposed in zip(self.rows, reading.ingredients, strict=False):
            row["mass_pct"] = row["mass_pct"] or proposed.share_if_by_weight

    @property
    def kept(self) -> list[int]:
        """The places of the rows to record."""
        return [at for at, row in enumerate(self.rows) if any(map(row.get, _PARTS)) and not row.get("left_out")]

    def formulation(self, problems: list[Problem]) -> dict[str, Any]:
        row: dict[str, Any] = {name: self.boxes[name] for name in ("name", "kind")}
        for box in (box for box in FIGURES if self.boxes[box.name]):
            text, unit = self.boxes[box.name], self.boxes.get(f"{box.name}_unit", "")
            try:
                if box.has_unit:
                    row[box.name] = per_volume(text, unit, is_density="density" in box.name).value
                    row[f"{box.name}_unit"] = tidy_unit(unit)
                else:
                    row[box.name] = share_in(text) or text
            except ValueError as error:
                problems.append(Problem(cause=f"`{text}` {error}", column=box.name))
        return row | {"reformulation": bool(self.boxes["reformulation"])}

    def ingredients(self, problems: list[Problem]) -> list[dict[str, str]]:
        for at in (at for at in self.kept if not self.rows[at]["mass_pct"]):
            problems.append(Problem(cause="give its share, or tick `Leave out`", column=f"row.{at}.mass_pct"))
        rows = ({name: self.rows[at][name] for name in _PARTS} for at in self.kept)
        return [
            row | {name: share_in(row[name]) or row[name] for name in ("mass_pct", "raw_material_pct")} for row in rows
        ]

    def placed(self, problems: Sequence[Problem]) -> Iterator[Problem]:
        """The API's faults at their boxes, in the form's words. It was sent row N of the form as row N + 2."""
        for problem in problems:
            column, is_of_row = problem.column, (problem.row or 0) > 1
            if is_of_row and problem.row and column in _PARTS:
                column = "ingredients" if problem.code == "figure_impossible" else f"row.{problem.row - 2}.{column}"
            yield Problem.of(_in_the_forms_words(problem), column=column if column and labelled(column) else None)
