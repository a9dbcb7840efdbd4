"""40 CFR part 63, subpart MMMM: surface coating of miscellaneous metal parts and products."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from coatledger.contracts.reasons import Reason, reason
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import ZERO, total
from coatledger.rules.methods.group_period import GroupPeriod, known_total
from coatledger.rules.methods.outcome import Outcome
from coatledger.rules.methods.subpart import Method, Subpart
from coatledger.rules.records.usage.lines import hap_kg
from coatledger.rules.subparts.mmmm.alternatives import under_alternative
from coatledger.rules.subparts.mmmm.faults import faults


def _exempt_waste_gaps(period: GroupPeriod, outcome: Outcome) -> Iterator[Reason]:
    """63.3951(e)(4)(i): HAP that was never counted cannot be taken off, and a waste row does not say whose it is."""
    exempt, wastes = period.small_use.exempt, outcome.workings.wastes
    if not (exempt and wastes and outcome.kg_per_unit and outcome.complies(period)):
        return
    lines = [each for each in replace(period, exempts_small_use=False).lines() if each.material in exempt]
    doubtful_kg = ZERO
    for name in period.operations:
        left_out_kg = known_total(hap_kg, (line for line in lines if line.operation == name))
        doubtful_kg += min(max(left_out_kg, ZERO), total(each.mass_kg for each in wastes if each.row.operation == name))
    if not period.meets(outcome.limit or period.limit, outcome.result.value + doubtful_kg / outcome.kg_per_unit):
        yield reason("waste_may_be_exempt", ", ".join(sorted(exempt)))


def _judged(method: Method, period: GroupPeriod) -> Outcome:
    """A small use that the records cannot prove is worked out both ways."""
    judge = partial(under_alternative, method) if period.group.alternative and not period.calculated_limit else method
    outcome, claim = judge(period).adding(doubts=period.small_use.reasons), period.small_use
    if claim.exempt:
        outcome = replace(outcome, result=replace(outcome.result, choices=(*outcome.result.choices, Choice.SMALL_USE)))
    if claim.exempt and not claim.is_proven and not outcome.all_gaps:
        counting = replace(period, exempts_small_use=False)
        if judge(counting).complies(counting) != outcome.complies(period):
            return outcome.adding(gaps=[reason("small_use_unproven", ", ".join(sorted(claim.exempt)))])
    return outcome.adding(gaps=_exempt_waste_gaps(period, outcome))


SUBPART = Subpart(around=_judged, faults=faults)
