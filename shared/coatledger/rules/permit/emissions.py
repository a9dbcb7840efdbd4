"""A month's emissions of VOC, total HAP and each HAP, as a source's rule counts them."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain
from typing import Literal, NamedTuple

from coatledger.contracts.workings import Emission
from coatledger.rules.arithmetic.exact import ONE, ZERO, text, total
from coatledger.rules.permit.releases import Releases, counted_under
from coatledger.rules.records.hearing import bundles, open_doubts
from coatledger.rules.records.source_records import SourceMonth, SupposedSourceRecords
from coatledger.rules.records.usage.lines import Amount, Line, hap_fraction, hap_kg, if_known, mass_of
from coatledger.rules.records.usage.returns import ReturnBound


class Pollutant(NamedTuple):
    kind: Literal["voc", "total_hap", "hap"]
    compound: str | None = None


VOC, TOTAL_HAP = Pollutant("voc"), Pollutant("total_hap")


def voc_kg(line: Line) -> Fraction:
    """Only as stated: unlike `amounts.voc_kg`, it assumes nothing of a solvent."""
    return mass_of(line, line.need("voc_mass_pct"))


def compounds_kg(line: Line) -> dict[str | None, Fraction]:
    """Each HAP in a line. What a stated total has beyond the ingredient list goes under None."""
    whole, hap = hap_fraction(line), line.known.hap
    fractions: dict[str | None, Fraction] = dict(hap.compounds.items()) if hap else {}
    fractions[None] = max(whole - total(fractions.values()), ZERO) if fractions else whole
    return {compound: mass_of(line, fraction) for compound, fraction in fractions.items() if fraction}


def highest_compound(masses_kg: dict[str | None, Fraction]) -> tuple[str, Fraction, Fraction]:
    """The HAP of which there is most, its mass, and its mass if all HAP with no name were more of it."""
    named = sorted((-kg, name) for name, kg in masses_kg.items() if name)
    name, kg = (named[0][1], max(-named[0][0], ZERO)) if named else ("none named", ZERO)
    return name, kg, kg + max(masses_kg.get(None, ZERO), ZERO)


class Amounts:
    """Summed when they are read, which is many times quicker than as each is added."""

    def __init__(self, used_kg: Fraction = ZERO, emitted_kg: Fraction = ZERO) -> None:
        self._used, self._emitted, self.complete = [used_kg], [emitted_kg], True

    @property
    def used_kg(self) -> Fraction:
        self._used = [total(self._used)]
        return self._used[0]

    @property
    def emitted_kg(self) -> Fraction:
        self._emitted = [total(self._emitted)]
        return self._emitted[0]

    def include(self, other: "Amounts") -> None:
        self._used.append(other.used_kg)
        self._emitted.append(other.emitted_kg)

    def add(self, kg: Fraction | None, released: Fraction | None) -> None:
        if kg is not None:
            self._used.append(kg)
            self._emitted.append(kg if released is ONE else kg * (released or ZERO))
        self.complete &= kg is not None and (released is not None or not kg)


class MonthOfEmissions:
    """Of the operations that are counted under one source."""

    def __init__(self, month: SourceMonth) -> None:
        book = month.book
        own = tuple(name for name in book.operations if counted_under(book.plant, name, month.name) is book.source)
        self.month, self.releases = month, Releases(month, own)
        issued = [line for operation in own for line in month.ledger.lines(operation)]
        self.lines = list(ReturnBound(issued).applied(issued))
        self.amounts = self._amounts()

    def _amounts(self) -> dict[Pollutant, Amounts]:
        masses: dict[Pollutant, Amounts] = defaultdict(Amounts, {VOC: Amounts(), TOTAL_HAP: Amounts()})
        amounts: dict[Pollutant, Amount] = {VOC: voc_kg, TOTAL_HAP: hap_kg}
        for line in self.lines:
            found = {pollutant: if_known(amount, line) for pollutant, amount in amounts.items()}
            if found[TOTAL_HAP]:
                found |= {Pollutant("hap", compound): kg for compound, kg in compounds_kg(line).items()}
            for pollutant, kg in found.items():
                masses[pollutant].add(kg, self.releases.released(line))
        return masses

    def _if_upheld(self) -> Iterator["MonthOfEmissions"]:
        month, releases = self.month, self.releases
        raised = month.doubts(releases.operations, self.lines, releases.watches)
        for doubts in bundles(open_doubts(raised, month.book.hearing)):
            yield MonthOfEmissions(SupposedSourceRecords(month.book, doubts).month(month.name))

    def unsure(self) -> set[Pollutant]:
        """Of VOC and total HAP, those that missing usage or an open doubt could raise."""
        month, releases = self.month, self.releases
        gaps = chain(releases.uncounted(month.window), releases.doubtful_credit())
        if month.days.first < month.book.plant.records_begin or any(True for _ in gaps):
            return {VOC, TOTAL_HAP}
        return {
            pollutant
            for other in self._if_upheld()
            for pollutant in (VOC, TOTAL_HAP)
            if other.amounts[pollutant].emitted_kg > self.amounts[pollutant].emitted_kg
        }


def emission_rows(month: str, amounts: dict[Pollutant, Amounts], lacking: set[Pollutant]) -> tuple[Emission, ...]:
    return tuple(
        Emission(
            month=month,
            pollutant=pollutant.kind,
            compound=pollutant.compound,
            used_kg=text(found.used_kg),
            emitted_kg=text(found.emitted_kg),
            complete=(VOC if pollutant == VOC else TOTAL_HAP) not in lacking,
        )
        for pollutant, found in sorted(amounts.items(), key=lambda item: (item[0].kind, item[0].compound or ""))
    )
