"""Product and packaging rotogravure and wide-web flexography, with no controls: 63.825(b)(1) to (6)."""

from collections import defaultdict
from dataclasses import replace
from functools import partial

from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import ONE
from coatledger.rules.methods.each_material import allowed_kg, highest_of
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.mixes import mixes
from coatledger.rules.methods.outcome import Offender, Outcome
from coatledger.rules.methods.usage import pollutant_used
from coatledger.rules.records.usage.lines import Line
from coatledger.rules.subparts.kk.masses import (
    RECALLED,
    allowable_limit,
    materials_applied,
    solids_applied,
)


def each_as_applied(period: GroupPeriod) -> Outcome:
    """63.825(b)(2), Eq. 3. Under (b)(3), a mix that fails may pass on its solids instead, by Eq. 4 and 5."""
    by_name: dict[str, list[Line]] = defaultdict(list)
    found, gaps = mixes(period.lines())
    for (_, name), lines in found.items():
        by_name[name] += lines
    figures, offenders, saved = [], [], []
    per_solids = period.limit_named("each_per_solids")
    for name, lines in sorted(by_name.items()):
        hap, mass = pollutant_used(period, lines), materials_applied(period, lines)
        content = period.ratio("C_ahi", "Organic HAP as applied", hap, mass, "40 CFR 63.825(b)(2), Eq. 3")
        figures.append(replace(content, subject=name, notes=RECALLED))
        if not content.known or period.meets(period.limit, content.value):
            continue
        if period.group.option == "each_as_applied_or_solids" and not period.group.permit_limit:
            citation = "40 CFR 63.825(b)(3), Eq. 4 and 5"
            ratio = period.ratio(
                "H_si", "Organic HAP per solids", hap, solids_applied(period, lines), citation, per_solids.unit
            )
            figures.append(replace(ratio, subject=name, notes=RECALLED))
            if not ratio.known or period.meets(per_solids, ratio.value):
                saved.append(name)
                continue
        offenders.append(Offender((*lines,), content.value, period.limit, partial(allowed_kg, period), name))
    result = highest_of("C_ahi", "Highest organic HAP content as applied", "kg/kg", figures)
    result = replace(result, citation=period.limit.citation, choices=(Choice.AS_APPLIED_MIXES,))
    ruling = None
    if saved and not offenders:
        ruling = (
            True,
            f"Each material above 0.04 ({', '.join(saved)}) is within 0.20 kg/kg solids ({per_solids.citation}).",
        )
    return Outcome(result, ruling=ruling, offenders=(*offenders,), gaps=(*gaps,))


def allowable_hap(period: GroupPeriod) -> Outcome:
    """63.825(b)(6): H_app is less than H_a."""
    return Outcome(pollutant_used(period, period.lines()), allowable_limit(period, "allowable_hap"), kg_per_unit=ONE)
