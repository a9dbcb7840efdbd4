"""Readings that would earn a control its credit, though they cannot be true or show that it was not at work."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from coatledger.contracts.reasons import reason
from coatledger.contracts.times import instant_text
from coatledger.contracts.units import from_base, to_base
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import ZERO, short
from coatledger.rules.arithmetic.spans import FOREVER, NEVER, Flags, Spans
from coatledger.rules.records.controls.doubtful_readings import ControlDoubts
from coatledger.rules.records.controls.measures import MEASURES, direction_of, unit_of
from coatledger.rules.records.controls.readings import Trace, above, below, equal
from coatledger.rules.records.controls.sensors import Judge
from coatledger.rules.records.hearing import Doubt

HOTTEST, COLDEST = to_base(Fraction(1300), "degC"), to_base(Fraction(-200), "degC")
"""Past any oxidizer's lining, and under liquid nitrogen."""
_ERROR_CODES = (-999_999, -99_999, -32_768, -32_767, -9999, -999, 9999, 32_767, 65_535, 99_999, 999_999)
_PAST_EVERY_SCALE = Fraction(10**9)


def _error_codes(trace: Trace) -> Flags:
    """A flow may well pass through 9999, so a code counts only at over twice the size of the usual readings."""
    series = trace.series
    coded = above(series, _PAST_EVERY_SCALE) | below(series, -_PAST_EVERY_SCALE)
    for code in _ERROR_CODES:
        coded |= above(series, Fraction(code - 1)) & below(series, Fraction(code + 1))
    sizes = np.abs(series.values.astype(float)) if coded.any() else None
    if sizes is None or not (others := trace.valid & ~coded & (sizes > 0)).any():
        return coded
    return np.array(coded & (sizes > 2 * np.median(sizes[others])), dtype=bool)


def _flattering(trace: Trace) -> Flags:
    """The valid readings that no process gives, on the side that would help the plant."""
    series, sensor, measure = trace.series, trace.sensor, MEASURES[trace.sensor.measures]
    impossible = _error_codes(trace)
    if measure.dimension == "temperature":
        hottest, coldest = (from_base(each, unit_of(sensor)) for each in (HOTTEST, COLDEST))
        impossible |= above(series, hottest) | below(series, coldest)
    low_helps = direction_of(sensor) == "maximum" or sensor.inward_is == "negative" or measure.low_helps
    helps = impossible if measure.by_magnitude else (below if low_helps else above)(series, ZERO)
    return trace.valid & impossible & helps


class CreditDoubts(ControlDoubts):
    def without_impossible(self, trace: Trace, operating: Spans) -> Trace:
        """One reading of 9999 lifts a cold block's average over its limit."""
        if trace.sensor.measures == "bypass_position" or not (chosen := _flattering(trace)).any():
            return trace
        stands = trace.time_of(chosen) if trace.hold_ms else None
        if not (stands & operating if stands is not None else operating.contains(trace.series.times_ms[chosen]).any()):
            return trace
        tag, series = trace.sensor.tag, trace.series.take(chosen)
        first = Fraction(int(series.values[0]), 10**series.places)
        doubt = Doubt(
            choice=Choice.IMPOSSIBLE_READINGS,
            month=self.month,
            facts=f"{len(series)} {series.times_ms[0]} {series.times_ms[-1]} {first}",
            why=reason(
                "doubt_impossible_readings",
                tag,
                count=len(series),
                value=short(first),
                unit=trace.sensor.unit,
                since=instant_text(int(series.times_ms[0]), self.zone),
            ),
            otherwise="Without those readings",
            remedy="List the number under the sensor's fault_values, or record its malfunction",
        )
        return replace(trace, valid=trace.valid & ~chosen) if self.upholds(doubt) else trace

    def _lost(self, choice: Choice, tag: str, time: Spans, code: str, remedy: str) -> Spans:
        if not time:
            return NEVER
        why, otherwise = self._hours_since(code, tag, time), "With no credit for that time"
        return time if self._upholds_for(time, choice, why, otherwise, remedy, only_worse=True) else NEVER

    def left_open(self, trace: Trace, otherwise_credited: Spans) -> Spans:
        """The time after a bypass was seen open and before it was seen closed. Many signals record only changes."""
        series = trace.series.take(trace.valid)
        is_open = ~equal(series, ZERO)
        until_ms = np.append(series.times_ms, FOREVER.end_ms)[1:]
        time = Spans(series.times_ms[is_open], until_ms[is_open]) & otherwise_credited
        remedy = "Supply its readings, or give it holds_for if it records only changes"
        return self._lost(Choice.BYPASS_LEFT_OPEN, trace.sensor.tag, time, "doubt_bypass_left_open", remedy)

    def blowing_back(self, judge: Judge, tested_sign: int, passing: Spans) -> Spans:
        """A duct that changes from suction to pressure meets its limit by magnitude, and may capture nothing."""
        sign = tested_sign or (-1 if judge.with_sign(-1) & passing else 1)
        time, remedy = judge.with_sign(-sign) & passing, "Record the test and the readings with one sign"
        return self._lost(Choice.PRESSURE_MAGNITUDE, judge.sensor.tag, time, "doubt_pressure_reversed", remedy)

    def unlit(self, judge: Judge, limit: Fraction, otherwise_credited: Spans) -> Spans:
        """Where a drop costs no credit, an incinerator at under half its temperature in degC is off all the same."""
        is_heat = judge.measure.dimension == "temperature" and judge.is_minimum and not judge.measure.is_difference
        if not (is_heat and judge.averaging.sustained_hours):
            return NEVER
        unit = unit_of(judge.sensor)
        half = from_base((to_base(limit, unit) + to_base(ZERO, "degC")) / 2, unit)
        cold = judge.beyond_on_average(half)
        time = Spans(cold.starts, cold.ends) & otherwise_credited
        remedy = "Record the time as control_off, or the sensor's malfunction"
        return self._lost(Choice.COLD_INCINERATOR, judge.sensor.tag, time, "doubt_cold_incinerator", remedy)

    def unproven(self, control: str, otherwise_credited: Spans) -> Spans:
        """60.313(c)(2)(i): a test stands for later months only while the control runs as it did in the test."""
        remedy = "Supply the readings, record the time as control_off, or enter a test under those conditions"
        return self._lost(Choice.CHANGED_CONDITIONS, control, otherwise_credited, "doubt_changed_conditions", remedy)
