"""A line of the ledger: one version of one material, on one operation, in part of one month."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

from coatledger.contracts.reasons import Reason, reason
from coatledger.rules.arithmetic.exact import ONE, ZERO, total
from coatledger.rules.arithmetic.spans import Spans
from coatledger.rules.records.materials.versions import SOLVENT_KINDS, MaterialVersion
from coatledger.rules.records.stored import Entry
from coatledger.rules.records.usage.flows import Flow


class Lacking(Exception):
    """An equation needs something that is not on record. Its argument is the reason."""


@lru_cache(1024)  # Each line of a version lacks the same.
def _lack_of(version: MaterialVersion, material: str, column: str) -> Reason:
    return reason("material_lacks_figure", material, column=column)


@lru_cache(2**13)
def _product(top: int, bottom: int, other_top: int, other_bottom: int) -> Fraction:
    return Fraction(top * other_top, bottom * other_bottom)


def _times(amount: Fraction, factor: Fraction) -> Fraction:
    """A verdict, its workings and the inventory each ask for the same products."""
    return _product(*amount.as_integer_ratio(), *factor.as_integer_ratio())


class LineFeed(NamedTuple):
    """A flow, and what one of its units adds to a line."""

    flow: Flow
    dimension: str
    factor: Fraction
    counts: Spans
    """The time in which nothing more direct measures the same material."""


@dataclass(frozen=True, eq=False)
class Line:
    month: str
    operation: str
    material: str
    data: MaterialVersion | Reason
    """The material as it then was, or why that is unknown."""
    reclaimed: bool
    added_to: str
    feeds: tuple[LineFeed, ...]
    time: Spans
    asked: set[str]
    """The properties that equations have used, so that only their doubts are reported."""
    returns_cut: bool = False
    """Its returns count only in part, since the period issued less than was returned."""
    conditions: Hashable = None
    """What makes usage count otherwise on its operation than on another: its controls, type and transfer efficiency."""
    thins: bool = False
    """It was mixed into something other than a cleaning material."""

    @cached_property
    def version(self) -> MaterialVersion | None:
        return self.data if isinstance(self.data, MaterialVersion) else None

    @property
    def unknown(self) -> str:
        return str(self.data)

    @property
    def gap(self) -> Reason | None:
        """Why no verdict may rest on it."""
        return self.data.impossible if isinstance(self.data, MaterialVersion) else self.data

    def during(self, time: Spans) -> "Line":
        return replace(self, time=self.time & time)

    def _entered(self, dimension: str) -> Fraction:
        amounts = [it.flow.amount(self.time & it.counts) * it.factor for it in self.feeds if it.dimension == dimension]
        return total(amounts) if len(amounts) > 1 else amounts[0] if amounts else ZERO

    @cached_property
    def entered_l(self) -> Fraction:
        return self._entered("volume")

    @cached_property
    def entered_kg(self) -> Fraction:
        return self._entered("mass")

    @property
    def is_empty(self) -> bool:
        return not self.entered_l and not self.entered_kg

    @property
    def _density(self) -> Fraction:
        return (self.version and self.version.value("density")) or ONE

    @cached_property
    def size(self) -> Fraction:
        """Its amount in some one unit, for signs and shares."""
        by_volume = self.entered_l * self._density
        return by_volume + self.entered_kg if self.entered_kg else by_volume

    @property
    def has_returns(self) -> bool:
        return any(feed.flow.has_returns for feed in self.feeds)

    @cached_property
    def was_used(self) -> bool:
        """Whether any of it stayed out. A return cancels only what was issued before the return ended."""
        if (is_positive := self.size > 0) or not self.has_returns:
            return is_positive
        moves = []
        for feed in self.feeds:
            scale = feed.factor * (self._density if feed.dimension == "volume" else ONE)
            for window, amount in feed.flow.portions(self.time & feed.counts):
                moves.append((window.start_ms if amount > 0 else window.end_ms, amount * scale))
        return any(left > 0 for left in accumulate(amount for _, amount in sorted(moves, reverse=True)))

    @property
    def used_time(self) -> Spans:
        return Spans.union(feed.flow.used_time & feed.counts for feed in self.feeds) & self.time

    @cached_property
    def kind(self) -> str | None:
        """A wash solvent that goes into a coating is a thinner there."""
        kind = self.version.kind if self.version else None
        return "thinner" if kind == "cleaning" and self.thins else kind

    @property
    def is_solvent(self) -> bool:
        return self.kind in SOLVENT_KINDS

    def entries(self) -> Iterator[Entry[Any]]:
        for feed in self.feeds:
            yield from feed.flow.entries(self.time & feed.counts)

    @property
    def known(self) -> MaterialVersion:
        if self.version is None:
            raise Lacking(self.data)
        return self.version

    def need(self, column: str) -> Fraction:
        if (known := self.known).impossible:
            raise Lacking(known.impossible)
        self.asked.add(column)
        value = known.value(column)
        if value is None:
            raise Lacking(_lack_of(known, self.material, column))
        return value

    def given_or(self, column: str, default: Fraction) -> Fraction:
        return self.need(column) if column in self.known.properties else default


Amount = Callable[[Line], Fraction]


def mass_kg(line: Line) -> Fraction:
    if line.entered_l:
        line.need("density")
    return line.size


def volume_l(line: Line) -> Fraction:
    return line.entered_l + line.entered_kg / line.need("density") if line.entered_kg else line.entered_l


def hap_fraction(line: Line) -> Fraction:
    line.asked.add("hap_mass_pct")
    if (known := line.known).impossible:
        raise Lacking(known.impossible)
    hap = known.hap
    if hap is None:
        raise Lacking(reason("material_lacks_hap", line.material))
    if hap.gaps:
        raise Lacking(reason("material_hap_unknown", line.material, causes="; and ".join(hap.gaps)))
    return hap.fraction


def mass_of(line: Line, fraction: Fraction) -> Fraction:
    """Vol x D x W. A material that holds none of something needs no density to show it."""
    return _times(mass_kg(line), fraction) if fraction else ZERO


def hap_kg(line: Line) -> Fraction:
    return mass_of(line, hap_fraction(line))


def solids_l(line: Line) -> Fraction:
    """Vol x V_s."""
    return _times(line.need("solids_volume_pct"), volume_l(line))


def volatile_organic_kg(line: Line) -> Fraction:
    return mass_of(line, line.need("volatile_organic_mass_pct"))


def if_known(amount: Amount, line: Line) -> Fraction | None:
    """An amount that no verdict rests on, so it raises no gap and no doubt."""
    asked = set(line.asked)
    try:
        return amount(line)
    except Lacking:
        return None
    finally:
        line.asked.intersection_update(asked)
