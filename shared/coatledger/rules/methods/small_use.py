"""Coatings that a plant claims to use too little of for the rule to apply to them: 63.3881(c)(3)."""

from fractions import Fraction
from itertools import chain
from typing import NamedTuple

from coatledger.contracts.reasons import Reason, reason
from coatledger.contracts.times import add_months, months_from
from coatledger.rules.arithmetic.exact import ZERO, short, total
from coatledger.rules.periods import Days
from coatledger.rules.records.source_records import SourceRecords
from coatledger.rules.records.usage.lines import if_known, volume_l


class SmallUse(NamedTuple):
    exempt: frozenset[str] = frozenset()
    is_proven: bool = True
    """False if the records lack part of the year, so that more may have been used."""
    reasons: tuple[Reason, ...] = ()


def _volumes(book: SourceRecords, days: Days) -> tuple[dict[str, Fraction], bool]:
    """Of each claimed coating, in the whole plant, over at least the year that ends with these days."""
    plant, calendar = book.plant, book.calendar
    claimed = {name for source in plant.sources for name in source.small_use_coatings}
    first, last = map(calendar.month_of, days)
    months = [book.month(name) for name in months_from(min(first, add_months(last, -11)), last)]
    is_whole = months[0].days.first >= plant.records_begin and not any(month.gaps for month in months)
    volumes: dict[str, Fraction] = {}
    for line in chain.from_iterable(month.ledger.lines(name) for month in months for name in plant.operation_names):
        if line.material in claimed and line.kind and not line.is_solvent:
            liters = if_known(volume_l, line)
            is_whole &= liters is not None
            volumes[line.material] = volumes.get(line.material, ZERO) + max(liters or ZERO, ZERO)
    return dict(sorted(volumes.items())), is_whole


def small_use(book: SourceRecords, days: Days) -> SmallUse:
    """A coating that reaches its bound counts as any other. If the rest exceed theirs, all of them do."""
    bounds = book.data.small_use
    if bounds is None or not book.source.small_use_coatings:
        return SmallUse()
    volumes, is_whole = _volumes(book, days)
    small = {name: liters for name, liters in volumes.items() if liters < bounds.each_below_l}
    if (together := total(small.values())) > bounds.all_at_most_l:
        why = reason("small_use_total_exceeded", liters=short(together), **bounds.model_dump())
        return SmallUse(reasons=(why,))
    own = [name for name in volumes if name in book.source.small_use_coatings]
    codes = {name: "small_use_left_out" if name in small else "small_use_exceeded" for name in own}
    reasons = (reason(code, name, liters=short(volumes[name]), **bounds.model_dump()) for name, code in codes.items())
    return SmallUse(frozenset(small.keys() & set(own)), is_whole, tuple(reasons))
