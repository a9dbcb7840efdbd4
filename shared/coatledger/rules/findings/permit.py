"""What belongs to the plant as a whole in one month: its permit's limits and caps, and its lines in no source."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain

from coatledger.contracts.derivation import Derivation
from coatledger.contracts.findings import Findings, Notice, Period
from coatledger.contracts.permit import PERMIT, Cap
from coatledger.contracts.units import from_base
from coatledger.contracts.values import split_quantity
from coatledger.contracts.workings import Calculation
from coatledger.rules.arithmetic.exact import optional_text, text
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.arithmetic.spans import Spans
from coatledger.rules.findings import causes
from coatledger.rules.findings.assessment import Assessment
from coatledger.rules.findings.notices import notice
from coatledger.rules.findings.weighing import Judgement, Weighing, weigh
from coatledger.rules.methods.limits import Limit
from coatledger.rules.periods import Days
from coatledger.rules.permit.counting import Counting, Term, month_remarks, takes_credit
from coatledger.rules.permit.inventory import of_other_units
from coatledger.rules.permit.judging import Judged, judge, periods_of
from coatledger.rules.permit.measures import pollutant_name
from coatledger.rules.permit.trial import Tried
from coatledger.rules.records.breaches import Breach
from coatledger.rules.records.source_records import SourceRecords
from coatledger.rules.records.stored import PLANT_WIDE, Records, Scope


@dataclass(frozen=True)
class _Result:
    term: Term
    period: Period
    figure: Figure
    weighing: Weighing
    judged: Judged


def _judgement(tried: Tried) -> Judgement:
    return Judgement(
        tried.status, tried.figure.value if tried.status in ("compliant", "deviation") else None, tried.limit
    )


def _basis(term: Term, tried: Tried) -> str:
    if tried.status == "incomplete":
        what = "cap" if isinstance(term, Cap) else "limit"
        return f"The {what} cannot be judged until what is missing is supplied ({tried.limit.citation})."
    if tried.status == "no_usage":
        return f"No usage is recorded for the period, so there is nothing to judge ({tried.limit.citation})."
    return tried.limit.sentence(tried.figure.label, tried.figure.value, "unrounded")


def _option(term: Term) -> str:
    if isinstance(term, Cap):
        return "compound_cap" if term.pollutant[0].isdigit() else f"{term.pollutant}_cap"
    return "content_limit"


def _in_us_units(term: Term, limit: Limit, value: Fraction | None) -> dict[str, str | None]:
    is_large = term.period != "day" and _option(term) in ("voc_cap", "total_hap_cap", "each_hap_cap")
    if isinstance(term, Cap) and (is_large or split_quantity(term.limit)[1] == "short_ton"):
        shown = [None if each is None else text(from_base(each, "short_ton")) for each in (value, limit.value)]
        return {"value_us": shown[0], "limit_us": shown[1], "unit_us": "tons"}
    shown = [None if each is None else text(limit.in_us_units(each)) for each in (value, limit.value)]
    return {"value_us": shown[0], "limit_us": shown[1], "unit_us": limit.us_unit}


class PermitAssessment:
    def __init__(self, scope: Scope, records: Records, books: Sequence[SourceRecords] = ()) -> None:
        self.scope, self.records, self.plant = scope, records, records.plant.record
        sources = self.plant.counting_sources
        self.counting = Counting(books or [SourceRecords(each, records, calendar_months=True) for each in sources])

    def _judge(self, term: Term, days: Days) -> _Result:
        counting = self.counting
        judged = judge(counting, term, days)
        tried, answer = judged.tried, _judgement(judged.tried)
        weighing = weigh(
            judged.count.raised,
            counting.books[0].hearing,
            answer,
            lambda doubts: _judgement(judge(counting.supposing(doubts), term, days).tried),
        )
        status, basis = weighing.ruling(_basis(term, tried))
        coded = {each.text: each for each in (*tried.gaps, *weighing.reasons, *judged.remarks())}
        period = Period(
            plant=self.plant.plant,
            source=PLANT_WIDE,
            group=term.id,
            start=days.first,
            end=days.last,
            status=status,
            value=optional_text(answer.value),
            limit=tried.limit.shown,
            unit=tried.limit.unit,
            basis=basis,
            reasons=tuple(coded),
            coded_reasons=tuple(coded.values()),
            month=self.scope.month,
            rule=PERMIT,
            option=_option(term),
        ).model_copy(update=_in_us_units(term, tried.limit, answer.value))
        figure = weighing.shown_in(replace(tried.figure, whole=answer.value is not None))
        return _Result(term, period, figure, weighing, judged)

    def periods(self, term: Term, within: Days) -> list[Period]:
        """Those that end on these days."""
        found = periods_of(self.counting, term, self.scope.month)
        return [self._judge(term, days).period for days in found if within.first <= days.last <= within.last]

    def _terms(self, only: str | None = None) -> list[Term]:
        terms = () if self.scope.after_usage else self.plant.permit.limits_and_caps
        return [term for term in terms if only in (None, term.id)]

    def _results(self, only: str | None = None) -> list[_Result]:
        counting, month = self.counting, self.scope.month
        return [self._judge(term, days) for term in self._terms(only) for days in periods_of(counting, term, month)]

    def _breach(self, term: Term, tried: Tried, breach: Breach) -> Breach:
        is_mass = term.pollutant != "usage"
        method = (
            "The mass emitted, less the cap." if isinstance(term, Cap) else "The mass beyond what the limit allows."
        )
        return replace(
            breach,
            value=tried.figure.value,
            limit=tried.limit.shown,
            unit=tried.limit.unit,
            excess_kg=tried.excess if is_mass else None,
            excess_method=method,
        )

    def _breaches(self, result: _Result) -> Iterator[Breach]:
        term, period, judged, calendar = result.term, result.period, result.judged, self.counting.calendar
        if period.status != "deviation":
            return
        # A year's total so far is reported month by month, so each deviation needs a start of its own.
        own = calendar.days(period.month).cut_to(term.start, None)
        window = calendar.window(period.start if term.period in ("day", "rolling_12_months") else own.first, period.end)
        operations, citation = self.counting.operations(term), judged.tried.limit.citation
        whole = Breach("emission_limit", term.id, window, judged.count.operating(window), citation, operations)
        if not judged.offenders:
            yield self._breach(term, judged.tried, whole)
        for mix, tried in judged.offenders:
            lines = [part.line for part in judged.count.parts if mix.name in (part.line.material, part.line.added_to)]
            time = Spans.union(line.used_time for line in lines)
            used_on = tuple(dict.fromkeys(line.operation for line in lines))
            breach = Breach("material", term.id, time.hull, time, f"{citation}, for {mix.name}", used_on)
            yield self._breach(term, tried, breach)

    def _reported(self, result: _Result) -> list[causes.Reported]:
        pollutant = "organic HAP" if result.term.pollutant.endswith("hap") else pollutant_name(result.term)
        return causes.report(self.counting.books[0], PLANT_WIDE, list(self._breaches(result)), pollutant)

    def _notices(self) -> Iterator[Notice]:
        """What would be said of a month's period, where there are only days."""
        counting, month = self.counting, self.scope.month
        daily = (each for each in self._terms() if each.period == "day")
        for term in (each for each in daily if counting.calendar.days(month).cut_to(each.start, each.end).length > 0):
            remarks = (month_remarks(each, credited=takes_credit(term)) for each in counting.releases(term, month))
            for why in chain(*remarks, counting.days_without_usage(term, month)):
                yield notice(self.plant, self.scope, why)

    def _of_lines(self) -> Findings:
        """The operations in no source have hours, controls and emissions as any source has."""
        book = self.counting.books[-1]
        return Assessment(self.scope, self.records, book).findings() if self.plant.permit_source else Findings()

    def findings(self) -> Findings:
        results, lines = self._results(), self._of_lines()
        reported = [each for result in results for each in self._reported(result)]
        calculations = (
            Calculation(
                group=result.period.group,
                start=result.period.start,
                end=result.period.end,
                operations=self.counting.operations(result.term),
                terms=(*result.figure.terms(),),
                materials=(),
                doubts=result.weighing.lines,
            )
            for result in results
        )
        inventory, further = of_other_units(self.counting, self.scope.month)
        workings = {
            "calculations": (*calculations,),
            "excesses": (*(each.excess for each in reported), *lines.workings.excesses),
            "inventory": (*lines.workings.inventory, *inventory),
            "further_emissions": (*lines.workings.further_emissions, *further),
        }
        return Findings(
            periods=tuple(result.period for result in results),
            deviations=(*(each.deviation for each in reported), *lines.deviations),
            notices=(*dict.fromkeys(self._notices()), *lines.notices),
            workings=lines.workings.model_copy(update=workings),
        )

    def derivations(self, group: str) -> Iterator[Derivation]:
        for result in self._results(group):
            found = tuple(each.derivation() for each in self._reported(result))
            yield Derivation(period=result.period, step=result.figure.step(), deviations=found)
