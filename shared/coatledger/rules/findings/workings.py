"""Writes out what reports need: each period's terms and materials, and each control's hours and tests."""

from fractions import Fraction
from functools import lru_cache, partial

from coatledger.contracts.times import instant_text
from coatledger.contracts.units import to_base
from coatledger.contracts.workings import (
    Calculation,
    CarriedLine,
    ControlHours,
    MaterialLine,
    Mix,
    OperatingLimit,
    OutOfService,
    PerformanceSummary,
    SensorHours,
    WasteLine,
)
from coatledger.law.equation import equation_of
from coatledger.rules.arithmetic.exact import ONE, hours_text, optional_text, text
from coatledger.rules.arithmetic.spans import Spans, overlap, overlaps
from coatledger.rules.findings.verdicts import Verdict
from coatledger.rules.methods.amounts import limited_fraction
from coatledger.rules.methods.credit import removal
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.outcome import Workings
from coatledger.rules.methods.usage import applied_transfer_efficiency, counted_share, is_in_denominator
from coatledger.rules.records.controls.control_month import ControlMonth
from coatledger.rules.records.controls.measures import direction_of, unit_of
from coatledger.rules.records.controls.performance import Efficiency, Performance
from coatledger.rules.records.materials.versions import MaterialVersion
from coatledger.rules.records.usage.lines import Line, hap_kg, if_known, mass_kg, solids_l, volume_l

_FRACTIONS = {
    "density_kg_l": "density",
    "solids_volume_fraction": "solids_volume_pct",
    "solids_mass_fraction": "solids_mass_pct",
    "volatile_fraction": "volatile_mass_pct",
    "volatile_organic_fraction": "volatile_organic_mass_pct",
    "voc_fraction": "voc_mass_pct",
}


@lru_cache(1024)  # It is the same on each line that uses the version.
def _described(version: MaterialVersion) -> dict[str, object]:
    numbers = {name: version.value(column) for name, column in _FRACTIONS.items()}
    compounds = sorted(version.hap.compounds.items()) if version.hap else ()
    return {name: optional_text(value) for name, value in numbers.items()} | {
        "name": version.name,
        "kind": version.kind,
        "effective": version.effective if version.effective.year > 1 else None,
        "hap_basis": version.hap and version.hap.basis,
        "hap_fraction": optional_text(version.hap_fraction),
        "compounds": {name: text(fraction) for name, fraction in compounds},
    }


def _material_line(case: GroupPeriod, line: Line, workings: Workings) -> MaterialLine:
    version, counted, hap = line.version, counted_share(case, line), if_known(hap_kg, line)
    numbers: dict[str, Fraction | None] = {
        "volume_l": if_known(volume_l, line),
        "mass_kg": if_known(mass_kg, line),
        "counted_share": counted,
        "transfer_efficiency": applied_transfer_efficiency(case, line),
        "hap_kg": hap if hap is None or counted is ONE else hap * counted,
        "solids_l": None if line.is_solvent or (line.reclaimed and not counted) else if_known(solids_l, line),
    }
    if (solids := numbers["solids_l"]) and (transferred := numbers["transfer_efficiency"]) is not None:
        numbers["solids_l"] = solids * transferred
    if case.option.compound:
        numbers["compound_fraction"] = if_known(partial(limited_fraction, case.option), line)
    if case.option.controlled:
        numbers["credited_share"], numbers["control_efficiency"] = removal(case, line, workings)
    fields: dict[str, object] = {"month": line.month, "operation": line.operation, "material": line.material}
    fields["was_used"] = line.was_used
    if version:
        fields |= _described(version)
        if case.option.divides_by_coatings_only and not is_in_denominator(case, line):
            numbers["solids_mass_fraction"] = None
    return MaterialLine.model_validate(fields | {name: optional_text(value) for name, value in numbers.items()})


def calculation(verdict: Verdict) -> Calculation:
    case, workings = verdict.trial.case, verdict.trial.outcome.workings
    return Calculation(
        group=case.group.id,
        start=case.days.first,
        end=case.days.last,
        operations=case.operations,
        terms=tuple(verdict.figure.terms()),
        materials=tuple(_material_line(case, line, workings) for line in case.lines()),
        mixes=tuple(
            Mix(name=name, materials=tuple(_material_line(case, line, workings) for line in lines))
            for name, lines in workings.mixes
        ),
        waste=tuple(
            WasteLine(
                id=row.id,
                month=row.month,
                operation=row.operation,
                hap_kg=text(mass),
                tsdf=row.tsdf,
                manifest=row.manifest,
                amount=row.amount,
                hap_mass_pct=row.hap_mass_pct,
                shipped=row.shipped,
                control_efficiency=optional_text(efficiency),
            )
            for row, mass, efficiency in workings.wastes
        ),
        carried=tuple(
            CarriedLine(
                month=row.month,
                emitted_kg=text(workings.carried_use_kg.get(row.month, to_base(row.emitted, row.emitted_unit))),
                solids_l=text(to_base(row.solids, row.solids_unit))
                if row.solids_unit and row.solids is not None
                else None,
            )
            for row in (entry.record for entry in case.carried)
        ),
        doubts=verdict.weighing.lines,
        equation=equation_of(case.book.data, case.group.option, case.days.first),
    )


def _percentages(half: Efficiency | None) -> tuple[str | None, tuple[str, ...]]:
    return (text(half.share * 100), tuple(text(run * 100) for run in half.runs)) if half else (None, ())


def _summary(watch: ControlMonth, test: Performance) -> PerformanceSummary:
    capture, destruction = _percentages(test.capture), _percentages(test.destruction)
    return PerformanceSummary(
        date=test.date,
        protocol=test.protocol,
        capture_pct=capture[0],
        capture_runs_pct=capture[1],
        destruction_pct=destruction[0],
        destruction_runs_pct=destruction[1],
        terms=tuple(term for figure in test.figures(watch.data) for term in figure.terms()),
        limits=tuple(
            OperatingLimit(
                tag=sensor.tag,
                measures=sensor.measures,
                limit_is=direction_of(sensor),
                value=text(limit.value),
                unit=unit_of(sensor),
                citation=limit.citation or "",
            )
            for sensor in watch.control.sensors
            if (limit := test.limits.get(sensor.tag))
        ),
    )


def control_hours(watch: ControlMonth) -> ControlHours:
    def hours(*times: Spans) -> str:
        return hours_text((Spans.union(times) & watch.active).duration_ms)

    control, zone, month = watch.control, watch.ledger.calendar.zone, watch.ledger.window
    of_sensor, operating = watch.sensor_times, watch.ledger.operating(control.serves) & watch.service
    return ControlHours(
        control=control.id,
        type=control.type,
        operations=control.serves,
        by_balance=watch.by_balance,
        active_hours=hours(watch.active),
        bypass_hours=hours_text((watch.times["bypass"] & operating).duration_ms),
        off_hours=hours_text((watch.times["control_off"] & operating).duration_ms),
        beyond_limit_hours=hours(watch.times["operating_limit"]),
        downtime_hours=hours(watch.times["monitoring"], watch.times["excused"]),
        sensors=tuple(
            SensorHours(
                tag=sensor.tag,
                measures=sensor.measures,
                unit=unit_of(sensor),
                description=sensor.description,
                downtime_hours=hours(of_sensor[sensor.tag, "monitoring"], of_sensor[sensor.tag, "excused"]),
                excused_hours=hours(of_sensor[sensor.tag, "excused"]),
                beyond_limit_hours=hours(of_sensor[sensor.tag, "operating_limit"]),
            )
            for sensor in control.sensors
        ),
        tests=tuple(_summary(watch, test) for _, test in watch.tested_eras),
        outages=tuple(
            OutOfService(
                subject=entry.record.subject,
                state=entry.record.state,
                start=instant_text(overlap(window, month).start_ms, zone),
                end=instant_text(overlap(window, month).end_ms, zone),
                hours=hours(Spans.of(window)),
                cause=entry.record.cause,
            )
            for entry, window in watch.outages
            if overlaps(window, month)
        ),
    )
