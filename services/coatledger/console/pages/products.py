"""The products that keep a plant from its verdicts, in a grid for what each still lacks."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from starlette.responses import Response

from coatledger.console.forms.cells import as_files_read
from coatledger.console.forms.fields import choices_of
from coatledger.console.forms.grids import GridColumn, GridRow, placed, typed_rows
from coatledger.console.forms.shapes import shapes_of
from coatledger.console.guard import local_path
from coatledger.console.pages.attention import is_about_a_figure
from coatledger.console.pages.material_records import formulations_for
from coatledger.console.pages.plant import results_of
from coatledger.console.pages.recording import outcome, store
from coatledger.console.routing import pages
from coatledger.console.visit import Visit
from coatledger.console.wording import counted
from coatledger.contracts.delivery import Receipt
from coatledger.contracts.findings import Period
from coatledger.contracts.grouping import grouped
from coatledger.contracts.materials import PER_VOLUME, Formulation
from coatledger.contracts.problems import Problem, Refused
from coatledger.web.client import Rejected

MOST_ROWS = 300
_LABELS = {
    "density": "Density, {}",
    "solids_volume_pct": "Solids, % by volume",
    "solids_mass_pct": "Solids, % by weight",
    "volatile_mass_pct": "Volatiles, % by weight",
    "volatile_organic_mass_pct": "Organic volatiles, % by weight",
    "voc_per_volume": "VOC, {}",
    "voc_less_water": "VOC less water, {}",
    "hap_mass_pct": "HAP, % by weight",
}
_BOXES = {"voc_mass_pct": "voc_per_volume", "hap_per_volume": "hap_mass_pct", "water_volume_pct": "voc_less_water"}
_BOXES |= {f"{name}_unit": _BOXES.get(name, name) for name in ("density", *PER_VOLUME)}
"""The box that also takes a figure in another form, by its unit."""
_SELDOM_UNDER_ONE = tuple(name for name in _LABELS if name.endswith("_pct") and name != "hap_mass_pct")
Stored = dict[str, Any]


class ProductGrid(NamedTuple):
    columns: list[GridColumn]
    rows: list[GridRow]
    made_from: int
    elsewhere: list[str]
    """Products with several versions, whose own pages say which one lacks it."""
    unlisted: int

    @property
    def products(self) -> set[str]:
        return {row.cells["material"] for row in self.rows}


def _supplied(visit: Visit) -> defaultdict[str, list[Stored]]:
    return grouped(formulations_for(visit, visit.plant), lambda row: row["material"])


def _cells(row: Stored) -> dict[str, str]:
    cells = {name: row.get(name) or "" for name in ("material", "name", "kind")}
    for name in (
        name for name in (*_BOXES, *_LABELS) if row.get(name) and not name.endswith(("_unit", "water_volume_pct"))
    ):
        unit = "%" if name.endswith("_pct") else row.get(f"{name}_unit") or row["density_unit"]
        cells[_BOXES.get(name, name)] = row[name] if name in _LABELS and unit == "%" else f"{row[name]} {unit}"
    return cells


def product_grid(visit: Visit, periods: Iterable[Period]) -> ProductGrid:
    made_from, lacks = visit.log_size("materials"), defaultdict[str, set[str]](set)
    for why in (why for period in periods for why in period.why if is_about_a_figure(why)):
        column = "hap_mass_pct" if why.code == "material_lacks_hap" else why.parameters.get("column", "")
        lacks[why.subject].add(_BOXES.get(column, column))
    needed = {"kind", *visit.api.get(list[str], f"{visit.base}/needed-figures")}
    supplied, rows = _supplied(visit) if lacks else defaultdict(list), []
    for code in (code for code in sorted(lacks) if len(supplied[code]) < 2):
        cells = _cells(supplied[code][0]) if supplied[code] else {"material": code}
        lacking = lacks[code] if supplied[code] else needed
        rows.append(GridRow(cells, frozenset(name for name in cells if cells[name]), frozenset(lacking)))
    needed |= {name for names in lacks.values() for name in names}
    kinds = next(shape.choices for shape in shapes_of(Formulation) if shape.name == "kind")
    columns = [GridColumn("material", "Product"), GridColumn("name", "Name")]
    columns.append(GridColumn("kind", "Kind", True, choices_of(kinds)))
    for name in (name for name in _LABELS if name in needed or name == "voc_per_volume"):
        columns.append(GridColumn(name, _LABELS[name].format(visit.units.unit("kg/L")), name in needed))
    elsewhere = [code for code in sorted(lacks) if len(supplied[code]) > 1]
    return ProductGrid(columns, rows[:MOST_ROWS], made_from, elsewhere, len(rows[MOST_ROWS:]))


def _figure(box: str, text: str, usual_unit: str) -> dict[str, str]:
    """A unit that is typed with it tells its form: 35 % of VOC, or 0.6 lb/gal of HAP."""
    number, _, unit = as_files_read("number", text).partition(" ")
    if box == "voc_per_volume" and text.endswith("%"):
        return {"voc_mass_pct": as_files_read("share", text)}
    if box == "hap_mass_pct" and "/" in unit:
        return {"hap_per_volume": number, "hap_per_volume_unit": unit}
    if box.endswith("_pct"):
        return {box: as_files_read("share", text)}
    return {box: number, f"{box}_unit": unit or usual_unit}


def _filled(cells: dict[str, str], stored: Stored, unit: str) -> Stored | None:
    """Only blanks are filled in. None if the row has nothing new."""
    known = _cells(stored) if stored else {"material": cells["material"]}
    new = {name: text for name, text in cells.items() if text and not known.get(name)}
    row = {name: value for name, value in stored.items() if value is not None} | {"material": cells["material"]}
    for name, text in new.items():
        row |= _figure(name, text, unit) if name in _LABELS else {name: text}
    return row if new else None


def _fractions(row: GridRow, stored: Stored, number: int) -> Iterator[Problem]:
    """A spreadsheet may hold 40 % as 0.4. Its HAP would then count for a hundredth of what it is."""
    for name in _SELDOM_UNDER_ONE:
        text = row.cells[name]
        if not stored.get(name) and "%" not in text and re.fullmatch(r"0?\.0*[1-9]\d*", as_files_read("share", text)):
            cause = f"{text} may be a fraction: give the row's shares in percent, or write {text} % if that is meant"
            yield Problem(cause=cause, row=number, column=name)


def _store(visit: Visit, rows: list[Stored], reason: str) -> Receipt:
    try:
        return store(visit, "POST", "/materials", rows, reason, made_from=visit.made_from, for_plant=visit.plant_id)
    except Rejected as rejection:
        if rejection.status != 403:
            raise
        raise Refused(rejection.problems) from None  # One product that is another plant's must not cost the grid.


@pages.get("/plants/{plant}/products")
def products(visit: Visit) -> Response:
    grid = product_grid(visit, results_of(visit).periods)
    if not (grid.rows or grid.elsewhere):
        return visit.redirect(visit.url(visit.base))
    return visit.page("products", grid=grid, unit=visit.units.unit("kg/L"))


@pages.post("/plants/{plant}/products", needs="record")
def record_products(visit: Visit) -> Response:
    rows, supplied = typed_rows(visit.typed, ("material", "name", "kind", *_LABELS)), _supplied(visit)
    # The unit that the headings showed, whatever has been chosen in another tab since.
    unit = "kg/L" if visit.typed("unit") == "kg/L" else "lb/gal"
    stored = [next(iter(supplied[row.cells["material"]]), {}) for row in rows]
    filled = {at: new for at, row in enumerate(rows) if (new := _filled(row.cells, stored[at], unit))}
    with visit.attempt():
        if overtaken := [row.cells["material"] for at, row in enumerate(rows) if _differs(row, stored[at], unit)]:
            cause = f"Someone has entered other figures for {', '.join(overtaken[:20])} since you opened this page."
            raise Refused([Problem(cause=cause, code="stale")])
        if not filled:
            return visit.redirect(visit.here(), "Nothing new was filled in, so nothing changed.")
        reason = "Figures that were lacking." if any(stored[at] for at in filled) else ""
        if fractions := [
            each for number, at in enumerate(filled, 1) for each in _fractions(rows[at], stored[at], number)
        ]:
            raise Refused(fractions)
        receipt = _store(visit, list(filled.values()), reason)
        said = outcome(receipt, f"Recorded {counted(len(filled), 'product')}.")
        return visit.redirect(local_path(visit.query.get("next"), f"{visit.base}/products"), said)
    visit.problems[:] = placed(visit.problems, rows, list(filled), _BOXES)
    grid = product_grid(visit, results_of(visit).periods)
    listed = {row.cells["material"]: row for row in grid.rows}
    for row in rows:
        now = listed.get(row.cells["material"], GridRow(fixed=frozenset({"material"})))
        row.fixed, row.lacking = now.fixed, now.lacking
    columns = [each._replace(label=_LABELS.get(each.name, each.label).format(unit)) for each in grid.columns]
    return visit.page("products", grid=grid._replace(columns=columns, rows=rows, made_from=visit.made_from), unit=unit)


def _differs(row: GridRow, stored: Stored, unit: str) -> bool:
    """Whether a typed figure would be dropped for one that is on record by now."""
    known = _cells(stored) if stored else {}
    both = (name for name in _LABELS if row.cells[name] and known.get(name))
    return any(_figure(name, row.cells[name], unit) != _figure(name, known[name], unit) for name in both)
