"""A facility's coating activities, told apart by the limit that each would have alone, and each one's solids."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from coatledger.contracts.activity_terms import ACTIVITY_LIMIT, ACTIVITY_SOLIDS
from coatledger.contracts.grouping import grouped
from coatledger.contracts.plant import Activity
from coatledger.contracts.reasons import reason
from coatledger.contracts.units import UNITS, to_base
from coatledger.law.rule import rule_named
from coatledger.law.schema import Alternatives, subcategories_of
from coatledger.rules.arithmetic.exact import total
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.methods.carried import carried_figure
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.limits import Limit
from coatledger.rules.methods.usage import denominator
from coatledger.rules.records.usage.lines import Line


class Category(NamedTuple):
    """What decides a limit."""

    rule: str
    status: str
    subcategory: str

    def __str__(self) -> str:
        return " ".join(filter(None, self)).replace("_", " ").replace("tpo", "TPO")


def alternatives_of(period: GroupPeriod) -> Alternatives:
    alternatives = period.book.data.alternatives
    if alternatives is None:
        raise ValueError(f"{period.book.data.rule} has no [alternatives] in its rule.toml")
    return alternatives


def _category(period: GroupPeriod, activity: Activity | None) -> Category:
    source = period.book.source
    activity = activity or Activity(subcategory=subcategories_of(period.group)[0])
    status = "existing" if (activity.status or source.status) == "existing" else "new"
    return Category(activity.rule or source.rule, status, activity.subcategory or "")


def _activities_on(period: GroupPeriod, operation: str) -> list[Activity]:
    return [each for each in period.book.source.activities if not each.operations or operation in each.operations]


def _category_of(period: GroupPeriod, line: Line) -> Category:
    listed = _activities_on(period, line.operation)
    return _category(period, next((a for a in listed if not a.materials or line.material in a.materials), None))


def categories(period: GroupPeriod) -> set[Category]:
    """All that the group's usage could fall in."""
    found = set()
    for listed in (_activities_on(period, operation) for operation in period.operations):
        found |= {_category(period, each) for each in listed}
        if all(each.materials for each in listed):
            found.add(_category(period, None))
    return found


def printed_limit(period: GroupPeriod, category: Category) -> Limit:
    rule = rule_named(category.rule)
    option = rule.options[alternatives_of(period).takes_in.get(category.rule, period.group.option)]
    return Limit.of(rule.limit(option.limit.format(**category._asdict()), period.days.first))


def converted_limit(period: GroupPeriod, category: Category) -> Figure:
    """Limit_i, in this rule's unit. The rule gives a density of solids to convert with: 63.3890(c)(2)(iii)."""
    limit, own, density = printed_limit(period, category), period.rule_limit, alternatives_of(period).solids_kg_l
    value, formula = to_base(Fraction(limit.value), limit.symbol), f"{limit.shown} {limit.symbol}"
    if UNITS[limit.symbol].dimension != UNITS[own.symbol].dimension:
        is_by_volume = UNITS[own.symbol].dimension == "density"
        value = value * Fraction(density) if is_by_volume else value / Fraction(density)
        formula += f" {'x' if is_by_volume else '/'} {density} kg/L"
    label = "Limit of the activity"
    return Figure(
        ACTIVITY_LIMIT, label, value, own.unit, formula=formula, citation=limit.citation, subject=str(category)
    )


def _solids_of_group(period: GroupPeriod) -> Iterator[tuple[Category, Figure]]:
    """A total that is carried in does not say which activity used it."""
    lines = grouped(period.lines(), lambda line: _category_of(period, line))
    yield from ((category, denominator(period, own)) for category, own in lines.items())
    first, *others = sorted(categories(period))
    for entry in period.carried:
        solids = carried_figure(entry, "solids", denominator(period, ()))
        yield first, solids.missing(reason("carried_in_not_by_activity", period.group.id)) if others else solids


def solids_by_category(period: GroupPeriod) -> dict[Category, Figure]:
    """Solids_i, in all of the source's groups."""
    found: dict[Category, list[Figure]] = defaultdict(list)
    for each in (period, *period.peers):
        for category, solids in _solids_of_group(each):
            found[category].append(solids)
    return {category: _summed(category, found[category]) for category in sorted(found)}


def _summed(category: Category, parts: list[Figure]) -> Figure:
    figure = Figure(
        ACTIVITY_SOLIDS,
        "Coating solids used in the activity",
        total(each.value for each in parts),
        parts[0].unit,
        subject=str(category),
        detail=lambda: (each.step() for each in parts),
    )
    gaps = [gap for each in parts for gap in each.gaps]
    if not gaps and figure.value < 0:
        gaps.append(reason("denominator_negative", str(category), denominator=f"solids of {category}"))
    return figure.missing(*gaps) if gaps else figure
