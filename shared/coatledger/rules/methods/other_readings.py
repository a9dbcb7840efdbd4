"""Other ways to read a period's records. A period that does not comply in each of them has no verdict."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

from coatledger.contracts.reasons import Reason, reason
from coatledger.law.schema import OtherReading, subcategories_of
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.outcome import Outcome
from coatledger.rules.methods.record_flaws import record_flaws
from coatledger.rules.methods.subpart import Method, Reader, Reading
from coatledger.rules.records.usage.lines import Line


def is_used_again(line: Line) -> bool:
    """Of a coating. Reclaimed solvent brings no solids, and evaporates anew."""
    return line.reclaimed and not line.is_solvent


def _cleaning_in_recovery(period: GroupPeriod, outcome: Outcome) -> Iterator[Reading]:
    """The rule's balance leaves out cleaning solvent, which the meter also recovers."""
    if outcome.workings.recovered:
        yield replace(period, balances_cleaning=True), reason("recovery_may_be_cleaning", period.group.id)


def _without_reclaimed_solids(period: GroupPeriod, outcome: Outcome) -> Iterator[Reading]:
    """They were counted when the coating was new. If nothing else was used, they have diluted nothing."""
    lines = (line for each in (period, *period.peers) for line in each.lines())
    if names := sorted({line.material for line in lines if is_used_again(line)}):
        other = replace(period, reads_line_as=lambda line: None if is_used_again(line) else line)
        if other.carried or any(line.size for line in other.lines()):
            yield other, reason("complies_by_reclaimed_solids", ", ".join(names))


def with_earlier_groups(period: GroupPeriod) -> GroupPeriod:
    """An operation that stays under one option and limit keeps its twelve months, whatever its group is called."""
    source, group, whole = period.book.source, period.group, period.uncut_days
    if "with_earlier_groups" not in period.book.data.other_readings or whole.first >= period.days.first:
        return period
    alike = (each for each in period.book.plant.sources if (each.rule, each.status) == (source.rule, source.status))
    earlier = tuple(
        each
        for each in chain.from_iterable(each.groups for each in alike)
        if each.end
        and whole.first <= each.end < period.days.first
        and each.option == group.option
        and (group.alternative or set(subcategories_of(each)) & set(subcategories_of(group)) or not group.subcategory)
        and set(each.operations) & set(group.operations)
    )
    if not earlier:
        return period
    oldest_first = tuple(sorted(earlier, key=lambda each: each.start or whole.first))
    return replace(period, days=whole.cut_to(oldest_first[0].start, None), earlier=oldest_first)


def _from_earlier_groups(period: GroupPeriod, outcome: Outcome) -> Iterator[Reading]:
    if (other := with_earlier_groups(period)).earlier:
        why = reason("complies_by_new_group", period.group.id, earlier=other.earlier[0].id, since=other.days.first)
        yield replace(other, calculated_limit=outcome.limit), why


_READERS: dict[OtherReading, Reader] = {
    "with_earlier_groups": _from_earlier_groups,  # First, so that the others see the months that it adds.
    "cleaning_in_recovery": _cleaning_in_recovery,
    "without_reclaimed_solids": _without_reclaimed_solids,
}


def _lacks(period: GroupPeriod) -> set[str]:
    return {flaw.why.text for flaw in record_flaws(period) if flaw.is_gap}


def failed_readings(method: Method, period: GroupPeriod, outcome: Outcome, own: Iterable[Reader]) -> Iterator[Reason]:
    """Each is also tried on top of those that passed, since two may fail only together."""
    named = (read for name, read in _READERS.items() if name in period.book.data.other_readings)
    passed: list[tuple[GroupPeriod, Outcome, tuple[Reason, ...]]] = [(period, outcome, ())]
    for read in (*named, *own) if outcome.complies(period) else ():
        tried = [(other, (*whys, why)) for base, judged, whys in passed for other, why in read(base, judged)]
        for other, whys in tried:
            found = method(other)
            if not found.complies(other) or (other.days != period.days and _lacks(other) - _lacks(period)):
                yield from whys
                break
            passed.append((other, found, whys))
