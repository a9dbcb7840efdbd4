"""40 CFR part 63, subpart MMMM: surface coating of miscellaneous metal parts and products."""

from dataclasses import replace
from functools import partial

from coatledger.contracts.reasons import reason
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.methods.each_material import each_material
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.outcome import Outcome
from coatledger.rules.methods.reduction_by_controls import reduction_by_controls
from coatledger.rules.methods.subpart import Method, Subpart
from coatledger.rules.methods.weighted_average import weighted_average
from coatledger.rules.subparts.mmmm.alternatives import under_alternative
from coatledger.rules.subparts.mmmm.faults import faults


def _judged(method: Method, period: GroupPeriod) -> Outcome:
    """A small use that the records cannot prove is worked out both ways."""
    judge = partial(under_alternative, method) if period.group.alternative else method
    outcome, claim = judge(period).adding(doubts=period.small_use.reasons), period.small_use
    if claim.exempt:
        outcome = replace(outcome, result=replace(outcome.result, choices=(*outcome.result.choices, Choice.SMALL_USE)))
    if claim.exempt and not claim.is_proven and not outcome.all_gaps:
        counting = replace(period, exempts_small_use=False)
        if judge(counting).complies(counting) != outcome.complies(period):
            return outcome.adding(gaps=[reason("small_use_unproven", ", ".join(sorted(claim.exempt)))])
    return outcome


SUBPART = Subpart(
    methods={
        method.__name__: partial(_judged, method) for method in (each_material, weighted_average, reduction_by_controls)
    },
    faults=faults,
)
