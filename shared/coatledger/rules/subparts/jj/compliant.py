"""Compliant finishing materials, adhesives and booth coatings: 63.804(a)(2), (b), (c), (d)(2) and (e)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from coatledger.contracts.reasons import Reason
from coatledger.contracts.times import Window
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import total
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.arithmetic.spans import Spans, overlap
from coatledger.rules.methods.amounts import solids_kg
from coatledger.rules.methods.credit import removal
from coatledger.rules.methods.each_material import by_formulation
from coatledger.rules.methods.group_period import GroupPeriod, amounts_of
from coatledger.rules.methods.limits import Limit
from coatledger.rules.methods.mixes import content_as_applied, highest_as_applied, mixes_by_solids
from coatledger.rules.methods.outcome import Offender, Outcome, Workings
from coatledger.rules.methods.reduction_by_controls import controlled_emissions
from coatledger.rules.methods.usage import counted, pollutant_title
from coatledger.rules.records.usage.lines import Line, hap_fraction, mass_of

_THINNER_LIMITS = {"compliant_material": "thinner", "compliant_stain": "thinner", "made_on_site": "thinner_on_site"}


class _Judged(NamedTuple):
    content: Figure
    lines: Sequence[Line]
    offender: Offender | None


def emitted_kg(period: GroupPeriod, line: Line) -> Fraction:
    """Eq. 3 and 6: the pollutant times 1 - R, for the share of the line that earned credit."""
    share, efficiency = removal(period, line, Workings())
    return counted(period, line) * (1 - share * efficiency)


def emitted(period: GroupPeriod, symbol: str, lines: Sequence[Line]) -> Figure:
    formula = "sum(Vol x D x W)" + " x (1 - R/100)" * period.option.controlled
    return period.sum(symbol, pollutant_title(period), lines, partial(emitted_kg, period), "kg", formula)


def _issues(lines: Iterable[Line]) -> list[Window]:
    """The dates of each record, cut where its material was reformulated."""
    feeds = ((line, feed) for line in lines for feed in line.feeds)
    portions = ((line, each) for line, feed in feeds for each in feed.flow.portions(line.time & feed.counts))
    return sorted({overlap(window, line.time.hull) for line, (window, used) in portions if used > 0})


def _batches(lines: Sequence[Line]) -> Iterator[list[Line]]:
    """What was used over the dates of each record of a coating. A month's average could hide a bad day."""
    batches = {window: [window] for window in _issues(line for line in lines if not line.is_solvent)}
    coated = Spans.of(*batches)
    # A thinner that is dated when no coating is was drawn for the next batch, or else the last.
    for drawn in (each for each in _issues(lines) if batches and not coated.within(each)):
        batches[next((each for each in batches if each > drawn), max(batches))].append(drawn)
    for windows in batches.values() if len(batches) > 1 else ():
        batch = [line.during(Spans.of(*windows)) for line in lines]
        if total(amounts_of(solids_kg, batch)[0]) > 0:
            yield batch


def _limit(period: GroupPeriod, lines: Sequence[Line]) -> Limit:
    """63.801: a color coat with over 8 % solids is no stain, and has the limit of other finishing materials."""
    most = period.limit_named("stain_solids")
    solids = (line.version.properties.get("solids_mass_pct") for line in lines if line.version and not line.is_solvent)
    if period.group.option != "compliant_stain" or all(most.is_met(each.other_end) for each in solids if each):
        return period.limit
    status = "existing" if period.book.source.status == "existing" else "new"
    return min(period.limit, period.limit_named(f"{status}.compliant_material"), key=lambda each: each.value)


def _coating(period: GroupPeriod, name: str, lines: list[Line]) -> _Judged:
    """The worst of the month's whole and its batches."""

    def content_of(some: list[Line]) -> tuple[Figure, list[Line]]:
        return content_as_applied(period, name, some, emitted(period, "H", some)), some

    def allowed_kg(line: Line) -> Fraction:
        return limit.value * solids_kg(line) + counted(period, line) - emitted_kg(period, line)

    limit, (whole, _) = _limit(period, lines), content_of(lines)
    batches = list(map(content_of, _batches(lines))) if whole.known else []
    worst, its_lines = max(((whole, lines), *batches), key=lambda each: each[0].value)
    worst = worst if worst is whole else replace(worst, choices=(*worst.choices, Choice.WORST_BATCH))
    if period.meets(limit, worst.value):
        return _Judged(worst, its_lines, None)
    if period.meets(limit, whole.value):
        failing = (line.time for each, batch in batches if not period.meets(limit, each.value) for line in batch)
        time = Spans.union(failing)
        lines = [line.during(time) for line in lines]
    return _Judged(worst, its_lines, Offender((*lines,), worst.value, limit, allowed_kg, name))


def _thinners(period: GroupPeriod) -> Iterator[_Judged]:
    if key := _THINNER_LIMITS.get(period.group.option):
        limit, label = period.limit_named(key), "Organic HAP in a thinner"
        for lines in by_formulation([line for line in period.lines() if line.is_solvent]):
            figure = period.sum("S", label, lines[:1], hap_fraction, "kg/kg", "by weight", limit.citation)
            offender = Offender((*lines,), figure.value, limit, partial(mass_of, fraction=limit.value))
            figure = replace(figure, subject=lines[0].material)
            yield _Judged(figure, lines, None if period.meets(limit, figure.value) else offender)


def _outcome(period: GroupPeriod, mixes: list[tuple[str, list[Line]]], gaps: Sequence[Reason] = ()) -> Outcome:
    coatings, thinners = [_coating(period, name, lines) for name, lines in mixes], list(_thinners(period))
    result = highest_as_applied(period, [each.content for each in coatings])
    credit = (controlled_emissions(period, period.parts).figure,) if period.option.controlled else ()
    result = replace(result, inputs=(*result.inputs, *(each.content for each in thinners), *credit))
    offenders, ruling = [each.offender for each in (*coatings, *thinners) if each.offender], None
    if offenders and period.meets(period.limit, result.value):
        first = offenders[0]
        what = f"The organic HAP in {first.name or first.lines[0].material}"
        ruling = False, first.limit.sentence(what, first.value, period.book.plant.permit.rounding)
    workings = Workings(mixes=tuple((name, each.lines) for (name, _), each in zip(mixes, coatings, strict=True)))
    return Outcome(result, ruling=ruling, offenders=(*offenders,), gaps=(*gaps,), workings=workings)


def each_as_applied(period: GroupPeriod) -> Outcome:
    found, gaps = mixes_by_solids(period)
    used = [(name, lines) for (_, name), lines in sorted(found.items()) if any(line.was_used for line in lines)]
    return _outcome(period, used, gaps)


def each_as_supplied(period: GroupPeriod) -> Outcome:
    """63.804(a)(2)(iii): a washcoat, basecoat or enamel that is made on site is judged by what it is made from."""
    coatings = by_formulation([line for line in period.lines() if not line.is_solvent])
    return _outcome(period, [(lines[0].material, lines) for lines in coatings])
