"""Which materials a period's emissions come from."""

from collections.abc import Sequence
from fractions import Fraction

from coatledger.contracts.grouping import grouped
from coatledger.contracts.views import Driver, Drivers
from coatledger.rules.arithmetic.exact import optional_text, total
from coatledger.rules.findings.verdicts import Verdict
from coatledger.rules.methods.amounts import POLLUTANT_KG
from coatledger.rules.records.usage.lines import Amount, Line, if_known, solids_l, volume_l


def _sum(lines: Sequence[Line], amount: Amount) -> Fraction | None:
    amounts = [if_known(amount, line) for line in lines]
    return None if None in amounts else total(filter(None, amounts))


def drivers_of(verdict: Verdict) -> Drivers:
    group_period = verdict.trial.case
    pollutant = group_period.book.option(group_period.group).pollutant
    lines = grouped((line for line in group_period.lines() if not line.is_empty), lambda line: line.material)
    masses = {material: _sum(own, POLLUTANT_KG[pollutant]) for material, own in lines.items()}
    known_kg = total(filter(None, masses.values()))

    def driver(material: str) -> Driver:
        last, mass_kg = lines[material][-1], masses[material]
        return Driver(
            material=material,
            name=last.version.name if last.version else None,
            kind=last.kind,
            volume_l=optional_text(_sum(lines[material], volume_l)),
            solids_l=None if last.is_solvent else optional_text(_sum(lines[material], solids_l)),
            pollutant_kg=optional_text(mass_kg),
            share_pct=optional_text(mass_kg / known_kg * 100 if mass_kg is not None and known_kg > 0 else None),
        )

    # One whose mass is unknown comes first: it may be the largest.
    order = sorted(masses, key=lambda material: (masses[material] is not None, -(masses[material] or 0), material))
    return Drivers(
        start=verdict.period.start,
        end=verdict.period.end,
        pollutant=pollutant,
        materials=tuple(map(driver, order)),
    )
