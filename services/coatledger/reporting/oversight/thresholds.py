"""Twelve months of emissions, by compound, against the thresholds from which a plant is a major source."""

from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction

from coatledger.contracts.grouping import grouped
from coatledger.contracts.oversight import PlantStanding, RollingTotal
from coatledger.contracts.times import add_months
from coatledger.contracts.units import from_base
from coatledger.contracts.workings import Emission
from coatledger.reporting.numbers import text, total

# 40 CFR 63.2, in short tons a year.
_MAJOR_SOURCE_TONS = {"hap": "10", "total_hap": "25"}
_MONTHS = 12


def _order(each: RollingTotal) -> tuple[int, Fraction, str]:
    return ("total_hap", "hap", "voc").index(each.pollutant), -Fraction(each.short_tons), each.compound or ""


def rolling_totals(
    plant: str, emissions: Sequence[Emission], through: str, unaccounted: Collection[str] = ()
) -> list[RollingTotal]:
    """`unaccounted` are the months with neither usage nor a confirmation that there was none."""
    recent = (each for each in emissions if add_months(through, -_MONTHS) < each.month <= through)
    found = grouped(recent, lambda each: (each.pollutant, each.compound))
    totals = []
    for (pollutant, compound), rows in found.items():
        # A month in which a compound is not listed had none of it, if that month's total is known.
        witnesses = found["total_hap", None] if pollutant == "hap" else rows
        tons = from_base(max(total(each.emitted_kg for each in rows), Fraction(0)), "short_ton")
        threshold = _MAJOR_SOURCE_TONS.get(pollutant)
        totals.append(
            RollingTotal(
                pollutant=pollutant,
                compound=compound,
                short_tons=text(tons),
                threshold_tons=threshold,
                reached_by=(plant,) if threshold and tons >= Fraction(threshold) else (),
                complete=len({each.month for each in witnesses}) == _MONTHS
                and all(each.complete and each.month not in unaccounted for each in witnesses),
            )
        )
    return sorted(totals, key=_order)


def _summed(plants: Sequence[PlantStanding]) -> Iterator[RollingTotal]:
    found = grouped((each for plant in plants for each in plant.rolling), lambda each: (each.pollutant, each.compound))
    for (pollutant, _), rows in found.items():
        witnesses = found["total_hap", None] if pollutant == "hap" else rows
        summed = {
            "short_tons": text(total(each.short_tons for each in rows)),
            "threshold_tons": None,
            "reached_by": tuple(plant for each in rows for plant in each.reached_by),
            "complete": len(witnesses) == len(plants) and all(each.complete for each in witnesses),
        }
        yield rows[0].model_copy(update=summed)


def corporate_totals(plants: Sequence[PlantStanding]) -> list[RollingTotal]:
    return sorted(_summed(plants), key=_order)
