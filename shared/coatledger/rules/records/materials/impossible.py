"""What cannot be true of a material. Ranges count by their kinder ends, and rounding is allowed for."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from coatledger.contracts.densities import impossible_density
from coatledger.contracts.materials import Composition, Formulation, Ingredient
from coatledger.rules.arithmetic.exact import ONE, ZERO, short, total
from coatledger.rules.records.materials.constituents import raw_material_pct
from coatledger.rules.records.materials.forms import TO_MASS, with_plain_consequences
from coatledger.rules.records.materials.stated import (
    DENSITIES,
    ROWS_KEPT,
    Stated,
    as_typed,
    stated_in,
    stated_share,
    worked_out,
)
from coatledger.rules.records.materials.substances import Hap, federal_lists

_VOLATILE, _ORGANIC, _HAP = "volatile_mass_pct", "volatile_organic_mass_pct", "hap_mass_pct"
_WATER, _SOLIDS = "water_mass_pct", "solids_mass_pct"
_NOT_WATER = ("voc_mass_pct", "exempt_mass_pct")
# Parts that share nothing, and the whole that holds them. None is the material itself.
_PARTS: tuple[tuple[tuple[str, ...], str | None], ...] = (
    ((_HAP,), _ORGANIC),
    (_NOT_WATER, _ORGANIC),
    ((_HAP, _WATER), _VOLATILE),
    ((_ORGANIC, _WATER), _VOLATILE),
    ((*_NOT_WATER, _WATER), _VOLATILE),
    ((_SOLIDS, _VOLATILE), None),
    ((_SOLIDS, _ORGANIC, _WATER), None),
    ((_SOLIDS, *_NOT_WATER, _WATER), None),
    ((_SOLIDS, _HAP, _WATER), None),
    (("solids_volume_pct", "water_volume_pct", "exempt_volume_pct"), None),
    (("voc_per_volume",), "voc_less_water"),
)
_ALL = Stated(ONE, ONE, ONE, ONE)


class Objection(NamedTuple):
    column: str
    cause: str


class _Part(NamedTuple):
    figure: Stated
    column: str
    text: str


def _parts_of(row: Formulation) -> dict[str, _Part]:
    """By mass wherever the row allows it. Of a reactive material, only the HAP that it gives off is volatile."""
    given = stated_in(row)
    parts = {column: _Part(figure, column, as_typed(row, column)) for column, figure in given.items()}
    for conversion in TO_MASS:
        if conversion.needs[0] in given and (figure := conversion.result(with_plain_consequences(given))):
            text = f"{parts[conversion.needs[0]].text} ({short(figure.low * 100)} % by mass)"
            parts.setdefault(conversion.gives, _Part(figure, conversion.needs[0], text))
    if emitted := parts.get("hap_emitted_mass_pct"):
        parts[_HAP] = emitted
    return parts


def _excesses(parts: Mapping[str, _Part], only_with: str | None = None) -> Iterator[Objection]:
    """A column is blamed once, though a wrong one breaks several sums."""
    blamed: set[str] = set()
    for names, whole in _PARTS:
        given = [parts[name] for name in names if name in parts]
        if (whole and whole not in parts) or (only_with and only_with not in names):
            continue
        room = parts[whole] if whole else _Part(_ALL, "", "the whole material")
        if total(part.figure.least for part in given) > room.figure.most and blamed.isdisjoint(names):
            blamed.update(names)
            verb = "is" if len(given) == 1 else "add up to"
            yield Objection(
                given[0].column, f"{' and '.join(part.text for part in given)} {verb} more than {room.text}"
            )


def _shortfalls(parts: Mapping[str, _Part]) -> Iterator[Objection]:
    """Solids and volatile matter fill a material between them. Fractions typed as percentages do not."""
    solids, volatile = parts.get(_SOLIDS), parts.get(_VOLATILE)
    if solids and volatile and 2 * (solids.figure.most + volatile.figure.most) < 1:
        cause = f"{solids.text} and {volatile.text} make up less than half of the material: give percentages of it"
        yield Objection(solids.column, cause)


@lru_cache(ROWS_KEPT)
def impossible_in_row(row: Formulation) -> Sequence[Objection]:
    causes = {
        column: impossible_density(getattr(row, column), row.unit_of(column), of_solvent=column != "density")
        for column in DENSITIES
    }
    densities = [Objection(column, cause) for column, cause in causes.items() if cause]
    parts = _parts_of(row.model_copy(update={"density": None}) if densities else row)
    return densities + (list(_excesses(parts)) or list(_shortfalls(parts)))


def _raw_share(row: Ingredient, rows: Sequence[Ingredient]) -> Stated | None:
    return stated_share(raw_material_pct(row, rows)) if row.raw_material or row.raw_material_pct else _ALL


def _sum(figures: Sequence[Stated]) -> Stated:
    ends = ((each.low, each.high, each.least, each.most) for each in figures)
    return Stated(*map(total, zip((ZERO,) * 4, *ends, strict=True)))


def _of_the_whole(rows: Sequence[Ingredient]) -> list[tuple[Ingredient, Stated]]:
    shares = ((row, stated_share(row.mass_pct), _raw_share(row, rows)) for row in rows)
    return [(row, worked_out(Fraction.__mul__, own, raw)) for row, own, raw in shares if own and raw]


def _listed_hap(composition: Composition) -> Stated:
    """All the organic HAP that a list names, with no thresholds."""
    named = (
        (federal_lists().identify(row, composition.basis), share)
        for row, share in _of_the_whole(composition.quantified)
    )
    return _sum([share for what, share in named if isinstance(what, Hap) and what.is_listed])


def _overfull(rows: Sequence[Ingredient]) -> Iterator[Objection]:
    sums: defaultdict[str, list[Stated | None]] = defaultdict(list)
    sums["its ingredients"] += (share for _, share in _of_the_whole(rows))
    for row in (row for row in rows if row.raw_material):
        sums[f"the ingredients of {row.raw_material}"].append(stated_share(row.mass_pct))
    raw_materials = {row.raw_material: row for row in rows if row.raw_material}
    sums["its raw materials"] += (_raw_share(row, rows) for row in raw_materials.values())
    for what, shares in sums.items():
        if (whole := _sum(list(filter(None, shares)))).least > 1:
            cause = (
                f"{what} add up to at least {short(whole.low * 100)} %: list nothing twice, as a blend and its parts"
            )
            yield Objection("mass_pct", cause)


@lru_cache(ROWS_KEPT)
def impossible_in_list(composition: Composition, row: Formulation | None) -> Sequence[Objection]:
    """`row` is the materials row with the same identity."""
    if found := list(_overfull(composition.ingredients)):
        return found
    if row is None or row.hap_emitted_mass_pct or impossible_in_row(row):
        return []
    hap = _listed_hap(composition)
    listed = _Part(hap, "mass_pct", f"the {short(hap.low * 100)} % of HAP among its ingredients")
    return [each._replace(column="mass_pct") for each in _excesses(_parts_of(row) | {_HAP: listed}, _HAP)]
