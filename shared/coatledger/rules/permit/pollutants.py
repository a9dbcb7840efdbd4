"""What a line holds of each thing that a permit limits. All that is known counts, however little of it there is."""

from collections import defaultdict
from fractions import Fraction

from coatledger.contracts.materials import Ingredient
from coatledger.contracts.plant import Plant
from coatledger.contracts.quantities import base_value
from coatledger.contracts.reasons import reason
from coatledger.rules.arithmetic.exact import ONE, ZERO, total
from coatledger.rules.methods.amounts import transfer_efficiency
from coatledger.rules.permit.exempt import Exemptions
from coatledger.rules.records.materials.substances import Hap, Lists, name_key, valid_cas
from coatledger.rules.records.source_records import SourceRecords
from coatledger.rules.records.usage.lines import Lacking, Line, hap_fraction, mass_of

Masses = dict[str | None, Fraction]
"""By compound, or under `ALL` where compounds are not told apart. Under None is what may be any of them."""
ALL = ""


def hap_shares(line: Line) -> Masses:
    """Traces below a rule's thresholds count too. A stated total that has room for them includes them."""
    whole, hap = hap_fraction(line), line.known.hap
    if not (hap and (hap.compounds or hap.traces)):
        return {None: whole, ALL: whole}
    shares: Masses = defaultdict(Fraction)
    for name, share in (*hap.compounds.items(), *hap.traces.items()):
        shares[name] += share
    with_traces = whole + total(hap.traces.values())
    whole = max(whole, min(total(shares.values()), with_traces)) if hap.stated else with_traces
    return {**shares, None: max(whole - total(shares.values()), ZERO), ALL: whole}


def overspray_share(book: SourceRecords, line: Line) -> Fraction:
    """Of its solids: what misses the part and then passes the filters."""
    filters = book.plant.operation(line.operation).filter_efficiency
    if filters is None:
        raise Lacking(reason("no_filter_efficiency", line.operation))
    return (ONE - transfer_efficiency(book, line)) * (ONE - base_value(filters))


def _names_its_group(hap: Hap) -> bool:
    """As mixed xylenes do, and one isomer does not."""
    return hap.name.startswith(hap.reported_as)


class Pollutants:
    def __init__(self, plant: Plant) -> None:
        self.exemptions = Exemptions(plant)
        self._lists = Lists(plant.additional_hap, printing=False)
        self.solids = frozenset(map(valid_cas, plant.permit.nonvolatile_compounds))
        self._haps: dict[str, Hap | None] = {}

    def hap_numbered(self, cas: str) -> Hap | None:
        """Organic or not."""
        if cas not in self._haps:
            found = self._lists.identify(Ingredient(ingredient=cas, cas=cas, mass_pct="0"), "test")
            self._haps[cas] = found if isinstance(found, Hap) and not found.delisted_on else None
        return self._haps[cas]

    def is_organic_hap(self, cas: str) -> bool:
        return bool((hap := self.hap_numbered(cas)) and hap.organic)

    def escapes_controls(self, pollutant: str) -> bool:
        """An oxidizer or an adsorber removes only organic vapors."""
        hap = self.hap_numbered(pollutant) if pollutant[0].isdigit() else None
        return pollutant in self.solids or bool(hap and not hap.organic)

    def _of_hap(self, line: Line, cas: str, hap: Hap) -> Masses:
        shares, listed = hap_shares(line), line.known.constituents
        group = shares.get(hap.reported_as, ZERO)
        if _names_its_group(hap):
            return {ALL: group, None: shares[None]}
        members = {
            number: each.high
            for number, each in listed.items()
            if each.cas and (other := self.hap_numbered(each.cas)) and other.reported_as == hap.reported_as
            if not (_names_its_group(other) or each.is_withheld)
        }
        return {ALL: members.get(cas, ZERO), None: shares[None] + max(group - total(members.values()), ZERO)}

    def _of_compound(self, line: Line, cas: str) -> Masses:
        if (hap := self.hap_numbered(cas)) and hap.organic:
            return self._of_hap(line, cas, hap)
        line.asked.add("ingredients")
        listed = line.known.constituents
        own = listed.get(cas) or (hap and listed.get(name_key(hap.name)))
        if line.known.impossible or not listed or (own and own.is_withheld):
            raise Lacking(line.known.impossible or reason("material_lacks_compound", line.material, cas=cas))
        unnumbered = total(each.high for each in listed.values() if not each.cas and each is not own)
        return {ALL: own.high if own else ZERO, None: min(unnumbered, ONE)}

    def masses_kg(self, pollutant: str, line: Line) -> Masses:
        if pollutant == "voc":
            return {ALL: self.exemptions.voc_kg(line)}
        if pollutant == "total_hap":
            return {ALL: mass_of(line, hap_shares(line)[ALL])}
        if pollutant == "each_hap":
            return {name: mass_of(line, share) for name, share in hap_shares(line).items() if share and name != ALL}
        return {name: mass_of(line, share) for name, share in self._of_compound(line, pollutant).items()}
