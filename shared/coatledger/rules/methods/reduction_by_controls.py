"""A weighted average of what is left after tested controls and solvent recovery."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from coatledger.contracts.quantities import base_value
from coatledger.contracts.reasons import Reason, reason
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import ONE, ZERO, less, total
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.arithmetic.spans import Spans
from coatledger.rules.methods.balance import balances, recovered_shares, recovery_reduction
from coatledger.rules.methods.credit import Credit, credits, used_in, used_in_deviations
from coatledger.rules.methods.group_period import GroupPeriod, MonthPart
from coatledger.rules.methods.outcome import Outcome, Workings
from coatledger.rules.methods.usage import counted, pollutant_title
from coatledger.rules.methods.waste import double_credit_doubts, waste, waste_shares
from coatledger.rules.methods.weighted_average import Emissions, before_controls, weighted_average
from coatledger.rules.records.usage.lines import hap_kg


def reduction(period: GroupPeriod, credit: Credit, wasted: Figure | None = None, share: Fraction = ONE) -> Figure:
    """H_C = (used - H_unc - R_w) x CE x DRE, where only some rules have R_w, of which this control bears a share.

    A deviation costs no more than the whole reduction. Waste beyond all that the operation used does make it negative,
    or that waste would offset other operations in full.
    """
    inputs, mass = (credit.used, period.named("uncredited", credit.uncredited)), credit.credited
    figure = Figure("H_C", f"{pollutant_title(period)} reduction", ZERO, period.mass_unit, subject=credit.subject)
    formula = "(used - H_unc) x CE x DRE"
    if wasted:
        label = "Organic HAP used outside deviations, A_I + B_I + C_I"
        credited = Figure("ABC_I", label, mass, period.mass_unit, formula="used - H_unc", inputs=inputs)
        # Returns under this control may take back what was issued under the one before it.
        lowest = min((credit.used.value - wasted.value) * share, mass, ZERO)
        mass = max(mass - wasted.value * share, lowest)
        borne = wasted if share == 1 else replace(wasted, value=wasted.value * share, choices=(Choice.WASTE_BY_SHARE,))
        inputs, formula = (period.named("credited", credited), borne), "(ABC_I - R_w) x CE x DRE"
    value = mass * credit.efficiency.value
    return period.named("reduction", replace(figure, value=value, formula=formula, inputs=(*inputs, credit.efficiency)))


def _share_of_waste(period: GroupPeriod, parts: Sequence[MonthPart], credit: Credit) -> Fraction:
    """When one control replaces another, each bears the operation's waste by the HAP used under it, or else by time."""
    services = {
        name: Spans.union(each.service for each in months).within(period.window)
        for name, months in period.watches(parts).items()
        if credit.operation in months[0].control.serves and not months[0].by_balance
    }
    own, whole = services[credit.control], Spans.union(services.values())
    lines = period.lines(parts, (credit.operation,))
    if (whole_kg := used_in(lines, whole, hap_kg)) > 0:
        return min(max(used_in(lines, own, hap_kg) / whole_kg, ZERO), ONE)
    return Fraction(own.duration_ms, whole.duration_ms)


def tested_reductions(period: GroupPeriod, parts: Sequence[MonthPart]) -> tuple[list[Figure], dict[str, Fraction]]:
    """With the efficiency that each operation's waste forgoes."""
    uncredits = period.option.waste == "deducted_and_uncredited"
    wastes = {name: waste(period, parts, (name,)) for name in period.operations if uncredits}
    wasting = [name for name, figure in wastes.items() if figure.value]
    figures, forgone = [], dict[str, Fraction]()
    for credit in credits(period, parts, even_if_idle=wasting):
        name = credit.operation
        share = _share_of_waste(period, parts, credit) if name in wasting else ONE
        figures.append(reduction(period, credit, wastes.get(name), share))
        if uncredits:
            forgone[name] = forgone.get(name, ZERO) + credit.efficiency.value * share
    return figures, forgone


def _approved_reductions(period: GroupPeriod, parts: Sequence[MonthPart]) -> Iterator[Figure]:
    """H_DEV = used in deviations x approved CE x approved DRE, never more than the tested efficiency gives."""
    book, amount = period.book, partial(counted, period)
    for month in (each for months in period.watches(parts).values() for each in months):
        for approved in month.control.approved_during_deviations:
            served = (line for line in period.lines(parts) if line.operation in month.control.serves)
            lines = [line for line in served if line.month == month.ledger.month]
            deviating = month.lost(("operating_limit", "monitoring")) - month.lost(("bypass", "control_off"))
            time = deviating.within(book.calendar.window(approved.start, approved.end))
            efficiency = base_value(approved.capture) * base_value(approved.destruction)
            eras = ((time & era, min(efficiency, test.overall)) for era, test in month.eras)
            if removed := total(used_in_deviations(lines, lost, amount) * share for lost, share in eras):
                figure = Figure(
                    "H_DEV",
                    "Approved reduction in deviations",
                    removed,
                    period.mass_unit,
                    formula=f"used x {approved.capture} x {approved.destruction}",
                    notes=(approved.approval,),
                    subject=month.control.id,
                    entries=(book.records.plant,),
                )
                yield period.named("approved_reduction", figure)


def after_controls(period: GroupPeriod, before: Figure, reductions: Sequence[Figure]) -> Figure:
    """H_HAP = H_e - sum(H_C) - sum(H_CSR). It is never below zero, unless returns alone made it so."""
    removed = total(figure.value for figure in reductions)
    figure = Figure(
        "H_HAP",
        f"{pollutant_title(period)} emissions",
        less(before.value, removed),
        before.unit,
        formula=" - ".join((before.symbol, *dict.fromkeys(f"sum({figure.symbol})" for figure in reductions))),
        inputs=(before, *reductions),
        choices=(Choice.NEVER_BELOW_ZERO,) if removed > max(before.value, ZERO) else (),
    )
    if figure.value < 0 and period.option.waste == "deducted_and_uncredited":
        figure = replace(figure, value=ZERO, choices=(Choice.NEVER_BELOW_ZERO,))
    return period.named("after_controls", figure)


def _separate_test_doubts(period: GroupPeriod, parts: Sequence[MonthPart]) -> Iterator[Reason]:
    """A rule may want an efficiency for each of some compounds, and a control here has only one."""
    rule = period.book.data
    tested_apart = re.compile("|".join(rule.testing.tested_apart), re.IGNORECASE)
    for name, (month, *_) in period.watches(parts).items() if rule.testing.tested_apart else ():
        for line in () if month.by_balance else period.lines(parts):
            held = line.version.hap.compounds if line.version and line.version.hap else ()
            if line.operation in month.control.serves and any(map(tested_apart.search, held)):
                yield reason("tested_apart", line.material, control=name, citation=rule.citations["destruction"])


def controlled_emissions(period: GroupPeriod, parts: Sequence[MonthPart]) -> Emissions:
    before, struck = before_controls(period, parts), balances(period, parts)
    reductions, forgone = tested_reductions(period, parts)
    reductions += (recovery_reduction(period, balance) for balance in struck)
    if "approved_during_deviations" in period.book.data.settings:
        reductions += _approved_reductions(period, parts)
    wastes = (each._replace(efficiency=forgone.get(each.row.operation)) for each in waste_shares(period, parts))
    figure, workings = after_controls(period, before, reductions), Workings((*wastes,), recovered_shares(struck))
    doubts = double_credit_doubts(period, parts, workings) if figure.known else ()
    return Emissions(replace(figure, doubts=(*doubts, *_separate_test_doubts(period, parts))), workings)


def reduction_by_controls(period: GroupPeriod) -> Outcome:
    return weighted_average(period, controlled_emissions)
