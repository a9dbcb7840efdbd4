"""The thresholds that keep a plant or a press out of the full rule: 63.820(a)(2), 63.821(b) and 63.821(a)(2)(ii)."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from fractions import Fraction
from functools import partial

from coatledger.contracts.measured import CarriedIn
from coatledger.contracts.plant import Group
from coatledger.contracts.reasons import Reason, reason
from coatledger.contracts.times import months_from
from coatledger.contracts.units import to_base
from coatledger.rules.arithmetic.exact import ONE, short, total
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.methods.group_period import GroupPeriod, known_total
from coatledger.rules.methods.outcome import Outcome, Workings
from coatledger.rules.methods.record_flaws import with_record_flaws
from coatledger.rules.methods.usage import pollutant_used
from coatledger.rules.periods import Days, period_through
from coatledger.rules.permit.emissions import highest_compound
from coatledger.rules.records.usage.lines import Line, hap_kg, if_known, mass_of
from coatledger.rules.subparts.kk.affected import packaging_groups
from coatledger.rules.subparts.kk.compounds import AllHap, Shares
from coatledger.rules.subparts.kk.masses import materials_applied


def _whole_period(period: GroupPeriod, month: str, since: date) -> Days:
    """A group's `from` and `to` dates do not shorten the time that a threshold covers."""
    book = period.book
    length = period.option.period_months
    return period_through(book.calendar, month, book.source.compliance_date, length, False).cut_to(since, None)


def _once_passed_stays_passed(
    period: GroupPeriod,
    judge: Callable[[GroupPeriod], Outcome],
    since: date,
    group_in: Callable[[Days], Group],
    citation: str,
) -> Outcome:
    """What is known of an earlier period is enough to show that it passed the threshold, but not that it did not."""
    book, calendar = period.book, period.book.calendar
    begin, last_month = book.plant.records_begin, calendar.month_of(period.days.last)
    now = _whole_period(period, last_month, since)
    months = months_from(calendar.month_of(max(since, begin)), last_month)
    closing: list[Reason] = []
    for days in (
        days for days in dict.fromkeys(_whole_period(period, month, since) for month in months) if days != now
    ):
        earlier = GroupPeriod(book, group_in(days), days, period.losses)
        if not (then := judge(earlier)).passes(earlier):
            closing = [reason("threshold_passed", period.group.id, end=days.last, citation=citation)]
            break
        if days.first >= begin and not closing:
            for gap in with_record_flaws(earlier, then).all_gaps[:1]:
                closing = [reason("threshold_undecided", period.group.id, end=days.last, citation=citation, why=gap)]
    whole = replace(period, group=group_in(now), days=now)
    return with_record_flaws(whole, judge(whole).adding(gaps=closing))


def _known_shares(contents: AllHap, lines: list[Line]) -> list[tuple[Line, Shares]]:
    known = (line for line in lines if None not in (if_known(hap_kg, line), if_known(contents.uncounted_kg, line)))
    return [(line, contents.shares(line)) for line in known]


def _ingredient_doubts(known: list[tuple[Line, Shares]]) -> Iterator[Reason]:
    for line, shares in known:
        yield from (reason("inorganic_range", line.material, ingredient=name) for name in shares.ranges)
    if unlisted := list(dict.fromkeys(line.material for line, shares in known if not shares.itemized)):
        yield reason("inorganic_unlisted", unlisted[0], materials=", ".join(unlisted))


def _carried_kg(row: CarriedIn) -> Fraction:
    return to_base(row.emitted if row.used is None else row.used, row.emitted_unit)


def _carried_gaps(period: GroupPeriod) -> Iterator[Reason]:
    """The thresholds are on use, of which the emissions of a plant with controls are a small part."""
    for row in (entry.record for entry in period.carried):
        lines = period.lines([part for part in period.parts if part.month.name == row.month])
        if row.used is None:
            yield reason("carried_use_missing", row.group)
        elif _carried_kg(row) < known_total(hap_kg, lines):
            yield reason("carried_use_short", row.group, month=row.month)


def _hap_use(contents: AllHap, period: GroupPeriod) -> Outcome:
    carried = {entry.record.month: _carried_kg(entry.record) for entry in period.carried}
    lines, policy = period.lines(), period.book.plant.permit.rounding
    each, citation = period.limit_named("area_source_each"), period.limit.citation
    known, earlier_kg = _known_shares(contents, lines), total(carried.values())
    masses_kg: dict[str | None, Fraction] = defaultdict(Fraction)
    for line, shares in known:
        for compound, share in shares.each.items():
            masses_kg[compound] += mass_of(line, share)
    masses_kg[None] += earlier_kg
    name, most_kg, at_worst_kg = highest_compound(masses_kg)
    organic = pollutant_used(period, lines)
    label, formula = "Inorganic HAP, and organic HAP that 63.827(b) drops", "sum(M x the ingredients' shares)"
    other = period.sum("H_other", label, lines, contents.uncounted_kg, "kg", formula, citation)
    most = Figure("H_each", f"Most used of one HAP: {name}", most_kg, "kg", citation=each.citation)
    result = Figure(
        "H_used",
        "HAP used at the plant",
        organic.value + other.value + earlier_kg,
        "kg",
        formula="H_app + H_other" + (" + totals carried in" if carried else ""),
        citation=citation,
        inputs=(organic, other, most),
        entries=(*period.carried,),
    )
    rounded = (reason("compound_rounded", name, **other.parameters) for other in each.other_verdicts(most_kg, policy))
    outcome = Outcome(result, workings=Workings(carried_use_kg=carried))
    outcome = outcome.adding(gaps=_carried_gaps(period), doubts=(*_ingredient_doubts(known), *rounded))
    if not period.meets(each, most_kg):
        return replace(outcome, ruling=(False, each.sentence(f"The use of {name}", most_kg, policy)))
    if not period.meets(each, at_worst_kg) and period.meets(period.limit, result.value):
        return outcome.adding(gaps=[reason("hap_unnamed", period.group.id)])
    return outcome


def area_source(period: GroupPeriod) -> Outcome:
    """63.820(a)(2): the whole plant uses less than 9.1 Mg of each HAP and 22.7 Mg of all, in any twelve months."""
    source = period.book.source
    committed = min(group.start or date.min for group in source.groups if group.option == "area_source")
    judge, since = partial(_hap_use, AllHap(period.book)), max(committed, source.compliance_date)
    return _once_passed_stays_passed(period, judge, since, lambda _: period.group, "40 CFR 63.820(a)(5)")


def _monthly_use(period: GroupPeriod) -> Outcome:
    lines, few = period.lines(), period.limit_named("small_user_materials")
    mass, hap = materials_applied(period, lines), pollutant_used(period, lines)
    little = True, f"{short(mass.value)} kg of material was applied, no more than {few.shown} kg ({few.citation})."
    if mass.known and period.meets(few, mass.value):
        return Outcome(hap, ruling=little, needs_figures=False)
    if period.meets(period.limit, hap.value):
        return Outcome(hap)
    if period.meets(few, mass.value):
        # Only the mass that is missing could pass the second threshold.
        return Outcome(hap, ruling=little, gaps=mass.gaps)
    basis = (
        f"{short(mass.value)} kg of material and {short(hap.value)} kg of organic HAP are both over their thresholds,"
        " so the full rule applies from this month on (40 CFR 63.821(c))."
    )
    return Outcome(replace(hap, inputs=(mass,)), kg_per_unit=ONE, ruling=(False, basis))


def small_user(period: GroupPeriod) -> Outcome:
    """63.821(b): all presses apply at most 500 kg of material or 400 kg of organic HAP, in every month of the rule."""
    book = period.book

    def all_presses(days: Days) -> Group:
        groups = (period.group, *packaging_groups(book, book.calendar.window(*days)))
        presses = tuple(dict.fromkeys(name for group in groups for name in group.operations))
        return period.group.model_copy(update={"operations": presses})

    return _once_passed_stays_passed(period, _monthly_use, book.source.compliance_date, all_presses, "40 CFR 63.821(c)")


def mainly_coating(period: GroupPeriod) -> Outcome:
    """63.821(a)(2)(ii): a press's print stations apply at most 5 % of all that it applies."""
    lines = period.lines()
    printed = [line for line in lines if period.book.plant.operation(line.operation).type == "print_station"]
    printing = replace(materials_applied(period, printed), symbol="M_p", label="Mass applied at print stations")
    share = period.ratio(
        "M_p/M", "Share applied at print stations", printing, materials_applied(period, lines), period.limit.citation
    )
    return Outcome(replace(share, value=share.value * 100, formula="100 M_p / M"))
