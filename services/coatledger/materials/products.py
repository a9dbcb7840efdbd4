"""Tells another product under a shared code from a new version of the same one."""

from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction
from typing import TypeVar

from coatledger.contracts.materials import Composition, Formulation, MaterialRecord
from coatledger.contracts.units import to_base
from coatledger.contracts.values import share_bounds
from coatledger.ledger.intake import Incoming
from coatledger.ledger.view import LogView
from coatledger.rules.records.materials.substances import name_key

# With no names to go by. Batches and new data sheets of one product lie well inside these.
MOST_DENSITY_CHANGE = Fraction(5, 100)
MOST_POINTS_APART = 25
_SHARES = ("hap_mass_pct", "voc_mass_pct", "solids_volume_pct", "solids_mass_pct")
M = TypeVar("M", bound=MaterialRecord)


def other_products(
    stored: LogView, sent: Sequence[Incoming], *, by_a_user: bool, is_typed: bool
) -> Iterator[tuple[Incoming, str]]:
    """Each of one code's rows that is not about the stored product, and the column that shows it.

    `by_a_user` is false for a plant that is new to the code, whose lab results and ingredients may be of anything.
    `is_typed` is true for a correction that came from no plant and no file, whose figures may differ by any amount.
    """
    subject = sent[0].record.about()
    rows, lists = ([each.record for each in stored.all(model, subject)] for model in (Formulation, Composition))
    new_rows = {item.record.key(): item.record for item in sent if isinstance(item.record, Formulation)}
    declared = [row for row in new_rows.values() if row.reformulation]
    for item in sent:
        new = item.record
        if not isinstance(new, MaterialRecord) or (new.basis != "supplier" and by_a_user):
            continue
        if any(_day(row) <= _day(new) for row in declared):
            continue
        if isinstance(new, Formulation) and (column := _telling_column(_in_force(rows, new), new)):
            is_figure_mended = is_typed and column not in ("kind", "name") and new.key() in map(Formulation.key, rows)
            yield from () if is_figure_mended else [(item, column)]
        elif isinstance(new, Composition) and _shares_nothing(_in_force(lists, new), new):
            before = _in_force(rows, new)
            row = new_rows.get(new.key(), before)
            if not (isinstance(row, Formulation) and (row.reformulation or (by_a_user and row.name))):
                yield item, "ingredient"


def are_only_renamed(stored: LogView, sent: Sequence[Incoming]) -> bool:
    """Whether one code's rows give new names to stored ones, and change nothing else."""
    rows = {each.record.key(): each.record for each in stored.all(Formulation, sent[0].record.about())}
    records = (item.record for item in sent)
    return all(
        isinstance(new, Formulation) and (old := rows.get(new.key())) and new.only_renames(old) for new in records
    )


def _day(record: MaterialRecord) -> date:
    return record.effective or date.min


def _in_force(versions: Sequence[M], new: MaterialRecord) -> M | None:
    """The one that it would replace or follow, or else the first."""
    ordered = sorted([each for each in versions if each.basis == "supplier"] or versions, key=_day)
    return next((each for each in reversed(ordered) if _day(each) <= _day(new)), ordered[0] if ordered else None)


def _telling_column(old: object, new: Formulation) -> str | None:
    if not isinstance(old, Formulation):
        return None
    if old.kind != new.kind:
        return "kind"
    if old.name and new.name:
        return None if name_key(old.name) == name_key(new.name) else "name"
    before, after = _density(old), _density(new)
    if before and after and abs(after - before) > before * MOST_DENSITY_CHANGE:
        return "density"
    return next((column for column in _SHARES if _far_apart(getattr(old, column), getattr(new, column))), None)


def _density(row: Formulation) -> Fraction | None:
    return to_base(row.density, row.density_unit) if row.density and row.density_unit else None


def _far_apart(a: str | None, b: str | None) -> bool:
    one, other = (share_bounds(share) if share else None for share in (a, b))
    return bool(one and other and max(one.low - other.high, other.low - one.high) > MOST_POINTS_APART)


def _shares_nothing(old: object, new: Composition) -> bool:
    return isinstance(old, Composition) and not _substances(old) & _substances(new)


def _substances(composition: Composition) -> set[str]:
    return {name_key(name) for part in composition.ingredients for name in (part.ingredient, part.cas) if name}
