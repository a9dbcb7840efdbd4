"""A device's efficiency from continuous monitors at its inlet and outlet: 63.824(b)(1)(ii) and 63.825(c)(2)."""

from fractions import Fraction

import numpy as np

from coatledger.contracts.units import UNITS
from coatledger.rules.controls.measures import has_emission_monitors, unit_of
from coatledger.rules.controls.performance import Efficiency
from coatledger.rules.controls.readings import Trace
from coatledger.rules.controls.watch import Watch
from coatledger.rules.exact import ZERO

_NAMES = ("inlet_concentration", "inlet_flow", "outlet_concentration", "outlet_flow")


def _product_sum(concentration: Trace, flow: Trace, instants_ms: np.ndarray) -> Fraction:
    first, second = (
        each.series.values[each.series.times_ms.searchsorted(instants_ms)] for each in (concentration, flow)
    )
    products = int(np.dot(first.astype(object), second.astype(object)))
    return (
        Fraction(products, 10 ** (concentration.series.places + flow.series.places))
        * UNITS[unit_of(flow.sensor)].factor
    )


def monitored_efficiency(watch: Watch) -> Efficiency | None:
    """E = 1 - sum(C_out Q_out) / sum(C_in Q_in), over the instants at which every monitor has a valid reading."""
    if not has_emission_monitors(watch.control):
        return None
    traces = {judge.sensor.measures: judge.trace for judge in watch.judges.values()}
    if "inlet_flow" not in traces:
        return None
    inlet, inflow, outlet, outflow = (traces.get(name, traces["inlet_flow"]) for name in _NAMES)
    instants_ms = inlet.series.times_ms[inlet.valid & watch.active.contains(inlet.series.times_ms)]
    for trace in (inflow, outlet, outflow):
        instants_ms = np.intersect1d(instants_ms, trace.series.times_ms[trace.valid], assume_unique=True)
    entering, leaving = _product_sum(inlet, inflow, instants_ms), _product_sum(outlet, outflow, instants_ms)
    if entering <= 0:
        return None
    formula = f"1 - sum(C_out Q_out) / sum(C_in Q_in) over {len(instants_ms)} instants"
    first_day = watch.ledger.calendar.days(watch.ledger.month).first
    return Efficiency(max(1 - max(leaving, ZERO) / entering, ZERO), [], formula, first_day, ())
