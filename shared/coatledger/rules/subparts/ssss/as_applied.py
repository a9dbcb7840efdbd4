"""Each coating with its thinner, averaged over twelve months: 63.5170(b)(1)."""

from collections import defaultdict

from coatledger.rules.arithmetic.exact import ZERO, total
from coatledger.rules.arithmetic.figures import Figure
from coatledger.rules.methods.carried import carried_figure
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.mixes import content_as_applied, highest_as_applied, mixes_by_solids
from coatledger.rules.methods.outcome import Outcome, Workings
from coatledger.rules.methods.usage import denominator, pollutant_used
from coatledger.rules.records.usage.lines import Line


def each_as_applied(period: GroupPeriod) -> Outcome:
    """Eq. 2. The average can pass its limit in a month that used none, so it is the period that fails, not a use."""
    (found, gaps), limit = mixes_by_solids(period), period.limit
    by_name: dict[str, list[Line]] = defaultdict(list)
    for (_, name), lines in sorted(found.items()):
        by_name[name] += lines
    like = Figure("H_si", "Highest organic HAP content as applied", ZERO, limit.unit)
    contents, excesses_kg = [carried_figure(entry, "highest_content", like) for entry in period.carried], []
    for name, lines in by_name.items():
        contents.append(content := content_as_applied(period, name, lines, pollutant_used(period, lines)))
        excesses_kg.append(max(content.value - limit.value, ZERO) * denominator(period, lines).value)
    result, excess_kg = highest_as_applied(period, contents), total(excesses_kg)
    per_unit = excess_kg / (result.value - limit.value) if excess_kg else None
    return Outcome(result, kg_per_unit=per_unit, gaps=(*gaps,), workings=Workings(mixes=(*by_name.items(),)))
