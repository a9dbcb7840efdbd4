"""Coatings as they are applied: each with what was added to it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from coatledger.contracts.reasons import Reason, reason
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import ZERO
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.methods.amounts import POLLUTANT_KG
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.usage import denominator, pollutant_title
from coatledger.rules.records.usage.lines import Line, if_known

Mixes = dict[tuple[str, str], list[Line]]


def mixes(lines: Sequence[Line]) -> tuple[Mixes, list[Reason]]:
    """By operation and name: each material with solids, or recipe, with what was added to it. Then what is in none."""
    found: Mixes = defaultdict(list)
    gaps = []
    for line in lines:
        if not line.is_solvent:
            found[line.operation, line.added_to or line.material].append(line)
    for line in (line for line in lines if line.is_solvent):
        names = [name for operation, name in found if operation == line.operation and line.added_to in ("", name)]
        # More returned from a mix than went into it was taken from another, and must not lower this one.
        if len(names) == 1 and not (line.added_to and line.size < 0):
            found[line.operation, names[0]].append(line)
        else:
            gaps.append(reason("thinner_in_no_mix", line.material, operation=line.operation))
    return dict(found), gaps


def mixes_by_solids(period: GroupPeriod) -> tuple[Mixes, list[Reason]]:
    """Against solids, a thinner that holds no pollutant changes nothing, so it need not say where it went."""
    held_kg = POLLUTANT_KG[period.option.pollutant]
    return mixes([line for line in period.lines() if not (line.is_solvent and if_known(held_kg, line) == 0)])


def content_as_applied(period: GroupPeriod, name: str, lines: Sequence[Line], pollutant: Figure) -> Figure:
    figure = period.ratio("C", f"{pollutant_title(period)} as applied", pollutant, denominator(period, lines))
    return period.named("content", replace(figure, subject=name))


def highest_as_applied(period: GroupPeriod, contents: Sequence[Figure]) -> Figure:
    label, highest = (
        f"Highest {period.option.pollutant} content as applied",
        max((each.value for each in contents), default=ZERO),
    )
    figure = Figure("C", label, highest, period.limit.unit, inputs=(*contents,), choices=(Choice.AS_APPLIED_MIXES,))
    return period.named("result", replace(figure, formula="the highest of the coatings"))
