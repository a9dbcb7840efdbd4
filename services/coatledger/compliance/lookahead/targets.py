"""The limits that a question is about, and how the rules judge one of them on some records."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from coatledger.contracts.findings import Period
from coatledger.contracts.lookahead import MAX_MONTHS_AHEAD, MonthAlone, Question
from coatledger.contracts.permit import PERMIT, Cap, ContentLimit
from coatledger.contracts.plant import Group, Plant, Source
from coatledger.contracts.problems import Refused
from coatledger.contracts.tightness import tightness
from coatledger.contracts.times import Window, add_months
from coatledger.law.option import ALL_KINDS
from coatledger.ledger.service import NotFound
from coatledger.rules.arithmetic.spans import overlap, overlaps
from coatledger.rules.findings.permit import PermitAssessment
from coatledger.rules.findings.verdicts import Verdict, verdict
from coatledger.rules.periods import Days, SourceCalendar
from coatledger.rules.records.controls.control_month import ControlMonth
from coatledger.rules.records.source_records import SourceMonth, SourceRecords
from coatledger.rules.records.stored import PLANT_WIDE, Records, Scope


@dataclass(frozen=True)
class Target:
    """One group, limit or cap, in the period that ends in one month."""

    source: str
    subject: Group | ContentLimit | Cap
    month: str
    days: Days | None = None
    """Under a daily limit, the days that count. By default, all of the month's do."""

    @property
    def is_daily(self) -> bool:
        return not isinstance(self.subject, Group) and self.subject.period == "day"


def sources_counted(source: str, records: Records) -> list[SourceRecords]:
    """A cap counts every source, by calendar months."""
    sources = (each for each in records.plant.record.counting_sources if source in (PLANT_WIDE, each.id))
    return [SourceRecords(each, records, calendar_months=source == PLANT_WIDE) for each in sources]


def current_month(calendar: SourceCalendar, now_ms: int) -> str:
    return calendar.month_of(calendar.day_at(now_ms))


def all_targets(records: Records, month: str | None, at_ms: int) -> Iterator[Target]:
    """What is in force in that month, or else in the month of each calendar that holds `at_ms`."""
    plant = records.plant.record
    for source_records in (SourceRecords(source, records) for source in plant.sources):
        name = month or current_month(source_records.calendar, at_ms)
        for group in source_records.source.groups:
            if overlaps(source_records.in_force(group), source_records.month(name).window):
                yield Target(source_records.source.id, group, name)
    calendar = SourceCalendar(plant, accounting=False)
    name = month or current_month(calendar, at_ms)
    for each in plant.permit.limits_and_caps:
        if calendar.days(name).cut_to(each.start, each.end).length > 0:
            yield Target(PLANT_WIDE, each, name)


def require_known(plant: Plant, what: str, name: str | None, known: frozenset[str]) -> None:
    if name and name not in known:
        raise NotFound(f"{plant.plant} has no {what} {name!r}: it has {', '.join(sorted(known)) or 'none'}")


def targets_of(records: Records, question: Question) -> list[Target]:
    plant = records.plant.record
    require_known(plant, "source", question.source, frozenset(source.id for source in plant.sources))
    require_known(plant, "group", question.group, plant.group_names)
    last = add_months(current_month(SourceCalendar(plant, accounting=False), records.through_ms), MAX_MONTHS_AHEAD)
    if question.month and not (first := plant.records_begin.isoformat()[:7]) <= question.month <= last:
        raise Refused(f"choose a month from {first}, when the records begin, to {last}")
    found = [
        target
        for target in all_targets(records, question.month, records.through_ms)
        if question.source in (None, target.source) and question.group in (None, target.subject.id)
    ]
    if not found:
        what = " of ".join(filter(None, (question.group or "any group", question.source)))
        raise NotFound(f"no limit applies to {what} in {question.month or 'the current month'}")
    return found


class _SharingEarlierMonths(SourceRecords):
    """Takes the months before one from records that have already worked them out."""

    def __init__(self, earlier: SourceRecords, source: Source, records: Records, since: str) -> None:
        super().__init__(source, records)
        self.calendar, self.catalog = earlier.calendar, earlier.catalog
        self._earlier, self._since = earlier, since

    def month(self, name: str) -> SourceMonth:
        return self._earlier.month(name) if name < self._since else super().month(name)


class Outlook:
    """A target on one set of records."""

    def __init__(self, target: Target, records: Records, sources: list[SourceRecords] | None = None) -> None:
        self.target, self.records, self.plant = target, records, records.plant.record
        self.sources = sources or sources_counted(target.source, records)
        self.source_records = self.sources[0]
        self.month = self.source_records.month(target.month)
        self.operations = target.subject.operations or tuple(sorted(self.plant.operation_names))

    def during(self, time: Window) -> "Outlook":
        """Under a daily limit, other days have no bearing on the room at that time."""
        days = Days(*map(self.source_records.calendar.day_at, (time.start_ms, time.end_ms - 1)))
        return Outlook(replace(self.target, days=days), self.records, self.sources) if self.target.is_daily else self

    def with_month_changed(self, records: Records) -> "Outlook":
        """For records that differ only in the target's month, so that a search replays no other."""
        sources: list[SourceRecords] = [
            _SharingEarlierMonths(each, each.source, records, self.target.month) for each in self.sources
        ]
        return Outlook(self.target, records, sources)

    @property
    def kinds(self) -> frozenset[str]:
        """The kinds of material that it counts."""
        subject = self.target.subject
        if isinstance(subject, Group):
            return self.source_records.option(subject).kinds
        return ALL_KINDS if isinstance(subject, Cap) or subject.includes_cleaning else ALL_KINDS - {"cleaning"}

    @property
    def counted_operations(self) -> frozenset[str]:
        subject = self.target.subject
        if isinstance(subject, Group) and subject.alternative:  # Its limit rests on every group's solids.
            return frozenset(self.source_records.operations)
        is_plant_wide = isinstance(subject, Group) and self.source_records.option(subject).plant_wide
        return self.plant.operation_names if is_plant_wide else frozenset(self.operations)

    @property
    def window(self) -> Window:
        """The part of the month in which the limit applies."""
        subject = self.target.subject
        if isinstance(subject, Group):
            return overlap(self.month.window, self.source_records.in_force(subject))
        return overlap(self.month.window, self.source_records.calendar.window(subject.start, subject.end))

    @property
    def control_months(self) -> Iterator[tuple[SourceRecords, ControlMonth]]:
        """The controls whose credit it takes."""
        subject = self.target.subject
        if not isinstance(subject, Group) or self.source_records.option(subject).controlled:
            for source_records in self.sources:
                for control_month in source_records.month(self.target.month).watches:
                    if set(control_month.control.serves) & set(self.operations):
                        yield source_records, control_month

    def _whole_period(self, group: Group) -> Days:
        return self.source_records.period(group, self.target.month)

    @cached_property
    def _verdict(self) -> Verdict | None:
        group = self.target.subject
        if not isinstance(group, Group):
            return None
        return verdict(self.source_records, group, self._whole_period(group).cut_to(None, self.month.days.last))

    @cached_property
    def period(self) -> Period:
        if self._verdict:
            return self._verdict.period
        assessment = PermitAssessment(Scope(PLANT_WIDE, self.target.month), self.records, self.sources)
        subject = self.target.subject
        days = (self.target.days or self.month.days).cut_to(subject.start, subject.end)
        found = [] if isinstance(subject, Group) else assessment.periods(subject, days)
        return min(found, key=tightness) if found else self._unused(days)

    def _unused(self, days: Days) -> Period:
        """The rules list no day that has no usage."""
        names = {"plant": self.plant.plant, "source": PLANT_WIDE, "group": self.target.subject.id, "rule": PERMIT}
        return Period(
            **names,
            start=days.first,
            end=days.last,
            month=self.target.month,
            status="no_usage",
            value=None,
            limit=None,
            unit="",
            option="daily_limit",
            basis="No usage is recorded, so there is nothing to judge.",
        )

    @property
    def value_meets_limit(self) -> bool:
        """Some options also comply by another test, when the value does not."""
        trial = self._verdict.trial if self._verdict else None
        return trial is None or trial.value is None or trial.case.meets(trial.limit, trial.value)

    @property
    def offending_materials(self) -> list[str]:
        offenders = self._verdict.trial.outcome.offenders if self._verdict else ()
        return list(dict.fromkeys(each.name or each.lines[0].material for each in offenders))

    def month_alone(self) -> MonthAlone | None:
        group = self.target.subject
        if not isinstance(group, Group) or self.period.start >= self.month.days.first:
            return None
        alone = verdict(self.source_records, group, self._whole_period(group).cut_to(*self.month.days)).period
        return MonthAlone(value=alone.value, value_us=alone.value_us)

    def period_assumptions(self) -> Iterator[str]:
        group = self.target.subject
        if self.target.is_daily:
            yield f"{group.id} is judged day by day. The month's worst day on record is shown."
        if isinstance(group, Group) and (last := self._whole_period(group).last) > self.month.days.last:
            yield f"The initial compliance period runs until {last}. It is judged here as if it ended with this month."
