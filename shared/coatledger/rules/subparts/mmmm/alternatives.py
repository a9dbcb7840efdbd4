"""One limit for all of a facility's coating: that of its predominant activity, or one of its own. 63.3890(c)."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from coatledger.contracts.activity_terms import ACTIVITY_LIMIT, ACTIVITY_SOLIDS
from coatledger.contracts.reasons import Reason, reason
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import ZERO, short, total
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.limits import Limit
from coatledger.rules.methods.outcome import Offender, Outcome
from coatledger.rules.methods.record_flaws import record_flaws
from coatledger.rules.methods.subpart import Method
from coatledger.rules.subparts.mmmm.activities import (
    Category,
    alternatives_of,
    categories,
    converted_limit,
    printed_limit,
    solids_by_category,
)


def _possible_limits(period: GroupPeriod) -> list[Fraction]:
    return [converted_limit(each, one).value for each in (period, *period.peers) for one in categories(each)]


def predominant_limit(period: GroupPeriod, solids: dict[Category, Figure]) -> Limit:
    """That of the one activity which uses at least 90 % of the solids: 63.3890(c)(1)."""
    rule, whole = alternatives_of(period), total(each.value for each in solids.values())
    eligible = [each for each in solids if each.rule == period.book.source.rule and each.subcategory in rule.may_lead]
    leader = max(eligible, key=lambda each: solids[each].value, default=None)
    share = Figure(
        "P",
        "Share of the predominant activity",
        100 * solids[leader].value / whole if leader and whole > 0 else ZERO,
        "%",
        formula=f"100 x {ACTIVITY_SOLIDS} / sum({ACTIVITY_SOLIDS})",
        citation=rule.predominant_citation,
        subject=leader and str(leader),
        inputs=(*solids.values(),),
        choices=(Choice.ALTERNATIVE_LIMITS,),
    )
    if share.known and whole > 0 and share.value < rule.predominant_pct:
        names = " or ".join(rule.may_lead)
        why = reason("no_predominant_activity", share=short(share.value), needed=rule.predominant_pct, names=names)
        share = replace(share, gaps=(why,))
    return replace(printed_limit(period, leader) if leader else period.rule_limit, working=share)


def facility_specific_limit(period: GroupPeriod, solids: dict[Category, Figure]) -> Limit:
    """sum(Limit_i x Solids_i) / sum(Solids_i): 63.3890(c)(2), Eq. 1. With no solids, it is the strictest."""
    pairs = [(converted_limit(period, category), figure) for category, figure in solids.items()]
    whole, allowed = total(s.value for _, s in pairs), total(limit.value * s.value for limit, s in pairs)
    unit, citation = period.rule_limit.unit, alternatives_of(period).facility_citation
    working = Figure(
        "L_fs",
        "Facility-specific emission limit",
        allowed / whole if whole > 0 else min(_possible_limits(period)),
        unit,
        formula=f"sum({ACTIVITY_LIMIT} x {ACTIVITY_SOLIDS}) / sum({ACTIVITY_SOLIDS})",
        citation=citation,
        inputs=tuple(figure for pair in pairs for figure in pair),
        choices=(Choice.ALTERNATIVE_LIMITS,),
    )
    is_confirmed = all(printed_limit(period, category).confirmed for category in solids)
    return Limit(working.value, unit, citation, confirmed=is_confirmed, working=working)


def _stricter(period: GroupPeriod, limit: Limit) -> Limit:
    """A permit's figure is not rounded to, since its few digits could then admit more than the alternative does."""
    stated = limit.from_permit(period.group.permit_limit) if period.group.permit_limit else limit
    if limit.is_laxer_than(stated):
        return replace(stated, printed=None, printed_us=None, working=limit.working)
    return limit


def _sure_offenders(period: GroupPeriod, outcome: Outcome) -> tuple[Offender, ...]:
    """Until a period's limit is known, a coating fails only if it would under every mix of activities."""
    book = period.book
    if not outcome.all_gaps and period.days == book.period(period.group, book.calendar.month_of(period.days.last)):
        return outcome.offenders
    laxest = max(_possible_limits(period))
    return tuple(each for each in outcome.offenders if each.lines[0].is_solvent or each.value > laxest)


def _short_year_gaps(period: GroupPeriod, outcome: Outcome) -> Iterator[Reason]:
    """63.3890(c)(1): it takes a year to show that an activity is predominant. Until then, the strictest may apply."""
    months = {part.month.name for each in (period, *period.peers) for part in each.parts}
    if period.group.alternative != "predominant_activity" or len(months) >= period.option.period_months:
        return
    if outcome.complies(period) and outcome.result.value > min(_possible_limits(period)):
        yield reason("predominance_needs_a_year", period.group.id, months=len(months))


def under_alternative(method: Method, period: GroupPeriod) -> Outcome:
    """The limit rests on every group's records, so what another group lacks is missing here too."""
    limit_of = predominant_limit if period.group.alternative == "predominant_activity" else facility_specific_limit
    limit = _stricter(period, limit_of(period, solids_by_category(period)))
    gaps = [flaw.why for peer in period.peers for flaw in record_flaws(peer) if flaw.is_gap]
    named = (name for activity in period.book.source.activities for name in activity.materials)
    gaps += (reason("activity_material_unknown", name) for name in named if not period.book.catalog.versions(name))
    outcome = replace(method(replace(period, calculated_limit=limit)), limit=limit).adding(gaps=gaps)
    outcome = outcome.adding(gaps=_short_year_gaps(period, outcome))
    return replace(outcome, offenders=_sure_offenders(period, outcome))
