"""An electrodeposition primer system that is left out of the combined limit: 63.3092."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial

from coatledger.contracts.plant import Group
from coatledger.contracts.quantities import base_value
from coatledger.contracts.reasons import Reason, reason
from coatledger.law.rule import table
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import ZERO, hours_text, total
from coatledger.rules.arithmetic.figures import UNCONFIRMED, Figure
from coatledger.rules.arithmetic.spans import NEVER, Spans
from coatledger.rules.methods.credit import stacked
from coatledger.rules.methods.each_material import by_formulation, highest_of
from coatledger.rules.methods.group_period import GroupPeriod, amounts_of
from coatledger.rules.methods.limits import Limit
from coatledger.rules.methods.outcome import Offender, Outcome
from coatledger.rules.methods.record_flaws import with_record_flaws
from coatledger.rules.records.controls.control_month import ControlMonth
from coatledger.rules.records.materials.hap import HapContent
from coatledger.rules.records.materials.substances import TENTH_PERCENT
from coatledger.rules.records.usage.lines import Line, hap_fraction, hap_kg, mass_kg

_PAINT_LINES = (None, "primer_surfacer", "topcoat", "other")


def _each_hap(period: GroupPeriod, hap: HapContent, listed: Limit) -> Iterator[tuple[Fraction, Limit]]:
    tenth = {row["name"] for row in table("tenth_percent")}
    tenth |= {each.reported_as for each in hap.each if each.threshold == TENTH_PERCENT}
    # Shares too small to be counted alone are part of a stated total, and two isomers can pass the limit together.
    for name in {**hap.compounds, **hap.traces}:
        share = hap.compounds.get(name, ZERO) + hap.traces.get(name, ZERO)
        yield share, listed if name in tenth and listed.value < period.limit.value else period.limit


def _allowed_kg(excess: Fraction, line: Line) -> Fraction:
    return hap_kg(line) - mass_kg(line) * excess


def _judged_shares(
    period: GroupPeriod, line: Line, hap: HapContent, listed: Limit
) -> tuple[list[tuple[Fraction, Limit]], tuple[Reason, ...]]:
    """HAP that a total counts but no ingredient names may be any one HAP, so it is a gap if it could decide."""
    shares = list(_each_hap(period, hap, listed))
    surely_named = total(hap.compounds.values())
    if Choice.STATED_TOTAL in hap.choices:  # No other total holds the traces.
        surely_named += total(hap.traces.values()) - hap.spread
    unnamed = max(hap.fraction - surely_named, ZERO)
    strictest = min(listed, period.limit, key=lambda limit: limit.value)
    at_worst = [(share + unnamed, limit) for share, limit in (*shares, (ZERO, strictest))]
    if all(period.meets(limit, share) for share, limit in at_worst):
        return at_worst, ()
    could_decide = all(period.meets(limit, share) for share, limit in shares)
    return shares, (reason("hap_ingredients_needed", line.material),) if could_decide else ()


def each_added_material(period: GroupPeriod) -> Outcome:
    """63.3092(a): no material holds more than 1.0 % of any organic HAP, or 0.10 % of one in Table 5."""
    listed = period.limit_named("electrodeposition_listed")
    figures, offenders, gaps, doubts = [], [], list[Reason](), []
    for lines in by_formulation(period.lines()):
        fractions, lacking = amounts_of(hap_fraction, lines)
        gaps += lacking
        if not fractions or (hap := lines[0].known.hap) is None:
            continue
        shares, unnamed = _judged_shares(period, lines[0], hap, listed)
        gaps += unnamed
        if Choice.SOLVENT_BLENDS in hap.choices:
            doubts.append(reason("blend_defaults_unlisted", lines[0].material))
        highest = max((share for share, _ in shares), default=ZERO)
        detail = partial(period.steps, lines, hap_fraction, "kg/kg")
        figures.append(
            Figure("W_max", "Its most plentiful HAP", highest, "kg/kg", subject=lines[0].material, detail=detail)
        )
        if failed := [(share, limit) for share, limit in shares if not period.meets(limit, share)]:
            share, limit = max(failed, key=lambda each: each[0] - each[1].value)
            offenders.append(Offender((*lines,), share, limit, partial(_allowed_kg, share - limit.value)))
    result = highest_of("W_max", "Highest mass fraction of one organic HAP", "kg/kg", figures)
    result = replace(result, citation="40 CFR 63.3171(e)")
    outcome = Outcome(result, offenders=(*offenders,), gaps=(*gaps,), doubts=(*doubts,))
    if offenders and outcome.passes(period):
        names = ", ".join(dict.fromkeys(each.lines[0].material for each in offenders))
        outcome = outcome.adding(doubts=[reason("listed_limit_unconfirmed", period.group.id, citation=listed.citation)])
        ruling = False, f"More than 0.10 % of a HAP in Table 5 is in {names} ({listed.citation})."
        return replace(outcome, result=replace(result, notes=(UNCONFIRMED,)), ruling=ruling)
    return outcome


def _upheld_time(period: GroupPeriod, watch: ControlMonth) -> Spans:
    """When the tested efficiency stands: 63.3163(c)(2) and (d) make it zero in a deviation, unless approved."""
    approved = (
        period.book.calendar.window(each.start, each.end)
        for each in watch.control.approved_during_deviations
        if base_value(each.capture) == 1 and period.meets(period.limit, base_value(each.destruction) * 100)
    )
    return watch.service - (watch.lost(period.losses) - Spans.of(*approved)) - watch.lost(("bypass", "control_off"))


def oven_control(period: GroupPeriod) -> Outcome:
    """63.3092(b): all of the bake oven's emissions go to a device whose efficiency is at least 95 %."""
    inputs, efficiencies, uncontrolled = [], [], NEVER
    for operation in period.group.operations:
        # The oven cures for as long as the line runs, however briefly material is added to the tank.
        baking = Spans.union(month.ledger.operating((operation,)).within(window) for month, window in period.parts)
        captures = []
        for watch in period.serving(operation):
            for time, test in watch.eras:
                if test.capture and test.destruction and time & baking:
                    inputs += [replace(figure, subject=watch.control.id) for figure in test.figures(period.book.data)]
                    efficiencies.append(test.destruction.share * 100)
                    captures.append((time & _upheld_time(period, watch), test.capture.share))
        uncontrolled |= Spans.union(piece for piece, captured in stacked(baking, captures) if captured < 1)
    unique = {(figure.subject, figure.label): figure for figure in inputs}
    label, citation = "Efficiency of the oven's control device", "40 CFR 63.3171(g)"
    lowest = min(efficiencies, default=ZERO)
    result = Figure(
        "DRE", label, lowest, "%", formula="lowest DRE in force", citation=citation, inputs=(*unique.values(),)
    )
    if not uncontrolled:
        return Outcome(result)
    basis = (
        f"For {hours_text(uncontrolled.duration_ms)} operating hours the oven's emissions did not all go to a tested"
        " device that was monitored and within its limits (40 CFR 63.3092(b) and 63.3163(c)(2))."
    )
    return Outcome(result, ruling=(False, basis))


METHODS = {"each_added_material": each_added_material, "oven_control": oven_control}


def _fails_63_3092(period: GroupPeriod, group: Group) -> bool:
    days = period.days.cut_to(group.start, group.end)
    if days.first > days.last:
        return False
    other = GroupPeriod(period.book, group, days, period.losses)
    outcome = with_record_flaws(other, METHODS[other.option.method](other))
    is_idle = not (outcome.all_gaps or outcome.ruling or other.lines())
    return not (is_idle or outcome.complies(other))


def _combines_primer_and_paint(period: GroupPeriod, group: Group) -> bool:
    """63.3090(f) groups whole paint lines. A tank by itself primes for some other group, so it must meet 63.3092."""
    types = {period.book.plant.operation(name).type for name in group.operations}
    return group.option == "combined_with_electrodeposition" and not types.isdisjoint(_PAINT_LINES)


def _judged_apart(period: GroupPeriod) -> list[Group]:
    return [group for group in period.book.source.groups if period.book.option(group).method in METHODS]


def eligibility_doubts(period: GroupPeriod) -> Iterator[Reason]:
    """63.3090(b) and 63.3091(b): the limit without electrodeposition is open only to a system that meets 63.3092."""
    return (
        reason("primer_not_shown_to_comply", each.id) for each in _judged_apart(period) if _fails_63_3092(period, each)
    )


def eligibility_gaps(period: GroupPeriod) -> Iterator[Reason]:
    book = period.book
    judging = [
        *_judged_apart(period),
        *(group for group in book.source.groups if _combines_primer_and_paint(period, group)),
    ]
    for name in book.operations:
        if book.plant.operation(name).type == "electrodeposition":
            judged = Spans.of(*(book.in_force(group) for group in judging if name in group.operations))
            if any(line.used_time - judged for line in period.lines(operations=(name,))):
                yield reason("primer_not_judged", name)
