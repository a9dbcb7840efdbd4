"""Presses with controls, 63.825(b)(7) to (10), and publication rotogravure, 63.824."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

from coatledger.rules.case import Case
from coatledger.rules.choices import Choice
from coatledger.rules.coating import Equations, after_reductions
from coatledger.rules.controls.credit import credits
from coatledger.rules.controls.measures import has_emission_monitors
from coatledger.rules.controls.monitors import monitored_efficiency
from coatledger.rules.controls.watch import Watch
from coatledger.rules.exact import ONE, hours_text, short
from coatledger.rules.figures import Figure
from coatledger.rules.limits import Limit
from coatledger.rules.spans import Spans
from coatledger.rules.subpart import Outcome
from coatledger.rules.subparts.kk.masses import (
    RECALLED,
    allowable_limit,
    hap_applied,
    limit_of,
    materials_applied,
    solids_applied,
    volatile_kg,
)
from coatledger.rules.usage.lines import Line, hap_kg, mass_of


def hap_emitted(case: Case) -> Figure:
    """Eq. 10 and 14. With never-controlled or bypassed stations, which emit all that they apply, Eq. 18 and 19."""
    for watch in (watch for months in case.watches().values() for watch in months):
        if has_emission_monitors(watch.control) and watch.eras and watch.active and not monitored_efficiency(watch):
            case.gap(f"{watch.control.id} has no valid monitor data for {watch.ledger.month}: supply it.")
    reductions = [
        Figure(
            "H_C",
            "Organic HAP reduction",
            credit.credited * credit.efficiency.value,
            "kg",
            "(used - H_unc) x E/100 x F/100",
            "40 CFR 63.825, Eq. 13, 14 and 19",
            (credit.used, credit.uncredited, credit.efficiency),
            subject=credit.subject,
        )
        for credit in credits(case, case.lines(), case.watches(), hap_kg, "kg")
    ]
    equations = Equations(case, "40 CFR 63.825", leaves_out_reclaimed=False)
    reductions += equations.recovery_reductions(case.parts, "40 CFR 63.825, Eq. 10 and 18")
    return replace(
        after_reductions("H", hap_applied(case, case.lines()), reductions, "40 CFR 63.825(f)(7)"), notes=RECALLED
    )


def _complement(symbol: str, label: str, share: Figure, citation: str) -> Figure:
    formula = f"100 (1 - {share.symbol})"
    return Figure(symbol, label, 100 * (1 - share.value), "%", formula, citation, (share,), notes=RECALLED)


def _limit(case: Case, key: str, without_controls: str) -> Limit:
    """Only a source that operates a control may equal the limit: compare 63.825(b)(8) and (9) with (4) and (5)."""
    return limit_of(case, key if case.watches() else without_controls)


def _efficiency(case: Case, emitted: Figure) -> Outcome:
    """63.825(b)(7): Eq. 9 or 13 for one system, and for several its equal in (f)(7)(iv), 5 % of the HAP applied."""
    applied, citation = hap_applied(case, case.lines()), "40 CFR 63.825(b)(7)"
    share = case.ratio("H/H_app", "Share of the organic HAP emitted", emitted, applied, citation, "kg/kg")
    result = _complement("R", "Overall control efficiency", share, citation)
    return Outcome(result, limit_of(case, "control_efficiency"), applied.value / 100)


def _per_solids(case: Case, emitted: Figure) -> Outcome:
    """63.825(b)(8), Eq. 11 and 15: L = H / sum(M_i C_si)."""
    solids, limit = solids_applied(case, case.lines()), _limit(case, "controlled_per_solids", "average_per_solids")
    rate = case.ratio(
        "L", "Organic HAP emitted per solids", emitted, solids, "40 CFR 63.825, Eq. 11 and 15", limit.unit
    )
    return Outcome(rate, limit, solids.value)


def _per_material(case: Case, emitted: Figure) -> Outcome:
    """63.825(b)(9), Eq. 12 and 16: S = H / (sum(M_i) + sum(M_j))."""
    mass, limit = materials_applied(case, case.lines()), _limit(case, "controlled_per_material", "average_per_material")
    rate = case.ratio(
        "S", "Organic HAP emitted per material", emitted, mass, "40 CFR 63.825, Eq. 12 and 16", limit.unit
    )
    return Outcome(rate, limit, mass.value)


def _allowable(case: Case, emitted: Figure) -> Outcome:
    """63.825(b)(10): H is less than H_a. A source that must use paragraph (f) may also equal it."""
    limit = allowable_limit(case, "controlled_allowable_hap")
    controls = [months[0].control for months in case.watches().values()]
    if len(controls) > 1 or any(
        control.intermittent or not set(case.group.operations) <= set(control.serves) for control in controls
    ):
        limit = replace(limit, test="at_most", citation="40 CFR 63.825(f)(7)(iii)")
    return Outcome(emitted, limit, ONE)


_TESTS: dict[str, Callable[[Case, Figure], Outcome]] = {
    "control_efficiency": _efficiency,
    "controlled_per_solids": _per_solids,
    "controlled_per_material": _per_material,
    "controlled_allowable_hap": _allowable,
}


def _other_tests_met(case: Case, emitted: Figure) -> Iterator[str]:
    """63.825(c)(1)(xi), (d)(1)(xi) and (f)(7): meeting any one of the four is compliance."""
    for test in _TESTS.values():
        aside = replace(case, gaps={}, doubts={})
        outcome = test(aside, emitted)
        if outcome.limit and not aside.gaps and case.meets(outcome.limit, outcome.result.value):
            sentence = outcome.limit.sentence(
                outcome.result.label, outcome.result.value, case.book.plant.permit.rounding
            )
            yield f"The chosen test is missed, but any of four will do: {sentence[0].lower()}{sentence[1:]}"


def _excursions(case: Case, watch: Watch) -> Iterator[str]:
    """A control that is off holds none of its parameters, whether or not its recorder kept running."""
    control = watch.control
    if watch.times["operating_limit"].within(case.window):
        yield f"an operating parameter of {control.id} was outside its limit"
    if not control.intermittent:
        tested = Spans.union(time for time, _ in watch.eras)
        if off := (watch.times["control_off"] & watch.active & tested).within(case.window):
            yield f"{control.id} was off for {hours_text(off.duration_ms)} operating hours"


def _unless_excursion(case: Case, outcome: Outcome) -> Outcome:
    """63.828(b): an excursion from an operating parameter is itself a violation of the standard."""
    watches = [watch for months in case.watches().values() for watch in months]
    for watch in watches:
        if unseen := watch.times["monitoring"].within(case.window):
            case.doubt(
                f"{watch.control.id} was not fully monitored for {hours_text(unseen.duration_ms)} of its"
                f" {hours_text(watch.active.within(case.window).duration_ms)} operating hours, which keep their credit."
                " An excursion in them would be a violation (40 CFR 63.828(b)): supply the readings."
            )
    if found := [each for watch in watches for each in _excursions(case, watch)]:
        basis = (
            f"The standard is violated, whatever the value of {short(outcome.result.value)},"
            f" because {' and '.join(found)} (40 CFR 63.828(b))."
        )
        result = replace(outcome.result, choices=(*outcome.result.choices, Choice.EXCURSION_IS_VIOLATION))
        return replace(outcome, result=result, ruling=(False, basis))
    return outcome


def packaging(case: Case) -> Outcome:
    emitted = hap_emitted(case)
    outcome = _TESTS[case.group.option](case, emitted)
    if case.group.permit_limit:
        outcome = replace(outcome, limit=None)
    elif outcome.limit and not case.meets(outcome.limit, outcome.result.value):
        outcome = replace(outcome, ruling=next(((True, basis) for basis in _other_tests_met(case, emitted)), None))
    return _unless_excursion(case, outcome)


def _least_volatile_kg(line: Line) -> Fraction:
    """As a denominator, the lower end of a range is the worse."""
    most, properties = volatile_kg(line), line.known.properties
    if given := properties.get("volatile_mass_pct"):
        return mass_of(line, given.other_end)
    solids = properties.get("solids_mass_pct")
    return mass_of(line, 1 - solids.other_end) if solids else most


def _share_of_volatiles(case: Case, hap: Figure) -> Figure:
    formula, citation = "sum(M_i C_vi) + sum(M_j)", "40 CFR 63.824(b)"
    volatiles = case.sum(
        "M_vu", "Mass of volatile matter used", case.lines(), _least_volatile_kg, "kg", formula, citation
    )
    return case.ratio(f"{hap.symbol}/M_vu", "Organic HAP per volatile matter", hap, volatiles, citation, "kg/kg")


def publication_without_controls(case: Case) -> Outcome:
    """63.824(b)(3): the HAP used is at most 8 % of the volatile matter used, water included."""
    share = _share_of_volatiles(case, replace(hap_applied(case, case.lines()), symbol="M_hu"))
    result = replace(share, value=share.value * 100, unit="%", formula="100 M_hu / M_vu")
    return Outcome(result, kg_per_unit=share.inputs[1].value / 100)


def publication_with_controls(case: Case) -> Outcome:
    """63.824(b), Eq. 1 and 2, both of which come to R_e = 100 (M_vu - H) / M_vu."""
    share = _share_of_volatiles(case, hap_emitted(case))
    result = _complement("R_e", "Overall effective control efficiency", share, "40 CFR 63.824(b), Eq. 1 and 2")
    return _unless_excursion(case, Outcome(result, kg_per_unit=share.inputs[1].value / 100))
