"""What a test of a coating cannot settle under this rule: 63.805(a)."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache

from coatledger.contracts.reasons import Reason, reason
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import ZERO, short, total
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.outcome import Outcome
from coatledger.rules.methods.subpart import Reading
from coatledger.rules.records.materials.hap import HapContent, hap_from_ingredients
from coatledger.rules.records.materials.substances import Lists
from coatledger.rules.records.materials.versions import MaterialVersion
from coatledger.rules.records.usage.lines import Line

_GIVEN_OFF_IN_THE_CURE = ("Formaldehyde", "Styrene")


def _tested(period: GroupPeriod) -> dict[MaterialVersion, HapContent]:
    """Those whose HAP a test has given. Volatile matter that stands in for HAP leaves nothing out."""
    versions = (line.version for line in period.lines() if line.version and line.was_used)
    tested = {each: each.hap for each in versions if each.hap and each.hap.basis != "supplier"}
    tested = {version: hap for version, hap in tested.items() if Choice.METHOD_24_LAST not in hap.choices}
    return tested if period.option.pollutant == "organic HAP" else {}


def _listed(period: GroupPeriod, version: MaterialVersion, basis: str) -> HapContent | None:
    """Its latest ingredients on that basis, with no digits cut."""
    lists = Lists(period.book.plant.additional_hap, printing=False, carcinogens=True)
    found = [entry.record for entry in version.compositions if entry.record.basis == basis]
    if not found:
        return None
    return hap_from_ingredients(found[-1].quantified, "alternative", version.effective, lists, {})


def _share(period: GroupPeriod, content: HapContent | None, name: str) -> Fraction:
    """Only the limit on one compound counts its traces."""
    shares = (content.compounds, content.traces if period.option.compound else {}) if content else ()
    return total(each.get(name, ZERO) for each in shares)


def _names(content: HapContent | None, name: str) -> bool:
    return content is not None and name in {*content.compounds, *content.traces}


def cure_gaps(period: GroupPeriod) -> Iterator[Reason]:
    """A test takes the place of the supplier's data. Method 311 cannot lower these, and another must name them."""
    compound = period.option.compound
    for version, hap in _tested(period).items():
        supplied, tested = (_listed(period, version, basis) for basis in ("supplier", hap.basis))
        for name in (compound,) if compound else _GIVEN_OFF_IN_THE_CURE:
            is_measured = hap.basis != "method_311" and _names(tested, name)
            if (share := _share(period, supplied, name)) > _share(period, tested, name) and not is_measured:
                yield reason("test_leaves_out_cure", version.material, compound=name.lower(), pct=short(100 * share))
        is_open = supplied is None or supplied.gaps
        if compound and is_open and not (_names(supplied, compound) or _names(tested, compound)):
            yield reason("compound_unknown", version.material, compound=compound)


def with_every_digit(period: GroupPeriod, outcome: Outcome) -> Iterator[Reading]:
    """The other coating rules cut a test's result to three decimals, and this one does not."""

    @cache
    def uncut(version: MaterialVersion) -> MaterialVersion:
        hap, listed = tested[version], _listed(period, version, "method_311")
        fraction = hap.stated.high if hap.stated else listed.fraction if listed else hap.fraction
        compounds = listed.compounds if listed else hap.compounds
        return replace(version, hap=replace(hap, fraction=max(fraction, hap.fraction), compounds=compounds))

    def read(line: Line) -> Line:
        return replace(line, data=uncut(line.version)) if line.version and line.version in tested else line

    if tested := {version: hap for version, hap in _tested(period).items() if hap.basis == "method_311"}:
        names = ", ".join(sorted({each.material for each in tested}))
        yield replace(period, reads_line_as=read), reason("complies_by_cut_digits", names)
