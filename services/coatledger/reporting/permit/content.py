"""The figures of a report on the whole permit, and what blocks it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import groupby

from coatledger.contracts.conditions import WHOLE_PERMIT
from coatledger.contracts.document import Section
from coatledger.contracts.findings import Period
from coatledger.contracts.reasons import Reason, reason
from coatledger.contracts.report_figures import Figures, ReportedDeviation
from coatledger.contracts.reports import Blocker, Heading, Report
from coatledger.reporting.blockers import verdicts
from coatledger.reporting.blockers.checklist import source_blockers
from coatledger.reporting.blockers.deviations import unexplained
from coatledger.reporting.blockers.warnings import of_notices, of_periods
from coatledger.reporting.figures.gather import attestations_of, doubts_in, gather, is_open_and_matters
from coatledger.reporting.figures.public import without_formulations
from coatledger.reporting.permit import sections
from coatledger.reporting.permit.deviations import deviating_checks, deviation_days, every_deviation
from coatledger.reporting.permit.scope import PermitScope, federal_scopes
from coatledger.reporting.permit.terms import Evidence, FederalHalf, Term, federal_term, other_terms
from coatledger.reporting.scope import days_in_force
from coatledger.reporting.sections.frame import frame, heading_of
from coatledger.reporting.snapshot import JudgedMonth, Snapshot
from coatledger.reporting.wording import listed

_NEAREST = 5


def _unexplained(deviations: Sequence[ReportedDeviation], *, needs_action: bool) -> Iterator[Blocker]:
    for each in deviations:
        if not each.cause:
            yield unexplained(each, "no_cause")
        elif needs_action and not each.corrective_action:
            yield unexplained(each, "no_action")


@dataclass
class PermitContent:
    """What the three reports share."""

    snapshot: Snapshot
    scope: PermitScope

    def heading(self) -> Heading:
        return heading_of(self.scope.plant, self.scope.form, "40 CFR part 70", "The operating permit as a whole")

    def body(self, figures: Figures, *, public: bool) -> tuple[Section, ...]:
        return sections.body(self.scope, figures)

    def framed(self, report: Report, body: Sequence[Section]) -> tuple[Section, ...]:
        return frame(report, body, self.scope.form.items)

    def warnings(self, figures: Figures) -> tuple[Reason, ...]:
        months = self.snapshot.months_of("", self.scope.months) if not self.scope.is_prompt else []
        return (*of_periods(figures), *of_notices(months, figures))


class PromptContent(PermitContent):
    """The deviations of one day."""

    @cached_property
    def figures(self) -> Figures:
        day = self.scope.start
        periods = (each for month in self.snapshot.months for each in month.findings.periods)
        return Figures(
            start=day,
            end=day,
            # One that is incomplete may be a deviation of this day too.
            periods=tuple(each for each in periods if each.end == day and each.status == "incomplete"),
            deviations=tuple(each.deviation for each in every_deviation(self.snapshot) if each.day == day),
            checks=deviating_checks(self.snapshot, day),
        )

    def blockers(self, figures: Figures, today: date, *, public: bool) -> Iterator[Blocker]:
        day = self.scope.start
        # A limit's period can still change on its last day. An event can be reported at once.
        if today < day or (today == day and any(each.kind == "emission_limit" for each in figures.deviations)):
            yield Blocker.of("not_over", reason("report_not_over", day=day))
        if not figures.deviation_count:
            nearest = sorted(deviation_days(self.snapshot), key=lambda each: abs(each - day))[:_NEAREST]
            why = reason("report_no_deviation_that_day", day=day, days=listed(map(str, sorted(nearest))))
            yield Blocker.of("no_deviation", why)
        yield from verdicts.incomplete_periods(self.scope, figures)
        yield from _unexplained(figures.deviations, needs_action=True)


class PeriodicContent(PermitContent):
    """Every term of the permit, over a half year or a year."""

    @cached_property
    def _federal(self) -> list[FederalHalf]:
        scopes = federal_scopes(self.snapshot, self.scope.start, self.scope.end)
        return [(scope, gather(self.snapshot, scope)) for scope in scopes]

    @cached_property
    def _own_months(self) -> list[JudgedMonth]:
        federal = {source.id for source in self.scope.plant.sources}
        return [each for each in self.snapshot.months if each.source not in federal and each.name in self.scope.months]

    @cached_property
    def _own(self) -> Figures:
        """What belongs to no federal source."""
        snapshot, scope = self.snapshot, self.scope
        federal = {each.id for _, figures in self._federal for each in figures.deviations}
        deviations = (each.deviation for each in every_deviation(snapshot) if each.falls_in(scope))
        calculations = snapshot.calculations(self._own_months)
        return Figures(
            start=scope.start,
            end=scope.end,
            periods=tuple(each for month in self._own_months for each in month.findings.periods),
            deviations=tuple(each for each in deviations if each.id not in federal),
            settlements=doubts_in(calculations, lambda doubt: bool(doubt.outcome)),
            open_doubts=doubts_in(calculations, is_open_and_matters),
            attestations=attestations_of(snapshot, scope),
        )

    @cached_property
    def _evidence(self) -> Evidence:
        own = self._own
        return Evidence(self.snapshot, self.scope, own.periods, own.deviations, own.attestations, bool(own.open_doubts))

    @cached_property
    def _terms(self) -> list[Term]:
        scope, permit, period = self.scope, self.scope.plant.permit, (self.scope.start, self.scope.end)
        by_source = groupby(self._federal, key=lambda half: half[0].source.id)
        terms = [federal_term(scope, list(halves)) for _, halves in by_source]
        for limit in permit.limits_and_caps:
            terms += [self._evidence.calculated(limit, days)] if (days := days_in_force(limit, *period)) else []
        for each in permit.conditions:
            terms += [self._evidence.condition(each, days)] if (days := days_in_force(each, *period)) else []
        return [*terms, *other_terms(scope, self._own.deviations, terms)]

    @cached_property
    def figures(self) -> Figures:
        parts = [*(figures for _, figures in self._federal), self._own]
        periods = (each for part in parts for each in part.periods if each.status != "no_usage")
        return Figures(
            start=self.scope.start,
            end=self.scope.end,
            conditions=tuple(term.reported for term in self._terms),
            periods=tuple(sorted(periods, key=_in_order)),
            gaps=(*(gap for part in parts for gap in part.gaps), *(gap for term in self._terms for gap in term.gaps)),
            unjudged=tuple(each for part in parts for each in part.unjudged),
            deviations=tuple(each for part in parts for each in part.deviations),
            checks=tuple(dict.fromkeys(each for part in parts for each in part.checks)),
            settlements=tuple({each.name: each for part in parts for each in part.settlements}.values()),
            open_doubts=tuple({each.name: each for part in parts for each in part.open_doubts}.values()),
            attestations=tuple(each for part in parts for each in part.attestations),
        )

    def blockers(self, figures: Figures, today: date, *, public: bool) -> Iterator[Blocker]:
        if today <= self.scope.closes:
            yield Blocker.of("not_over", reason("report_not_over", day=self.scope.closes))
        if not self._terms:
            yield Blocker.of("no_verdict", reason("report_no_terms"))
        for scope, half in self._federal:
            yield from source_blockers(scope, without_formulations(half) if public else half)
        own = without_formulations(self._own) if public else self._own
        yield from verdicts.incomplete_periods(self.scope, own)
        yield from verdicts.open_doubts(self.scope, own)
        yield from verdicts.gap_blockers(WHOLE_PERMIT, [gap for term in self._terms for gap in term.gaps])
        yield from _unexplained(own.deviations, needs_action=False)
        yield from (blocker for term in self._terms for blocker in term.blockers)
        yield from self._evidence.unattested("records_complete")
        yield from self._evidence.unattested("terms_listed")


def _in_order(period: Period) -> tuple[bool, str, str, date]:
    return not period.source, period.source, period.group, period.end
