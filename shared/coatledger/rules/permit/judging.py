"""The periods of a limit or cap, and what each comes to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction

from coatledger.contracts.permit import Cap, ContentLimit
from coatledger.contracts.reasons import Reason, reason
from coatledger.contracts.tightness import WORST_FIRST
from coatledger.contracts.times import add_months
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.methods.other_readings import is_used_again
from coatledger.rules.methods.record_flaws import material_doubts
from coatledger.rules.periods import Days
from coatledger.rules.permit.counting import Count, Counting, Term
from coatledger.rules.permit.measures import cap_measure, limit_measures
from coatledger.rules.permit.mixes import Mix, covered, mixes
from coatledger.rules.permit.trial import Trial, Tried


@dataclass(frozen=True)
class Judged:
    count: Count
    tried: Tried
    offenders: Sequence[tuple[Mix, Tried]] = ()

    def remarks(self) -> Iterator[Reason]:
        yield from material_doubts(part.line for part in self.count.all_parts)
        yield from (*self.count.remarks, *self.tried.remarks)
        lacking = {why.code for why in self.tried.gaps} & {"cap_before_records", "before_records"}
        if self.count.early and not lacking:
            yield reason("totals_carried_in", months=", ".join(self.count.early))
        if self.count.unrecorded:
            yield reason("months_without_usage", months=", ".join(self.count.unrecorded))


def periods_of(counting: Counting, term: Term, month: str) -> list[Days]:
    """A mass adds up over its whole period, whenever the cap took effect. A content is judged on its own dates."""
    own = counting.calendar.days(month).cut_to(term.start, term.end)
    if own.length < 1 or own.last < counting.plant.records_begin:
        return []
    if term.period == "day":
        return [Days(day, day) for day in counting.days_to_judge(term, month)]
    if term.period == "calendar_year":
        return [Days(date(own.last.year, 1, 1), own.last)]
    if term.period == "rolling_12_months":
        return [Days(counting.calendar.days(add_months(month, -11)).first, own.last)]
    return [Days(own.first.replace(day=1), own.last) if isinstance(term, Cap) else own]


def _by_any_measure(counting: Counting, term: ContentLimit, count: Count) -> Tried:
    found = []
    for measure in limit_measures(counting, term, count.all_parts):
        found.append(tried := Trial(counting, term, measure, count).result())
        if tried.status == "compliant":
            return tried
    return next((each for each in found if each.status == "incomplete"), found[0])


def _severity(tried: Tried) -> tuple[int, Fraction]:
    return WORST_FIRST.index(tried.status), -tried.figure.value / (tried.limit.value or 1)


def _each_coating(counting: Counting, term: ContentLimit, count: Count) -> Judged:
    """A coating that is known to fail is a deviation, whatever else is missing."""
    gaps = [*count.gaps]
    if count.early:
        gaps.append(reason("before_records", begin=counting.plant.records_begin, months=count.early[0]))
    alone = replace(count, early=[], gaps={})
    worst: dict[str, tuple[Mix, Tried]] = {}
    for mix in mixes(counting, alone):
        tried = _by_any_measure(counting, term, mix.count)
        gaps += tried.gaps
        worst[mix.name] = min(worst.get(mix.name, (mix, tried)), (mix, tried), key=lambda each: _severity(each[1]))
    if not worst:
        empty = replace(alone, parts=[], perhaps=[], gaps=dict.fromkeys(gaps))
        return Judged(count, _by_any_measure(counting, term, empty))
    name, (_, tried) = min(worst.items(), key=lambda each: _severity(each[1][1]))
    status = "incomplete" if gaps and tried.status != "deviation" else tried.status
    figures = [replace(each.figure, subject=mix.name) for mix, each in worst.values()]
    figure = replace(
        tried.figure,
        label=f"Highest {tried.figure.label} of a coating as applied ({name})",
        formula="max(C)",
        inputs=(),
        detail=lambda: (each.step() for each in figures),
        choices=(Choice.COATINGS_AS_APPLIED,),
        whole=status != "incomplete",
    )
    remarks = tuple(why for _, each in worst.values() for why in each.remarks)
    tried = replace(tried, status=status, figure=figure, gaps=(*dict.fromkeys(gaps),), remarks=remarks)
    return Judged(count, tried, [each for each in worst.values() if each[1].status == "deviation"])


def _content(counting: Counting, term: ContentLimit, count: Count) -> Judged:
    if term.period == "each_material":
        return _each_coating(counting, term, count)
    return Judged(count, _by_any_measure(counting, term, count))


def _also_without_reclaimed(counting: Counting, term: ContentLimit, judged: Judged) -> Judged:
    """A coating was counted when it was new, so its second use cannot be what meets a limit."""
    names = sorted({part.line.material for part in judged.count.all_parts if is_used_again(part.line)})
    if not names or judged.tried.status != "compliant":
        return judged
    once = judged.count.only(lambda part: not is_used_again(part.line))
    if _content(counting, term, once).tried.status in ("compliant", "no_usage"):
        return judged
    why = reason("complies_by_reclaimed_solids", ", ".join(names))
    return replace(judged, tried=replace(judged.tried, status="incomplete", gaps=(why,)))


def judge(counting: Counting, term: Term, days: Days) -> Judged:
    count = counting.of_day(term, days.first) if term.period == "day" else counting.of_months(term, days)
    if isinstance(term, Cap):
        return Judged(count, Trial(counting, term, cap_measure(counting, term), count).result())
    return _also_without_reclaimed(counting, term, _content(counting, term, covered(counting, term, count)))
