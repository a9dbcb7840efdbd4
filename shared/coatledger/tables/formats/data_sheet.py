"""A supplier's certified product data sheet, as text.

Its HAP total is not taken: suppliers add in compounds that are under the rules' counting thresholds.
"""

import re
from decimal import Decimal
from itertools import groupby

import polars as pl

from coatledger.contracts.mappings import look_up
from coatledger.contracts.problems import refusal
from coatledger.contracts.values import decimal_text
from coatledger.tables.catalog import catalog
from coatledger.tables.intake import Intake
from coatledger.tables.limits import UnreadableFile
from coatledger.tables.records.amounts import settle_units
from coatledger.tables.records.tidy import tidy
from coatledger.tables.records.usage_rows import deliver

_GAP = re.compile(r" {2,}|\t+")
_PRODUCT = re.compile(r"\bProduct: *(\S+) ?(.*?)(?: {2,}|$)", re.MULTILINE)
_CAS = re.compile(r"\d{2,7}-\d\d-\d")
_SHARES = {
    "total volatiles": ("volatile_mass_pct", None),
    "organic volatiles (voc)": ("voc_mass_pct", None),
    "non-volatiles": ("solids_mass_pct", "solids_volume_pct"),
    "solids": ("solids_mass_pct", "solids_volume_pct"),
    "water": ("water", None),
}


def is_data_sheet(text: str) -> bool:
    return "product data sheet" in text.lstrip().partition("\n")[0].lower()


def _properties(lines: list[list[str]]) -> dict[str, str]:
    bases = next((cells for cells in lines if sorted(map(str.lower, cells)) == ["% by volume", "% by weight"]), None)
    if bases is None:
        raise UnreadableFile("has no columns `% by weight` and `% by volume`: copy the sheet into the materials table")
    found = {}
    for label, *cells in lines:
        if label.lower() in ("coating density", "density") and cells:
            found["density"] = cells[0]
        elif label.lower() in _SHARES and len(cells) == 2:
            by_weight_first = cells if "weight" in bases[0].lower() else cells[::-1]
            for name, text in zip(_SHARES[label.lower()], by_weight_first, strict=True):
                if name and found.setdefault(name, text) != text:
                    raise UnreadableFile(f"gives {label} twice, as supplied and as applied perhaps: keep one")
    volatile, water = found.get("volatile_mass_pct", ""), found.pop("water", "")
    if all(re.fullmatch(r"[0-9]{1,3}(\.[0-9]{1,9})?", text) for text in (volatile, water)):
        found["volatile_organic_mass_pct"] = decimal_text(Decimal(volatile) - Decimal(water))
    return found


def _ingredients(lines: list[list[str]]) -> list[tuple[int, dict[str, str | None]]]:
    """Every row of each block that follows the list's header or has a CAS number: a page may end within the list."""
    start = next((row for row, cells in enumerate(lines, 1) if "CAS" in cells and "weight" in cells[-1].lower()), None)
    if start is None:
        raise UnreadableFile("has no list of ingredients whose last column is `% by weight`")
    found: list[tuple[int, dict[str, str | None]]] = []
    for _, group in groupby(enumerate(lines[start:], start + 1), lambda line: any(line[1])):
        block = [(row, cells, next(filter(_CAS.fullmatch, cells), None)) for row, cells in group if any(cells)]
        if block and (not found or any(cas for _, _, cas in block)):
            found += [
                (row, {"ingredient": cells[0], "mass_pct": cells[-1], "cas": cas})
                for row, cells, cas in block
                if cells != lines[start - 1]
            ]
    return found


def read_data_sheet(intake: Intake, text: str) -> None:
    defaults = intake.profile.defaults
    if not (product := _PRODUCT.search(text)):
        raise UnreadableFile("has no line with `Product:`, as a data sheet does")
    if len(codes := {match[1] for match in _PRODUCT.finditer(text)}) > 1:
        raise UnreadableFile(f"has the sheets of {len(codes)} products: save each in a file of its own")
    if "kind" not in defaults:
        raise UnreadableFile(refusal("data_sheet_lacks_kind"))
    lines = [_GAP.split(line.strip()) for line in text.split("\n")]
    intake.note_matches([product[1]])
    identity = {"material": look_up(product[1], intake.profile.materials) or product[1]}
    identity |= {name: defaults[name] for name in ("effective", "basis") if name in defaults}
    material = {"kind": defaults["kind"], "name": product[2].strip() or None, **_properties(lines)}
    tables = {"materials": [(text.count("\n", 0, product.start()) + 1, material)], "ingredients": _ingredients(lines)}
    for name, rows in tables.items():
        if rows:
            table = catalog()[name]
            frame = pl.DataFrame([{"row": row, **identity, **cells} for row, cells in rows], infer_schema_length=None)
            frame = tidy(intake, frame.cast({pl.Null: pl.String}), table, {})
            deliver(intake, settle_units(intake, frame, table, {}), name, table.columns)
    intake.report.warnings.add("was read as a data sheet: compare the recorded material with it")
