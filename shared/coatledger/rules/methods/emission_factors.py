"""A tested share of a coating's HAP that is emitted, as in 63.4751(i)."""

from collections.abc import Iterator
from fractions import Fraction

from coatledger.contracts.plant import EmissionFactor
from coatledger.contracts.quantities import base_value
from coatledger.contracts.reasons import Reason, reason
from coatledger.rules.arithmetic.exact import mean, total
from coatledger.rules.arithmetic.spans import Spans
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.periods import ONE_DAY, years_after
from coatledger.rules.records.usage.lines import Line, hap_kg, if_known


def _in_force(period: GroupPeriod, line: Line) -> Iterator[tuple[EmissionFactor, Spans]]:
    """Each test of the line's coating, until it lapses or the next replaces it."""
    if not period.option.emission_factors or line.is_solvent:
        return
    book, superseded, tests = period.book, Spans.of(), period.book.source.emission_factors
    for test in sorted((each for each in tests if each.material == line.material), key=lambda t: t.date, reverse=True):
        lapses = years_after(test.date, book.data.testing.emission_factor_years)
        valid = Spans.of(book.calendar.window(test.date, lapses - ONE_DAY))
        yield test, valid - superseded
        superseded |= valid


def retained_kg(period: GroupPeriod, line: Line) -> Fraction:
    """Vol x D x W x (1 - EF). A factor is the mean of its runs."""
    tests = _in_force(period, line)
    return total(hap_kg(line.during(time)) * (1 - mean(map(base_value, test.runs))) for test, time in tests)


def factor_gaps(period: GroupPeriod, line: Line) -> Iterator[Reason]:
    if line.version and line.version.emitted_only and any(line.used_time & time for _, time in _in_force(period, line)):
        yield reason("emission_factor_twice", line.material)


def factor_doubts(period: GroupPeriod, line: Line) -> Iterator[Reason]:
    tests = list(_in_force(period, line))
    for test, time in tests:
        if if_known(hap_kg, line.during(time)) and line.known.effective > test.date:
            yield reason("emission_factor_outdated", line.material, changed=line.known.effective)
    if tests and if_known(hap_kg, line) and line.used_time - Spans.union(time for _, time in tests):
        yield reason("emission_factor_lapsed", line.material, month=line.month)


def factor_notes(period: GroupPeriod) -> Iterator[str]:
    if period.option.emission_factors and (tested := {each.material for each in period.book.source.emission_factors}):
        citation = period.book.data.citations["emission_factor"]
        for name in sorted(tested & {line.material for line in period.lines()}):
            yield f"The HAP in {name} is multiplied by its tested emission factor ({citation})."
