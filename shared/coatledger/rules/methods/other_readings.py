"""Other ways to read a period's records. A period that does not comply in each of them has no verdict."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from coatledger.contracts.reasons import Reason, reason
from coatledger.law.schema import OtherReading, subcategories_of
from coatledger.rules.arithmetic.spans import Spans
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.outcome import Outcome
from coatledger.rules.methods.record_flaws import record_flaws
from coatledger.rules.methods.subpart import Method, Reader, Reading
from coatledger.rules.records.usage.lines import Line


def _cleaning_in_recovery(period: GroupPeriod, outcome: Outcome) -> Iterator[Reading]:
    """The rule's balance leaves out cleaning solvent, which the meter also recovers."""
    if outcome.workings.recovered:
        yield replace(period, balances_cleaning=True), reason("recovery_may_be_cleaning", period.group.id)


def _without_reclaimed_solids(period: GroupPeriod, outcome: Outcome) -> Iterator[Reading]:
    """They were counted when the coating was new."""

    def is_again(line: Line) -> bool:
        return line.reclaimed and not line.is_solvent

    if names := sorted({line.material for each in (period, *period.peers) for line in each.lines() if is_again(line)}):
        other = replace(period, reads_line_as=lambda line: None if is_again(line) else line)
        yield other, reason("complies_by_reclaimed_solids", ", ".join(names))


def _with_earlier_groups(period: GroupPeriod, outcome: Outcome) -> Iterator[Reading]:
    """An operation that stays under one option and limit keeps its twelve months, whatever its group is called."""
    book, group, whole = period.book, period.group, period.uncut_days
    if whole.first >= period.days.first:
        return
    earlier = [
        each
        for each in book.source.groups
        if each.end
        and whole.first <= each.end < period.days.first
        and each.option == group.option
        and (group.alternative or set(subcategories_of(each)) & set(subcategories_of(group)) or not group.subcategory)
        and set(each.operations) & set(group.operations)
    ]
    if not earlier:
        return

    def under_the_option(line: Line) -> Line | None:
        own = (book.in_force(each) for each in (group, *earlier) if line.operation in each.operations)
        part = line.during(Spans.of(*own))
        return part if part.time else None

    first = min(earlier, key=lambda each: each.start or whole.first)
    joined = group.model_copy(update={"id": first.id, "start": first.start})  # Totals are carried in under its name.
    other = replace(period, group=joined, days=whole.cut_to(first.start, None), reads_line_as=under_the_option)
    why = reason("complies_by_new_group", group.id, earlier=first.id, since=other.days.first)
    yield replace(other, calculated_limit=outcome.limit), why


_READERS: dict[OtherReading, Reader] = {
    "cleaning_in_recovery": _cleaning_in_recovery,
    "without_reclaimed_solids": _without_reclaimed_solids,
    "with_earlier_groups": _with_earlier_groups,
}


def _lacks(period: GroupPeriod) -> set[str]:
    return {flaw.why.text for flaw in record_flaws(period) if flaw.is_gap}


def failed_readings(method: Method, period: GroupPeriod, outcome: Outcome, own: Iterable[Reader]) -> Iterator[Reason]:
    readers = [*(_READERS[name] for name in period.book.data.other_readings), *own]
    for other, why in (each for read in readers if outcome.complies(period) for each in read(period, outcome)):
        if not method(other).complies(other) or (other.days != period.days and _lacks(other) - _lacks(period)):
            yield why
