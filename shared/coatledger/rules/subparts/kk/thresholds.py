"""The thresholds that keep a plant or a press out of the full rule: 63.820(a)(2), 63.821(b) and 63.821(a)(2)(ii)."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from coatledger.contracts.units import to_base
from coatledger.rules.case import Case
from coatledger.rules.emissions import NAME_THE_HAP, compounds_kg, highest_compound
from coatledger.rules.exact import ONE, short, total
from coatledger.rules.figures import Figure
from coatledger.rules.months import months_from, period_through
from coatledger.rules.subpart import Outcome
from coatledger.rules.subparts.kk.masses import hap_applied, limit_of, materials_applied
from coatledger.rules.usage.lines import hap_kg, if_known


def _passed(case: Case, outcome: Outcome) -> bool:
    return not outcome.ruling[0] if outcome.ruling else not case.meets(case.limit, outcome.result.value)


def _once_passed_stays_passed(case: Case, judge: Callable[[Case], Outcome], citation: str) -> Outcome:
    """What is known of each earlier period is enough to show that it passed the threshold."""
    book, group, calendar = case.book, case.group, case.book.calendar
    length = book.option(group).period_months or 1
    since = max(book.source.compliance_date, book.plant.records_begin, group.start or book.plant.records_begin)
    for month in months_from(calendar.month_of(since), calendar.month_of(case.days.last))[:-1]:
        days = period_through(calendar, month, book.source.compliance_date, length, False).cut_to(group.start, None)
        earlier = Case(book, group, days, case.losses)
        if days.last < case.days.last and _passed(earlier, judge(earlier)):
            case.gap(
                f"The threshold was passed in the period ending {days.last}, so this route is closed for good"
                f" ({citation}): give the group a `to` date, and judge its presses under another option."
            )
            break
    return judge(case)


def _hap_use(case: Case) -> Outcome:
    carried = [entry for part in case.parts if (entry := case.carry_in(part))]
    lines = case.lines()
    earlier_kg = total(to_base(entry.record.emitted, entry.record.emitted_unit) for entry in carried)
    masses_kg: dict[str | None, Fraction] = defaultdict(Fraction, {None: earlier_kg})
    for line in (line for line in lines if if_known(hap_kg, line)):
        for compound, kg in compounds_kg(line).items():
            masses_kg[compound] += kg
    name, most_kg, at_worst_kg = highest_compound(masses_kg)
    each, used = limit_of(case, "area_source_each"), hap_applied(case, lines)
    inputs = (used, Figure("H_each", f"Most used of one HAP: {name}", most_kg, "kg", citation=each.citation))
    result = Figure(
        "H_used",
        "HAP used at the plant",
        used.value + earlier_kg,
        "kg",
        None,
        case.limit.citation,
        inputs,
        entries=(*carried,),
    )
    if not case.meets(each, most_kg):
        return Outcome(
            result, ruling=(False, each.sentence(f"The use of {name}", most_kg, case.book.plant.permit.rounding))
        )
    if not case.meets(each, at_worst_kg) and case.meets(case.limit, result.value):
        case.gap(NAME_THE_HAP)
    return Outcome(result)


def area_source(case: Case) -> Outcome:
    """63.820(a)(2): the whole plant uses less than 9.1 Mg of each HAP and 22.7 Mg of all, in any twelve months."""
    return _once_passed_stays_passed(case, _hap_use, "40 CFR 63.820(a)(5)")


def _monthly_use(case: Case) -> Outcome:
    lines, few = case.lines(), limit_of(case, "small_user_materials")
    by_mass = replace(case, gaps={})
    mass = materials_applied(by_mass, lines)
    if mass.known and case.meets(few, mass.value):
        basis = f"{short(mass.value)} kg of material was applied, no more than {few.shown} kg ({few.citation})."
        return Outcome(hap_applied(by_mass, lines), ruling=(True, basis))
    hap = hap_applied(case, lines)
    if case.meets(case.limit, hap.value):
        return Outcome(hap)
    case.gaps |= by_mass.gaps
    basis = (
        f"{short(mass.value)} kg of material and {short(hap.value)} kg of organic HAP are both over their thresholds,"
        " so the full rule applies from this month on (40 CFR 63.821(c))."
    )
    return Outcome(replace(hap, inputs=(mass,)), kg_per_unit=ONE, ruling=(False, basis))


def small_user(case: Case) -> Outcome:
    """63.821(b): each month, no more than 500 kg of material or no more than 400 kg of organic HAP."""
    return _once_passed_stays_passed(case, _monthly_use, "40 CFR 63.821(c)")


def mainly_coating(case: Case) -> Outcome:
    """63.821(a)(2)(ii): a press's print stations apply at most 5 % of all that it applies."""
    lines = case.lines()
    printed = [line for line in lines if case.book.plant.operation(line.operation).type == "print_station"]
    printing = replace(materials_applied(case, printed), symbol="M_p", label="Mass applied at print stations")
    share = case.ratio(
        "M_p/M", "Share applied at print stations", printing, materials_applied(case, lines), case.limit.citation
    )
    return Outcome(replace(share, value=share.value * 100, formula="100 M_p / M"))
