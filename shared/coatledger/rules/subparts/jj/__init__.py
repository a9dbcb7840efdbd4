"""40 CFR part 63, subpart JJ: wood furniture manufacturing."""

from collections.abc import Iterator
from dataclasses import replace

from coatledger.contracts.plant import Plant, Source
from coatledger.contracts.reasons import reason
from coatledger.law.rule import rule_named
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.outcome import Outcome
from coatledger.rules.methods.subpart import Fault, Method, Reading, Subpart
from coatledger.rules.subparts.jj import compliant, formaldehyde, tested


def _faults(plant: Plant, source: Source) -> Iterator[Fault]:
    rule = rule_named(source.rule)
    yield from formaldehyde.faults(plant, source)
    for index, group in enumerate(source.groups):
        option = rule.options.get(group.option)
        for control in plant.controls if option and option.controlled else ():
            if set(control.serves) & set(group.operations) and rule.uses_balance(control):
                yield f"groups.{index}.option", f"63.804(f)(4) credits {control.id} by a test, not by a liquid balance"


def _whole_first_month(period: GroupPeriod, outcome: Outcome) -> Iterator[Reading]:
    """63.804(f)(1): the first average takes in the days before the compliance date, as far as there are records."""
    book, days = period.book, period.days
    first = max(period.parts[0].month.days.first, book.plant.records_begin)
    if period.group.option == "average" and first < days.first == book.source.compliance_date:
        yield (
            replace(period, days=days._replace(first=first)),
            reason("first_month_fails", period.group.id, since=first),
        )


def _judged(method: Method, period: GroupPeriod) -> Outcome:
    return formaldehyde.with_both_limits(method, period).adding(gaps=tested.cure_gaps(period))


SUBPART = Subpart(
    methods={
        "formaldehyde_total": formaldehyde.total_formaldehyde,
        "each_as_applied": compliant.each_as_applied,
        "each_as_supplied": compliant.each_as_supplied,
    },
    around=_judged,
    other_readings=(_whole_first_month, tested.with_every_digit),
    faults=_faults,
)
