"""An electrodeposition primer system that is left out of the combined limit: 63.3092."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial

from coatledger.rules.case import Case
from coatledger.rules.contents import by_formulation
from coatledger.rules.exact import ZERO, total
from coatledger.rules.figures import UNCONFIRMED, Figure
from coatledger.rules.limits import Limit
from coatledger.rules.materials.hap import HapContent
from coatledger.rules.materials.substances import TENTH_PERCENT
from coatledger.rules.ruledata import table
from coatledger.rules.spans import Spans
from coatledger.rules.subpart import Offender, Outcome
from coatledger.rules.usage.lines import Line, hap_fraction, hap_kg, mass_kg


def _each_hap(case: Case, hap: HapContent, listed: Limit) -> Iterator[tuple[Fraction, Limit]]:
    tenth = {row["name"] for row in table("tenth_percent")}
    tenth |= {each.reported_as for each in hap.each if each.threshold == TENTH_PERCENT}
    for name, share in hap.compounds.items():
        yield share, listed if name in tenth and listed.value < case.limit.value else case.limit


def _allowed_kg(excess: Fraction, line: Line) -> Fraction:
    return hap_kg(line) - mass_kg(line) * excess


def each_added_material(case: Case) -> Outcome:
    """63.3092(a): no material holds more than 1.0 % of any organic HAP, or 0.10 % of one in Table 5."""
    listed = Limit.of(case.book.data.limit("electrodeposition_listed", case.days.first))
    figures, offenders = [], []
    for lines in by_formulation(case.lines()):
        fractions = [case.amount(hap_fraction, line) for line in lines]
        if fractions[0] is None or (hap := lines[0].known.hap) is None:
            continue
        if (unnamed := fractions[0] - total(hap.compounds.values())) > listed.value:
            case.gap(
                f"63.3092(a) limits each HAP, so material {lines[0].material} needs all its HAP ingredients listed."
            )
        shares = [(share + max(unnamed, ZERO), limit) for share, limit in _each_hap(case, hap, listed)]
        highest = max((share for share, _ in shares), default=max(unnamed, ZERO))
        detail = partial(case.steps, lines, hap_fraction, "kg/kg")
        figures.append(
            Figure("W_max", "Its most plentiful HAP", highest, "kg/kg", subject=lines[0].material, detail=detail)
        )
        if failed := [(share, limit) for share, limit in shares if not case.meets(limit, share)]:
            share, limit = max(failed, key=lambda each: each[0] - each[1].value)
            offenders.append(Offender((*lines,), share, limit, partial(_allowed_kg, share - limit.value)))
    highest, label = max((figure.value for figure in figures), default=ZERO), "Highest mass fraction of one organic HAP"
    result = Figure("W_max", label, highest, "kg/kg", "max(W_max)", "40 CFR 63.3171(e)", (*figures,))
    if offenders and case.meets(case.limit, highest):
        names = ", ".join(dict.fromkeys(each.lines[0].material for each in offenders))
        case.doubt(f"The 0.10 % limit and its list are unconfirmed: check them against {listed.citation}.")
        ruling = False, f"More than 0.10 % of a HAP in Table 5 is in {names} ({listed.citation})."
        return Outcome(replace(result, notes=(UNCONFIRMED,)), ruling=ruling, offenders=(*offenders,))
    return Outcome(result, offenders=(*offenders,))


def oven_control(case: Case) -> Outcome:
    """63.3092(b): all of the bake oven's emissions go to a device whose efficiency is at least 95 %."""
    inputs, lowest, uncaptured = [], None, False
    for line in case.lines():
        covered = Spans.of()
        for watch in (
            each for months in case.watches().values() for each in months if line.operation in each.control.serves
        ):
            for time, test in watch.eras:
                if test.capture and test.destruction and time & line.used_time:
                    inputs += [replace(figure, subject=watch.control.id) for figure in test.figures(case.book.data)]
                    lowest = test.destruction.share if lowest is None else min(lowest, test.destruction.share)
                    covered |= time - watch.times["control_off"] if test.capture.share == 1 else Spans.of()
        uncaptured |= bool(line.used_time - covered)
    unique = {(figure.subject, figure.label): figure for figure in inputs}
    label, citation = "Efficiency of the oven's control device", "40 CFR 63.3171(g)"
    result = Figure("DRE", label, (lowest or ZERO) * 100, "%", "lowest DRE in force", citation, (*unique.values(),))
    if uncaptured:
        return Outcome(
            result, ruling=(False, "Not all of the oven's emissions went to a tested device (40 CFR 63.3092(b)).")
        )
    return Outcome(result)
