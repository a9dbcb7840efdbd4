"""40 CFR part 60, subpart EE: surface coating of metal furniture."""

from fractions import Fraction
from functools import partial

from coatledger.rules.methods.applied_solids import applied_solids, is_no_coat
from coatledger.rules.methods.subpart import Subpart
from coatledger.rules.records.usage.lines import Line

_LEAST_SOLIDS_OF_A_POWDER = Fraction(95, 100)


def _may_be_outside(line: Line) -> bool:
    """60.311 leaves out powder coatings, which only their solids tell from others."""
    solids = line.version.value("solids_volume_pct") if line.version else None
    return is_no_coat(line) or (solids or 0) >= _LEAST_SOLIDS_OF_A_POWDER


SUBPART = Subpart(methods={"applied_solids": partial(applied_solids, may_be_outside=_may_be_outside)})
