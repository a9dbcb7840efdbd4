"""Everything that the rules conclude about one source in one month."""

from collections.abc import Iterator
from functools import cached_property

from coatledger.contracts.derivation import Derivation
from coatledger.contracts.findings import Findings, Notice
from coatledger.contracts.plant import Group
from coatledger.contracts.reasons import Reason, reason
from coatledger.contracts.workings import Workings
from coatledger.rules.arithmetic.exact import hours_text
from coatledger.rules.arithmetic.spans import Spans, overlaps
from coatledger.rules.findings import causes, deviations, notices, workings
from coatledger.rules.findings.verdicts import Trial, Verdict, verdict
from coatledger.rules.periods import Days
from coatledger.rules.permit.inventory import MonthTotals, totals_of
from coatledger.rules.records.breaches import Breach
from coatledger.rules.records.source_records import SourceRecords
from coatledger.rules.records.stored import PLANT_WIDE, Records, Scope


class Assessment:
    def __init__(self, scope: Scope, records: Records, book: SourceRecords | None = None) -> None:
        source = next(source for source in records.plant.record.counting_sources if source.id == scope.source)
        self.scope, self.book = scope, book or SourceRecords(source, records)
        self.month = self.book.month(scope.month)

    @cached_property
    def _periods(self) -> list[tuple[Group, Days]]:
        book, month = self.book, self.month
        groups = (group for group in book.source.groups if overlaps(book.in_force(group), month.window))
        periods = (
            ()
            if self.scope.after_usage or self.scope.source == PLANT_WIDE
            else ((group, days) for group in groups for days in book.periods(group, month.name))
        )
        return [(group, days) for group, days in periods if days.last >= book.plant.records_begin]

    @cached_property
    def verdicts(self) -> list[Verdict]:
        return [verdict(self.book, group, days) for group, days in self._periods if days.last <= self.month.days.last]

    @property
    def _unfinished(self) -> list[tuple[Group, Days]]:
        return [(group, days) for group, days in self._periods if days.last > self.month.days.last]

    def _breaches(self) -> Iterator[Breach]:
        book, month = self.book, self.month
        for each in self.verdicts:
            yield from deviations.limit_breaches(each)
            yield from deviations.material_breaches(each.trial, month)
        for group, days in self._unfinished:
            # A material that fails is a deviation at once, even while the initial period is still running.
            yield from deviations.material_breaches(Trial.of(book, group, days.cut_to(*month.days)), month)
        for watch in month.watches:
            yield from deviations.control_breaches(book, watch)
        yield from deviations.lapse_breaches(book, month)

    @cached_property
    def reported(self) -> list[causes.Reported]:
        return causes.report(self.book, self.scope.source, list(self._breaches()), self.book.data.pollutant)

    def _notes(self) -> Iterator[Reason]:
        for each in self.verdicts:
            yield from each.notices
            yield from notices.later_tests(each)
        for group, days in self._unfinished:
            yield reason("initial_period_running", group.id, end=days.last)
        yield from notices.unjudged_usage(self.month)
        yield from notices.orphaned_lapses(self.month)
        for watch in self.month.watches:
            yield from notices.control_notes(watch, self.month)
        yield from notices.unweighed_doubts(self.month, self.verdicts)

    def _notices(self) -> Iterator[Notice]:
        for why in (*notices.ungrouped_usage(self.month), *dict.fromkeys(self._notes())):
            yield notices.notice(self.book.plant, self.scope, why)

    def findings(self) -> Findings:
        book, month = self.book, self.month
        operating = month.ledger.operating(book.operations).within(month.window)
        running = Spans.union(map(month.ledger.running, book.operations))
        # A period remarks on the figures that have been asked of its lines, so it is judged before the totals ask.
        periods = tuple(each.period for each in self.verdicts)
        totals = MonthTotals() if self.scope.after_usage else totals_of(month)
        return Findings(
            periods=periods,
            deviations=tuple(each.deviation for each in self.reported),
            notices=tuple(self._notices()),
            workings=Workings(
                operating_hours=hours_text(operating.duration_ms),
                assumed_hours=hours_text((operating - running).duration_ms),
                calculations=tuple(map(workings.calculation, self.verdicts)),
                controls=tuple(map(workings.control_hours, month.watches)),
                excesses=tuple(each.excess for each in self.reported),
                emissions=totals.emissions,
                further_emissions=totals.further,
                inventory=totals.inventory,
            ),
        )

    def derivations(self, group: str) -> Iterator[Derivation]:
        for each in (each for each in self.verdicts if each.period.group == group):
            case = each.trial.case
            breaches = list(deviations.limit_breaches(each))
            for month, _ in case.recorded_parts:
                breaches += deviations.material_breaches(each.trial, month)
                breaches += (breach for breach in deviations.lapse_breaches(self.book, month) if breach.group == group)
            for watch in case.control_months:
                breaches += deviations.control_breaches(self.book, watch)
            within = [breach for breach in breaches if overlaps(breach.window, case.window)]
            reported = causes.report(self.book, self.scope.source, within, self.book.data.pollutant)
            yield Derivation(
                period=each.period, step=each.figure.step(), deviations=tuple(r.derivation() for r in reported)
            )
