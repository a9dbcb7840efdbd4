"""What a control's tests establish: its efficiencies and its operating limits, each until the next test."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from coatledger.contracts.controls import Control, PerformanceTest, Sensor, TimedReading
from coatledger.contracts.derivation import Step
from coatledger.contracts.quantities import base_value
from coatledger.contracts.times import Day
from coatledger.contracts.units import from_base, mixes_conditions, to_base, unit_symbol
from coatledger.contracts.values import split_quantity
from coatledger.law.rule import Rule
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import ZERO, mean, short, text, total
from coatledger.rules.arithmetic.figures import UNCONFIRMED, Figure
from coatledger.rules.records.controls import efficiency
from coatledger.rules.records.controls.measures import MEASURES, direction_of, unit_of


@dataclass(frozen=True)
class Efficiency:
    share: Fraction
    runs: list[Fraction]
    formula: str
    tested: date
    faults: tuple[str, ...]
    choices: tuple[Choice, ...] = ()

    def figure(self, symbol: str, label: str, citation: str) -> Figure:
        def runs() -> Iterator[Step]:
            for number, run in enumerate(self.runs, start=1):
                yield Step(symbol=f"{symbol}_{number}", label=f"Run {number}", value=text(run * 100), unit="%")

        label = f"{label}, tested {self.tested}"
        choices = (Choice.TEST_MEANS, *self.choices) if self.runs else self.choices
        return Figure(
            symbol,
            label,
            self.share * 100,
            "%",
            formula=self.formula,
            citation=citation,
            choices=choices,
            notes=self.faults,
            detail=runs,
        )


@dataclass(frozen=True)
class Performance:
    """The state of a control's testing from one date on."""

    date: date
    capture: Efficiency | None = None
    destruction: Efficiency | None = None
    protocol: str | None = None
    limits: dict[str, Figure] = field(default_factory=dict)
    """By tag, in the sensor's unit."""
    set_aside: tuple[str, ...] = ()
    """Tags with readings in this test whose half of the control it did not test."""
    unproven: tuple[str, ...] = ()
    """Such tags that had no limit, and so take one from these readings."""
    eased_from: dict[str, Figure] = field(default_factory=dict)
    """By tag, the limit at which the efficiency was measured, where a laxer one has been stated since."""
    set_by: dict[str, PerformanceTest] = field(default_factory=dict)
    """By tag, the entry that gave the limit."""
    stated_untested: tuple[tuple[str, Day], ...] = ()
    """Each tag whose first limit was stated later than its efficiency was measured, and the day of that entry."""

    @property
    def overall(self) -> Fraction:
        """CE x DRE. There is none until both have been tested."""
        return self.capture.share * self.destruction.share if self.capture and self.destruction else ZERO

    def figures(self, data: Rule) -> Iterator[Figure]:
        for symbol, kind, half in (("CE", "capture", self.capture), ("DRE", "destruction", self.destruction)):
            if half:
                yield half.figure(symbol, f"{kind.title()} efficiency", data.citations[kind])


def stated_limit(quantity: str, sensor: Sensor) -> Fraction:
    """A limit written with any unit of the right kind, in the sensor's unit."""
    measure = MEASURES[sensor.measures]
    number, unit = split_quantity(quantity)
    if measure.dimension is None:
        if unit != sensor.unit:
            raise ValueError(f"write this limit in the sensor's own unit, {sensor.unit}")
        return Fraction(number)
    symbol = unit_symbol(unit, measure.dimension)
    if mixes_conditions(symbol, unit_of(sensor)):
        raise ValueError(f"an actual flow and a standard one differ: write this limit in the sensor's {sensor.unit}")
    base = to_base(number, symbol, difference=measure.is_difference)
    return from_base(base, unit_of(sensor), difference=measure.is_difference)


def mean_of_readings(readings: tuple[Decimal | TimedReading, ...]) -> Fraction:
    """63.4966: the average during the test. With durations it is weighted by time, as 63.827(d)(3) asks."""
    timed = [reading for reading in readings if isinstance(reading, TimedReading)]
    if timed:
        hours = total(base_value(each.duration) for each in timed)
        return total(Fraction(each.value) * base_value(each.duration) for each in timed) / hours
    return mean(Fraction(reading) for reading in readings if isinstance(reading, Decimal))


def _limit(sensor: Sensor, value: Fraction, formula: str, citation: str) -> Figure:
    measure = MEASURES[sensor.measures]
    label = f"{direction_of(sensor).capitalize()} {sensor.measures.replace('_', ' ')}"
    figure = Figure("limit", label, abs(value) if measure.by_magnitude else value, unit_of(sensor), subject=sensor.tag)
    return replace(figure, formula=formula, citation=citation, choices=(Choice.TEST_MEANS, *measure.choices))


def _tested_limit(sensor: Sensor, test: PerformanceTest, data: Rule) -> Figure | None:
    citation = data.citations["test_limits"]
    if stated := test.limits.get(sensor.tag):
        return _limit(sensor, stated_limit(stated, sensor), f"stated as {stated}", citation)
    if not (readings := test.readings.get(sensor.tag)):
        return None
    if MEASURES[sensor.measures].judged == "each":
        values = (Fraction(each.value if isinstance(each, TimedReading) else each) for each in readings)
        direction = direction_of(sensor)
        formula = f"{direction} of {len(readings)} readings in the test of {test.date}"
        return _limit(sensor, (min if direction == "minimum" else max)(values), formula, citation)
    average = mean_of_readings(readings)
    formula = f"mean of {len(readings)} readings in the test of {test.date}"
    for allowance in data.monitoring.allowances:
        if allowance.measure == sensor.measures:
            margin = from_base(Fraction(allowance.below_degc), unit_of(sensor), difference=True)
            change = f"less {allowance.below_degc} degC" if margin else f"times {allowance.share}"
            value = average * Fraction(allowance.share) - margin
            return _limit(sensor, value, f"{formula}, {short(average)}, {change}", allowance.citation)
    return _limit(sensor, average, formula, citation)


def operating_limit(sensor: Sensor, test: PerformanceTest, data: Rule) -> Figure | None:
    """An enclosure's is fixed, unless a stricter one is stated."""
    found, fixed = _tested_limit(sensor, test, data), MEASURES[sensor.measures].enclosure_limit
    if not fixed:
        return found
    if found and sensor.tag in test.limits and abs(found.value) > stated_limit(fixed, sensor):
        return replace(found, value=abs(found.value))
    limit = _limit(sensor, stated_limit(fixed, sensor), f"fixed at {fixed}", data.citations["enclosure"])
    return limit if data.monitoring.enclosure_confirmed else replace(limit, notes=(UNCONFIRMED,))


def _eased_from(
    control: Control, test: PerformanceTest, now: Performance, limits: dict[str, Figure]
) -> dict[str, Figure]:
    """`now` still has the limits of the test before."""
    found = {}
    for sensor in control.sensors:
        retested = test.capture if MEASURES[sensor.measures].of_capture else test.destruction
        tested, limit = (now.limits | now.eased_from).get(sensor.tag), limits.get(sensor.tag)
        sign = 1 if direction_of(sensor) == "minimum" else -1
        if tested and limit and not retested and sign * limit.value < sign * tested.value:
            found[sensor.tag] = tested
    return found


def _stated_untested(control: Control, test: PerformanceTest, now: Performance) -> Iterator[tuple[str, date]]:
    """`now` still has the limits of the test before."""
    for sensor in (each for each in control.sensors if not MEASURES[each.measures].enclosure_limit):
        half = now.capture if MEASURES[sensor.measures].of_capture else now.destruction
        if half and half.tested < test.date:
            yield from (each for each in now.stated_untested if each[0] == sensor.tag)
            if sensor.tag in test.limits and sensor.tag not in now.limits:
                yield sensor.tag, test.date


def performances(control: Control, data: Rule) -> list[Performance]:
    """In order of date. A test of only one half keeps the other half, and its limits, from the test before."""
    found: list[Performance] = []
    for test in sorted(control.tests, key=lambda test: test.date):
        now = replace(found[-1], date=test.date) if found else Performance(test.date)
        if test.capture:
            faults = tuple(efficiency.capture_faults(test.capture, data.testing.capture_run_hours))
            capture = Efficiency(*efficiency.capture_of(test.capture), test.date, faults)
            now = replace(now, capture=capture, protocol=test.capture.protocol)
        if test.destruction:
            faults = tuple(efficiency.destruction_faults(test.destruction, control))
            now = replace(now, destruction=Efficiency(*efficiency.destruction_of(test.destruction), test.date, faults))
        limits, set_aside, unproven = {}, [], []
        for sensor in control.sensors:
            retested = test.capture if MEASURES[sensor.measures].of_capture else test.destruction
            kept = None if retested else now.limits.get(sensor.tag)
            if kept and sensor.tag in test.readings:
                # An efficiency holds only for the conditions in which it was measured: 63.4966(a) to (f).
                limits[sensor.tag] = kept
                set_aside.append(sensor.tag)
            elif limit := operating_limit(sensor, test, data) or kept:
                limits[sensor.tag] = limit
                is_fixed = MEASURES[sensor.measures].enclosure_limit
                unproven += [sensor.tag] if sensor.tag in test.readings and not (retested or is_fixed) else []
        now = replace(
            now,
            eased_from=_eased_from(control, test, now, limits),
            set_by={tag: now.set_by[tag] if limit is now.limits.get(tag) else test for tag, limit in limits.items()},
            stated_untested=tuple(_stated_untested(control, test, now)),
        )
        found.append(replace(now, limits=limits, set_aside=tuple(set_aside), unproven=tuple(unproven)))
    return found
