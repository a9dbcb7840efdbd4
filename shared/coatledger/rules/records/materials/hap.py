"""The mass fraction of organic HAP in a material: 63.4941(a) and its twins, and 63.827(b) for printing."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction

from coatledger.contracts.materials import Decision, Ingredient
from coatledger.contracts.values import Bounds, share_bounds
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import ONE, ZERO, short, total, truncated
from coatledger.rules.records.hearing import Doubt
from coatledger.rules.records.materials.cas_numbers import is_mistyped
from coatledger.rules.records.materials.constituents import raw_material_pct
from coatledger.rules.records.materials.stated import Stated
from coatledger.rules.records.materials.substances import (
    ONE_PERCENT,
    TENTH_PERCENT,
    Blend,
    Hap,
    Lists,
    Unlisted,
    name_key,
)


@dataclass
class HapContent:
    """What a row's data gives. With a gap, `fraction` is only what is known so far."""

    basis: str
    fraction: Fraction = ZERO
    compounds: dict[str, Fraction] = field(default_factory=lambda: defaultdict(Fraction))
    """By the name under which each is reported."""
    each: dict[Hap, Fraction] = field(default_factory=dict)
    """Each counted substance, as it is listed."""
    traces: dict[str, Fraction] = field(default_factory=lambda: defaultdict(Fraction))
    """What the ingredients name but is under its threshold, by the same names as `compounds`."""
    spread: Fraction = ZERO
    """By how much those two could be smaller, if each range were at its lower end."""
    stated: Stated | None = None
    """The total, where one is given."""
    gaps: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    choices: set[Choice] = field(default_factory=set)
    itemized: bool = False
    withheld: list[str] = field(default_factory=list)
    """The HAP that it names with no share."""
    disputes: list[Doubt] = field(default_factory=list)
    """The doubts that are weighed both ways. Those above only flag it."""
    uncounted_loose: list[str] = field(default_factory=list)
    """Under KK, the traces that are in no raw material."""


def raw_material_contribution(hap_in_raw: Fraction, raw_in_material: Fraction) -> Fraction:
    """63.827(b)(2)(iii)(A) and (B): each factor and their product are truncated to four places."""
    return truncated(truncated(hap_in_raw, 4) * truncated(raw_in_material, 4), 4)


def truncated_total(fraction: Fraction) -> Fraction:
    """63.4941(a)(1)(ii) and 63.827(b)(2)(iii)(D)."""
    return truncated(fraction, 3)


@dataclass
class _Found:
    """One HAP in one material or raw material, summed over its rows."""

    share: Fraction = ZERO
    stays_below: bool = False

    def reaches(self, threshold: Fraction) -> bool:
        return self.share > threshold or (self.share == threshold and not self.stays_below)


class _Tally:
    def __init__(self, basis: str, lists: Lists, *, counts_loose_traces: bool) -> None:
        self.content = HapContent(basis, itemized=True, choices={Choice.COUNTING_THRESHOLDS})
        self.printing, self.by_raw, self.counts_loose_traces = lists.printing, lists.by_raw, counts_loose_traces
        self.found: dict[tuple[Hap, str | None, Fraction], _Found] = defaultdict(_Found)

    def upper(self, what: str, bounds: Bounds) -> Fraction:
        if bounds.low != bounds.high:
            self.content.doubts.append(f"{what} is given as a range, so its upper end, {bounds.high} %, is used")
            self.content.choices.add(Choice.WORSE_END_OF_RANGE)
        return Fraction(bounds.high) / 100

    def raw_share(self, row: Ingredient, rows: Sequence[Ingredient]) -> Fraction:
        given = raw_material_pct(row, rows)
        if bounds := given and share_bounds(given):
            return self.upper(f"the raw material {row.raw_material}", bounds)
        if row.raw_material or given:
            self.content.doubts.append(f"no raw_material_pct is known for {row.ingredient}, so 100 % is used")
        return ONE

    def add(self, row: Ingredient, what: Hap | Blend, bounds: Bounds, raw_share: Fraction) -> None:
        share = self.upper(row.ingredient, bounds)
        if isinstance(what, Blend):
            self.content.fraction += share * raw_share * what.fraction
            for compound, fraction in what.typical_hap:
                self.content.compounds[compound] += share * raw_share * fraction
            self.content.choices.add(Choice.SOLVENT_BLENDS)
            self.content.notes.append(
                f"{row.ingredient}: {short(share * raw_share * 100)} % x {short(what.fraction)},"
                f" as {what.name} in Table {what.table} to subpart RRRR"
            )
            return
        # Under some rules the threshold applies within each raw material; elsewhere, within the whole material.
        found = self.found[(what, row.raw_material, raw_share) if self.by_raw else (what, None, ONE)]
        found.share += share if self.by_raw else share * raw_share
        found.stays_below |= bounds.below_high
        self.content.spread += (share - Fraction(bounds.low) / 100) * raw_share

    def finish(self) -> HapContent:
        content = self.content
        truncates = self.printing or content.basis == "method_311"
        for (hap, raw_material, raw_share), found in self.found.items():
            named = f"{hap.name} in {raw_material}" if raw_material else hap.name
            threshold = f"{short(hap.threshold * 100)} %"
            if found.reaches(TENTH_PERCENT) and not found.reaches(ONE_PERCENT):
                threshold += "; the list of HAP counted from 0.1 % is unconfirmed"
            is_loose = self.by_raw and not raw_material and raw_share == 1
            if not found.reaches(hap.threshold) and not (is_loose and self.counts_loose_traces):
                content.uncounted_loose += [f"{hap.name} {short(found.share * 100)} %"] * is_loose
                content.notes.append(f"{named}: {short(found.share * 100)} % is not counted (threshold {threshold})")
                content.traces[hap.reported_as] += found.share * raw_share
                continue
            counted = raw_material_contribution(found.share, raw_share) if truncates else found.share * raw_share
            content.each[hap] = content.each.get(hap, ZERO) + counted
            content.compounds[hap.reported_as] += counted
            listing = "" if hap.confirmed else "; its listing is unconfirmed"
            content.notes.append(f"{named}: {short(counted * 100)} % is counted (threshold {threshold}{listing})")
        content.fraction += total(content.each.values())
        if truncates:
            content.fraction = truncated_total(content.fraction)
            content.choices.add(Choice.TRUNCATION)
        return content


def _why_not_counted(what: Hap | Unlisted, day: date) -> str:
    if isinstance(what, Hap) and what.delisted_on and what.delisted_on <= day:
        return f"delisted on {what.delisted_on}"
    if isinstance(what, Hap) and what.listed_from and day < what.listed_from:
        return f"not listed until {what.listed_from}"
    return "not a listed organic HAP"


def _flag_its_number(content: HapContent, row: Ingredient, lists: Lists) -> None:
    if is_mistyped(row.cas):
        content.doubts.append(lists.mistyping(row))
    elif (blend := lists.overruled_blend(row)) and isinstance(hap := lists.identify(row), Hap):
        content.doubts.append(f"{row.ingredient} counts as {hap.name}, whose CAS number it has, not as {blend.name}")
        content.choices.add(Choice.CAS_OVER_BLEND_NAME)


def hap_from_ingredients(
    rows: Sequence[Ingredient],
    basis: str,
    day: date,
    lists: Lists,
    decisions: Mapping[str, Decision],
    *,
    counts_loose_traces: bool = False,
) -> HapContent:
    """Sums the ingredients that are organic HAP on the day of use, and the defaults for solvent blends."""
    tally = _Tally(basis, lists, counts_loose_traces=counts_loose_traces)
    content, decided = tally.content, set()
    for row in sorted(rows, key=lambda row: row.model_dump_json()):
        what, bounds, key = lists.identify(row, basis), share_bounds(row.mass_pct), name_key(row.ingredient)
        _flag_its_number(content, row, lists)
        if isinstance(what, Unlisted) or (isinstance(what, Hap) and not what.counts_on(day)):
            content.notes.append(f"{row.ingredient}: {_why_not_counted(what, day)}")
            if isinstance(what, Unlisted) and what.doubt:
                content.doubts.append(f"{row.ingredient} {what.doubt}")
        elif what and bounds:
            tally.add(row, what, bounds, tally.raw_share(row, rows))
        elif bounds and not bounds.high:
            content.notes.append(f"{row.ingredient}: none is present")
        elif decision := decisions.get(key):
            content.fraction += 0 if key in decided else Fraction(decision.hap_mass_pct) / 100
            decided.add(key)
            content.choices.add(Choice.RECORDED_DECISION)
            content.notes.append(f"{row.ingredient}: {decision.hap_mass_pct} % HAP by decision ({decision.reason})")
        elif what:
            content.withheld += [row.ingredient] * isinstance(what, Hap)
            content.gaps.append(f"withholds its share of {row.ingredient}: supply it, or record a decision")
        else:
            content.gaps.append(
                f"has an ingredient, {row.ingredient}, that cannot be identified:"
                " supply a valid CAS number, or record a decision"
            )
    return tally.finish()


def hap_from_total(stated: Stated, basis: str, listed: HapContent | None, printing: bool) -> HapContent:
    """A stated total stands. An ingredient list beside it only says which compounds make it up."""
    content = HapContent(basis, stated.high, stated=stated, choices={Choice.STATED_TOTAL})
    if stated.low != stated.high:
        content.doubts.append(f"hap_mass_pct is a range, so its upper end, {short(stated.high * 100)} %, is used")
        content.choices.add(Choice.WORSE_END_OF_RANGE)
    if printing or basis == "method_311":
        content.fraction = truncated_total(content.fraction)
        content.choices.add(Choice.TRUNCATION)
    if listed:
        content.compounds, content.each, content.itemized = listed.compounds, listed.each, not listed.gaps
        content.traces, content.spread = listed.traces, listed.spread
        if listed.withheld and not stated.high:
            content.gaps.append(f"states no HAP but lists {listed.withheld[0]}: supply its share, or record a decision")
        if listed.fraction > stated.high:
            content.doubts.append(
                f"its ingredients give {short(listed.fraction * 100)} % HAP, more than the hap_mass_pct that is used"
            )
    return content
