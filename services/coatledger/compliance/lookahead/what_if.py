"""What some changes would do to each group's forecast."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from math import ceil

from coatledger.compliance.lookahead.forecasts import possible_outages_of
from coatledger.compliance.lookahead.outages import HOURS_COUNTED, PossibleOutage
from coatledger.compliance.lookahead.outlooks import Outlooks
from coatledger.compliance.lookahead.supposing import local_time
from coatledger.compliance.lookahead.swapping import Swap, under_option
from coatledger.compliance.lookahead.targets import Outlook, Target, require_known, targets_of
from coatledger.compliance.lookahead.using import (
    WHEN_USED,
    ExtraUse,
    moment_of_use,
    require_material,
    use_of,
    using_more,
    why_no_moment,
)
from coatledger.contracts.lookahead import (
    GroupWhatIf,
    WhatIfQuestion,
)
from coatledger.contracts.problems import Refused
from coatledger.contracts.times import HOUR_MS, Window
from coatledger.contracts.values import decimal_text
from coatledger.rules.arithmetic.exact import text
from coatledger.rules.records.stored import Records


def changes_asked(question: WhatIfQuestion) -> Iterator[str]:
    if question.option:
        yield f"{question.group} uses the option {question.option} for the whole period."
    if question.swap:
        yield (
            f"From {question.since or 'the start of the month'}, {question.to} replaces {question.swap} on every"
            f" operation, at {decimal_text(question.ratio or Decimal(1))} to 1 in the unit that each row is in."
        )
    if question.use and question.quantity:
        yield f"{decimal_text(question.quantity)} {question.unit} more of {question.use} is used."
    if question.outage and question.hours:
        yield f"{question.outage} is off for {decimal_text(question.hours)} operating hours."


class _Scenario:
    """One limit's forecast, as each change is made to it. It takes their times and places from its `lead`, if any."""

    def __init__(
        self, outlooks: Outlooks, target: Target, question: WhatIfQuestion, lead: "_Scenario | None" = None
    ) -> None:
        self._now_ms, self.before = outlooks.records.through_ms, outlooks.of(target, ahead=True)
        self._extra: tuple[ExtraUse, Window] | None = lead._extra if lead else None
        self._outage: PossibleOutage | None = lead._outage if lead else None
        if question.option and not lead:
            target, records = under_option(target, outlooks.records, question.option)
            outlooks = Outlooks(records)
        self._outlooks: Outlooks = lead._outlooks if lead else outlooks
        self._projection, self.outlook = self._outlooks.projection(target), self._outlooks.of(target, ahead=True)
        self.assumptions, self.cautions = list(self._projection.assumptions(self.outlook)), list[str]()
        if question.swap and question.to:
            since = question.since or self.outlook.month.days.first
            self._swap(Swap(self.outlook, question.swap, question.to, question.ratio or Decimal(1), since))
        if question.outage and question.hours:
            self._stop(question.outage, ceil(Fraction(question.hours) * HOUR_MS))
        if question.use and question.quantity and question.unit:
            self._use(question.use, question.operation, Fraction(question.quantity), question.unit)
            if self._extra and not (question.swap or question.outage):
                self.before, self.outlook = (each.during(self._extra[1]) for each in (self.before, self.outlook))
        if offending := self.outlook.offending_materials:
            self.cautions.append(f"Each use of {', '.join(offending)} is itself a deviation under this option.")

    def others(self, outlooks: Outlooks) -> Iterator[Target]:
        """With extra use, each is taken in the period that holds it, since sources' months may differ."""
        return outlooks.beside(self.before, self._extra[1].start_ms if self._extra else None)

    def answer(self) -> GroupWhatIf:
        notes = {"assumptions": tuple(self.assumptions), "cautions": tuple(self.cautions)}
        return GroupWhatIf(before=self.before.period, after=self.outlook.period, **notes)

    def _swap(self, swap: Swap) -> None:
        kept = swap.made()
        if not any(row.operation in self.outlook.operations for row in swap.rows()):
            self.assumptions.append("No usage that is recorded or projected for these operations falls under the swap.")
        if swap.meets_waste():
            self.cautions.append(
                "Recorded waste is deducted as it stands. With less HAP in it after the swap, the value is higher."
            )
        self.outlook = Outlook(self.outlook.target, kept.records)
        if any(control_month.control.id in kept.assumptions for _, control_month in self.outlook.control_months):
            self.assumptions.append("The swap leaves each month's recovery efficiency as it was.")

    def _stop(self, control: str, operating_ms: int) -> None:
        if not (outage := possible_outages_of(self.outlook, self._projection, self._now_ms).get(control)):
            self.assumptions.append(f"It takes no credit for {control}, so the outage changes nothing here.")
            return
        outage = self._outage = self._outage or outage
        if self.outlook.target.is_daily and outage.is_ahead:
            raise Refused("it is judged by the day, and no day's usage is projected")
        if outage.by_balance:
            raise Refused(f"an outage cannot be tried: {outage.why_unknown}")
        self.cautions.append(outage.caution)
        if outage.why_unknown:
            self.cautions.append(f"The outage is not counted: {outage.why_unknown}.")
            return
        start, end = (local_time(instant_ms, self.outlook.plant.zone) for instant_ms in outage.window(operating_ms))
        self.assumptions += [f"{control} is off from {start} to {end}.", HOURS_COUNTED]
        if operating_ms > (all_ms := outage.time.duration_ms):
            hours = text(Fraction(all_ms * 100 // HOUR_MS, 100))
            self.cautions.append(f"Only {hours} operating hours could be taken from this month.")
        self.outlook = outage.lasting(self.outlook, operating_ms)

    def _use(self, material: str, operation: str | None, quantity: Fraction, unit: str) -> None:
        if not self._extra:
            use = use_of(self.outlook, material, operation)
            if not (moment := moment_of_use(self.outlook, use, self._now_ms)):
                raise Refused(f"more cannot be added: {why_no_moment(use)}")
            self._extra = use, moment
        use, moment = self._extra
        self.assumptions += [f"The extra {material} is used on {use.operation}.", WHEN_USED]
        self.outlook = using_more(self.outlook, use, moment, quantity, unit)


def _beside(outlooks: Outlooks, target: Target, question: WhatIfQuestion, lead: _Scenario) -> GroupWhatIf:
    """The question is not refused because a limit that it did not name cannot take the changes."""
    try:
        return _Scenario(outlooks, target, question, lead).answer()
    except Refused as refusal:
        before, why = outlooks.of(target, ahead=True).period, f"The changes cannot be tried here: {refusal}."
        unknown = {"status": "incomplete", "value": None, "value_us": None, "basis": why}
        return GroupWhatIf(before=before, after=before.model_copy(update=unknown), assumptions=(), cautions=())


def what_ifs(records: Records, question: WhatIfQuestion) -> Iterator[GroupWhatIf]:
    """Those asked about, and then the others on their operations."""
    plant, outlooks = records.plant.record, Outlooks(records)
    require_known(plant, "control", question.outage, plant.control_names)
    for name in filter(None, (question.swap, question.to, question.use)):
        require_material(records, name)
    asked = {target: _Scenario(outlooks, target, question) for target in targets_of(records, question)}
    yield from (scenario.answer() for scenario in asked.values())
    others = {other: lead for lead in asked.values() for other in lead.others(outlooks) if other not in asked}
    yield from (_beside(outlooks, other, question, lead) for other, lead in others.items())
