"""Only what is peculiar to one rule, and the choice of the method that judges an option."""

from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from pkgutil import iter_modules

from coatledger.rules.methods.applied_solids import applied_solids
from coatledger.rules.methods.each_material import each_material
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.other_readings import failed_readings
from coatledger.rules.methods.outcome import Outcome
from coatledger.rules.methods.reduction_by_controls import reduction_by_controls
from coatledger.rules.methods.subpart import Method, Subpart
from coatledger.rules.methods.weighted_average import weighted_average

_SHARED: dict[str, Method] = {
    "applied_solids": applied_solids,
    "each_material": each_material,
    "weighted_average": weighted_average,
    "reduction_by_controls": reduction_by_controls,
}


@cache
def subparts() -> dict[str, Subpart]:
    return {module.name: import_module(f"{__name__}.{module.name}").SUBPART for module in iter_modules(__path__)}


def subpart_of(rule: str) -> Subpart:
    return subparts().get(rule.partition("-")[2].lower(), Subpart())


def methods_of(rule: str) -> dict[str, Method]:
    return {**_SHARED, **subpart_of(rule).methods}


def judge(period: GroupPeriod) -> Outcome:
    rule = period.book.source.rule
    method = partial(subpart_of(rule).around, methods_of(rule)[period.option.method])
    outcome = method(period)
    outcome = outcome.adding(gaps=failed_readings(method, period, outcome, subpart_of(rule).other_readings))
    return replace(outcome, doubts=(*subpart_of(rule).doubts(period, outcome), *outcome.doubts))
