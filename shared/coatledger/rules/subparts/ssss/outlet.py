"""An oxidizer's outlet concentration, with total capture: 63.5120(a)(3) and 63.5170(c)(4)."""

from collections.abc import Iterator

from coatledger.contracts.controls import Control
from coatledger.contracts.plant import Plant, Source
from coatledger.contracts.quantities import base_value
from coatledger.contracts.reasons import reason
from coatledger.rules.arithmetic.exact import ZERO, hours_text, mean
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.arithmetic.spans import NEVER, Spans
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.outcome import Outcome
from coatledger.rules.methods.subpart import Fault
from coatledger.rules.records.controls.efficiency import ENCLOSURE
from coatledger.rules.records.controls.measures import has_emission_monitors
from coatledger.rules.records.controls.performance import Performance


def _tested_outlet(period: GroupPeriod, control: Control, test: Performance) -> Figure | None:
    """63.5160(d)(1)(vii): the mean of the runs. Of several outlets, the highest stands for a run."""
    day = test.destruction and test.destruction.tested
    runs = [run for each in control.tests if each.date == day and each.destruction for run in each.destruction.runs]
    if test.protocol != ENCLOSURE or not runs:
        return None
    value = mean(max(base_value(outlet.concentration) for outlet in run.outlets) for run in runs)
    label, formula = f"Outlet concentration, tested {day}", f"mean of {len(runs)} runs"
    entries = (period.book.records.plant,)
    return period.named(
        "content", Figure("C_c", label, value, "ppmv", formula=formula, subject=control.id, entries=entries)
    )


def outlet_concentration(period: GroupPeriod) -> Outcome:
    outlets, lost = dict[tuple[str | None, str], Figure](), NEVER
    gaps = [
        reason("outlet_unmonitored", each.control.id, needs="; ".join(each.lacking))
        for each in period.control_months
        if each.lacking
    ]
    for operation in period.operations:
        operating = Spans.union(month.ledger.operating((operation,)).within(window) for month, window in period.parts)
        untested = operating
        for watch in period.serving(operation):
            lost |= watch.lost(period.losses) & watch.service & operating
            for time, test in watch.eras:
                if time & operating and (outlet := _tested_outlet(period, watch.control, test)):
                    outlets[outlet.subject, outlet.label] = outlet
                    untested -= time
        if untested:
            gaps.append(reason("outlet_untested", operation))
    highest = max((each.value for each in outlets.values()), default=ZERO)
    result = Figure("C_c", "Oxidizer outlet concentration", highest, "ppmv", inputs=(*outlets.values(),))
    basis = (
        f"For {hours_text(lost.duration_ms)} operating hours an oxidizer was bypassed, off, unmonitored or outside an"
        " operating limit, so its test does not stand for them (40 CFR 63.5170(c)(4))."
    )
    return Outcome(
        period.named("result", result), ruling=(False, basis) if lost else None, gaps=(*gaps,), has_value=bool(outlets)
    )


def faults(plant: Plant, source: Source) -> Iterator[Fault]:
    """Inlet and outlet monitors lift the temperature limit, and nothing would hold their readings to 20 ppmv."""
    for index, group in enumerate(source.groups):
        serving = (each for each in plant.controls if set(each.serves) & set(group.operations))
        for control in serving if group.option == "outlet_concentration" else ():
            if not control.type.endswith("oxidizer") or has_emission_monitors(control):
                yield (
                    f"groups.{index}.option",
                    f"needs an oxidizer that is monitored by temperature, and {control.id} is not",
                )
