"""One control in one month: when it was active, and when it was out of its limits, bypassed or unmonitored."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial

from coatledger.contracts.controls import Control, Sensor
from coatledger.contracts.derivation import Step
from coatledger.contracts.findings import DeviationKind
from coatledger.contracts.reasons import Reason, reason
from coatledger.contracts.times import DAY_MS, Window, midnight_ms
from coatledger.contracts.usage import Recovery
from coatledger.law.rule import Loss, Rule
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import hours_text
from coatledger.rules.arithmetic.figures import evidence_of
from coatledger.rules.arithmetic.spans import FOREVER, NEVER, Spans, widened
from coatledger.rules.periods import ONE_DAY
from coatledger.rules.records.breaches import Breach
from coatledger.rules.records.controls.doubtful_credit import CreditDoubts
from coatledger.rules.records.controls.doubtful_readings import ReadingDoubts
from coatledger.rules.records.controls.doubtful_tests import as_borne_out, tested_sign
from coatledger.rules.records.controls.efficiency import ENCLOSURE
from coatledger.rules.records.controls.measures import (
    ALTERNATIVE,
    MEASURES,
    has_emission_monitors,
    unit_of,
    unmet_needs,
)
from coatledger.rules.records.controls.monitors import paired_efficiency
from coatledger.rules.records.controls.outages import OutageLog
from coatledger.rules.records.controls.performance import Performance, performances
from coatledger.rules.records.controls.readings import BLOCK_MS, Trace, quarter_edges
from coatledger.rules.records.controls.sensors import Averaging, Excursions, Judge
from coatledger.rules.records.hearing import Doubt
from coatledger.rules.records.stored import Entry
from coatledger.rules.records.usage.ledger import UsageMonth

_BYPASS_REMEMBERED_MS = 35 * DAY_MS


class ControlMonth:
    """`service` is the time in which the source relies on the control. With `may_rest`, it may be switched off."""

    def __init__(self, control: Control, data: Rule, ledger: UsageMonth, service: Spans, *, may_rest: bool) -> None:
        control = data.view_of(control)
        self.control, self.data, self.ledger = control, data, ledger
        self.service = service.within(ledger.window)
        self.by_balance = data.uses_balance(control) or self._recovery_is_recorded()
        self._log = OutageLog(control, ledger)
        self.outages, self.outage_time, self.outages_in = self._log.outages, self._log.time, self._log.overlapping
        self._reading_doubts = ReadingDoubts(ledger.month, ledger.calendar.zone, self._upholds)
        self._credit_doubts = CreditDoubts(ledger.month, ledger.calendar.zone, self._upholds)
        self.breaches: list[Breach] = []
        self.doubts: list[Doubt] = []
        self.lacking: dict[str, None] = {}
        self.judges: dict[str, Judge] = {}
        self.times: dict[Loss, Spans] = defaultdict(lambda: NEVER)
        self.sensor_times: dict[tuple[str, Loss], Spans] = defaultdict(lambda: NEVER)
        self.times["control_off"] = self.outage_time(control.id, "control_off")
        self.times["bypass"] = self.outage_time(control.id, "bypass_open")
        self._operating = ledger.operating(control.serves)
        if self._operating:
            self._operating = self._operating.within(Window(FOREVER.start_ms, ledger.records.through_ms))
        self.resting = self.times["control_off"] if may_rest or control.intermittent else NEVER
        self._operating -= self.resting
        self.active = self._operating & self.service
        if self.active:
            self._judge()
        self.monitored_efficiency = paired_efficiency(self.judges.values(), self.active, ledger, self._upholds)

    def _upholds(self, doubt: Doubt) -> bool:
        self.doubts.append(doubt)
        return self.ledger.hearing.upholds(doubt)

    def reason(self, code: str, time: Spans | None = None, **parameters: object) -> Reason:
        """About this control and month, and the hours of some of its time."""
        hours = {} if time is None else {"hours": hours_text(time.duration_ms)}
        return reason(code, self.control.id, **hours, month=self.ledger.month, **parameters)

    @property
    def tested_eras(self) -> list[tuple[Spans, Performance]]:
        """The tests in force. Where inlet and outlet are monitored, they give the month's destruction efficiency."""
        monitored = self.monitored_efficiency
        return [(time, replace(test, destruction=monitored) if monitored else test) for time, test in self.eras]

    def _low_production(self, sensor: Sensor) -> Spans:
        """The time in which the rule asks only that this sensor's average be positive."""
        relaxed = (each.measure for each in self.data.monitoring.allowances if each.positive_in_low_production)
        return self._log.low_production if sensor.measures in relaxed else NEVER

    @property
    def _recovers(self) -> bool:
        """Under a rule that asks for the month's recovery from a device that has no inlet and outlet monitors."""
        types = self.data.balanced_when_untested
        return (
            bool(types)
            and self.control.recovers_by((*types, "solvent_recovery"))
            and not has_emission_monitors(self.control)
        )

    @property
    def lacks_recovery(self) -> bool:
        """Whether it rests on a test where its rule wants a balance, monitors or an approved alternative."""
        is_approved = any(sensor.measures == ALTERNATIVE for sensor in self.control.sensors)
        return self._recovers and not self.by_balance and not is_approved

    def _recovery_is_recorded(self) -> bool:
        """60.463(c)(3) and 63.825(c) credit a recovery device by its balance, so a recovery prevails over a test."""
        return self._recovers and self.control.liquid_balance is not False and bool(self.recoveries)

    @property
    def recoveries(self) -> list[Entry[Recovery]]:
        rows = self.ledger.records.during(Recovery, self.ledger.window)
        return [
            each for each in rows if (each.record.control, each.record.month) == (self.control.id, self.ledger.month)
        ]

    @cached_property
    def eras(self) -> list[tuple[Spans, Performance]]:
        """Each test, and the part of the month's service in which it is in force."""
        tests = [] if self.by_balance else performances(self.control, self.data)
        lasts = [*(test.date - ONE_DAY for test in tests[1:]), None]
        windows = (self.ledger.calendar.window(test.date, last) for test, last in zip(tests, lasts, strict=False))
        found = ((self.service.within(window), test) for window, test in zip(windows, tests, strict=True))
        return [
            (time, as_borne_out(self.control, test, self._upholds) if time & self.active else test)
            for time, test in found
            if time
        ]

    @cached_property
    def balanced_time(self) -> Spans:
        """The time whose usage enters a liquid balance."""
        installed = Spans.of(self.ledger.calendar.window(self.control.start, self.control.end))
        return installed - self.lost(("bypass", "control_off")) if self.data.balance_leaves_out_bypass else installed

    @cached_property
    def recovering_time(self) -> Spans:
        """The time whose usage earns the credit of a liquid balance. Under TT it weighs the pollutant itself."""
        return self.balanced_time - (self.resting if self.data.pollutant == "VOC" else self.times["control_off"])

    def lost(self, losses: Iterable[Loss]) -> Spans:
        return Spans.union(self.times[loss] for loss in losses)

    def _read(self, sensor: Sensor, averaging: Averaging) -> Judge:
        hold = sensor.holds_for
        if sensor.measures == "bypass_position":
            hold = hold or self.data.monitoring.bypass_signal_holds_for
        if all(each.measure != sensor.measures for each in self.data.monitoring.allowances):
            averaging = replace(averaging, sustained_hours=None)
        trace = Trace.read(self.ledger.records, sensor, self.ledger.reach, self.outage_time(sensor.tag), hold)
        # A block that straddles two months rests on the readings of both.
        operating = averaging.counted.within(widened(self.ledger.window, BLOCK_MS))
        trace = self._credit_doubts.without_impossible(trace, operating)
        self.judges[sensor.tag] = Judge(self._reading_doubts.screened(trace, operating), averaging)
        return self.judges[sensor.tag]

    def _averaging(self, counted: Spans) -> Averaging:
        records, monitoring = self.ledger.records, self.data.monitoring
        edges = quarter_edges(self.ledger.window, self.ledger.calendar.zone)
        rolling = records.plant.record.permit.averaging == "rolling"
        midnights = self._midnights() if monitoring.averages_by_day and not rolling else None
        return Averaging(edges, counted, records.through_ms, rolling, monitoring.sustained_hours, midnights)

    def _midnights(self) -> list[int]:
        days, zone = self.ledger.calendar.days(self.ledger.month), self.ledger.calendar.zone
        return [midnight_ms(days.first + index * ONE_DAY, zone) for index in range(days.length + 1)]

    def _bypassed(self, sensor: Sensor) -> Spans:
        judge = self._read(sensor, self._averaging(self._operating))
        shown, trace = judge.bypass_open(), judge.trace
        if not (trace.valid & (trace.series.times_ms <= self.active.hull.start_ms)).any():
            earlier = Window(self.ledger.window.start_ms - _BYPASS_REMEMBERED_MS, self.ledger.window.end_ms)
            trace = Trace.read(self.ledger.records, sensor, earlier, trace.out_of_service, None)
        credited = self.active - shown - self.lost(("bypass", "control_off"))
        return shown | self._credit_doubts.left_open(trace, credited)

    def _judge(self) -> None:
        for sensor in self.control.sensors:
            if sensor.measures == "bypass_position":
                self.times["bypass"] |= self._bypassed(sensor)
        if self.by_balance:
            return
        if self.control.intermittent:
            self.active -= self.times["bypass"]
        self.breaches += self._episodes(
            "bypass", self.control.id, self.times["bypass"], self.active, self._signal_steps
        )
        skips_bypass = self.data.monitoring.averages_skip_bypass or self.control.intermittent
        averaging = self._averaging(self._operating - self.times["bypass"] if skips_bypass else self._operating)
        for time, test in self.eras:
            if active := self.active & time:
                self._judge_era(active, test, averaging)
        # A rule that only has excursions recorded leaves them their credit. A sustained drop has a doubt of its own.
        if self.data.monitoring.outage_is == "recorded" and not self.data.monitoring.sustained_hours:
            unproven = self.lost(("operating_limit", "monitoring")) - self.lost(self.data.monitoring.losses)
            self.times["control_off"] |= self._credit_doubts.unproven(self.control.id, unproven)

    def _judge_era(self, active: Spans, test: Performance, averaging: Averaging) -> None:
        judged = [
            sensor
            for sensor in self.control.sensors
            if sensor.tag in test.limits or not MEASURES[sensor.measures].has_limit
        ]
        for sensor in judged:
            judge = self.judges.get(sensor.tag) or self._read(sensor, averaging)
            self._judge_limit(judge, test, active)
            self._judge_downtime(judge, active)
        if needs := list(unmet_needs(self.control, self.data, judged, enclosed=test.protocol == ENCLOSURE)):
            self.lacking |= dict.fromkeys(needs)
            if self.data.monitoring.lacking_is_unmonitored:
                self.times["monitoring"] |= active
                step = Step(symbol="lacks", label="; ".join(needs), choices=(Choice.LACKING_SENSOR,))
                self.breaches += self._episodes("monitoring", self.control.id, active, active, lambda _: (step,))

    def _judge_limit(self, judge: Judge, test: Performance, active: Spans) -> None:
        measure, tag = judge.measure, judge.sensor.tag
        limit = test.limits.get(tag)
        found: list[Excursions] = []
        if limit and measure.judged == "each":
            found.append(judge.beyond_in_a_cycle(limit.value))
        elif limit:
            found.append(
                self._reading_doubts.excursions(judge, limit.value, self._low_production(judge.sensor), active)
            )
        if measure.enclosure_limit or measure.judged == "direction":
            found.append(judge.flowing_outward())

        def steps(window: Window) -> Iterator[Step]:
            if limit:
                yield limit.step().model_copy(update={"evidence": evidence_of((self.ledger.records.plant,))})
            for each in found:
                yield from judge.steps(each, window, self.ledger.calendar.zone)

        beyond = Spans.union(each.time for each in found)
        if limit:
            beyond = self._with_upheld_doubts(judge, test, active, beyond)
        self._mark(tag, "operating_limit", beyond & active)
        for breach in self._episodes("operating_limit", tag, beyond, active, steps):
            value, shown = judge.worst(found, breach.window), limit.shown if limit else None
            self.breaches.append(replace(breach, value=value, limit=shown, unit=unit_of(judge.sensor)))

    def _with_upheld_doubts(self, judge: Judge, test: Performance, active: Spans, beyond: Spans) -> Spans:
        sensor, limit = judge.sensor, test.limits[judge.sensor.tag].value
        beyond |= self._reading_doubts.failing_unheeded(judge, limit, active)
        credited = active - self.lost(("bypass", "control_off"))
        self.times["control_off"] |= self._credit_doubts.unlit(judge, limit, credited)
        if self.data.monitoring.reports_any_three_hours and judge.measure.judged == "average":
            beyond |= self._reading_doubts.across_blocks(judge, limit, active, beyond)
        if judge.measure.enclosure_limit:
            beyond |= self._reading_doubts.enclosure_lapses(judge, limit, active - beyond)
        if judge.measure.by_magnitude:
            sign = tested_sign(sensor, test.set_by[sensor.tag])
            beyond |= self._credit_doubts.blowing_back(judge, sign, credited - beyond)
        return beyond

    def _judge_downtime(self, judge: Judge, active: Spans) -> None:
        tag, down, excused = judge.sensor.tag, judge.downtime(), NEVER
        for excuse in self.data.monitoring.excuses:
            quarters = judge.averaging.quarters(judge.averaging.touched(self.outage_time(tag, *excuse.states)))
            excused |= quarters.within(
                self.ledger.calendar.window(excuse.since, excuse.until and excuse.until - ONE_DAY)
            )
        self._mark(tag, "excused", down & excused & active)
        self._mark(tag, "monitoring", (down - excused) & active)

        def steps(window: Window) -> Iterator[Step]:
            yield Step(
                symbol=tag,
                label="Quarter-hours with no valid reading",
                choices=(Choice.QUARTER_HOUR_DOWNTIME, Choice.VALID_READINGS),
                evidence=judge.trace.evidence(window),
            )

        self.breaches += self._episodes("monitoring", tag, down - excused, active, steps)

    def _mark(self, tag: str, loss: Loss, time: Spans) -> None:
        self.times[loss] |= time
        self.sensor_times[tag, loss] |= time

    def _signal_steps(self, window: Window) -> Iterator[Step]:
        for tag, judge in self.judges.items():
            if judge.measure.judged == "bypass":
                yield Step(symbol=tag, label="Bypass position", evidence=judge.trace.evidence(window))

    def _episodes(
        self, kind: DeviationKind, subject: str, time: Spans, active: Spans, steps: Callable[[Window], Iterable[Step]]
    ) -> Iterator[Breach]:
        """One deviation for each unbroken stretch, from its first active instant to its last."""
        touched = active.covered_ms(time.starts, time.ends) > 0
        for window in Spans(time.starts[touched], time.ends[touched]):
            part = active.within(window)
            citation, equipment = self.data.citations[kind], (self.control.id, *self.control.serves)
            detail = partial(steps, part.hull)
            yield Breach(kind, subject, part.hull, part, citation, equipment, control=self.control.id, detail=detail)
