"""Returns lower a period by no more than its own issues of the material."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from datetime import date
from fractions import Fraction

from coatledger.contracts.grouping import grouped
from coatledger.contracts.reasons import Reason, reason
from coatledger.rules.arithmetic.exact import ONE, ZERO, short, total
from coatledger.rules.records.usage.lines import Line

_Stock = tuple[str, date, bool, Hashable]
"""A formulation, new or reclaimed, under some conditions. Returning one does not take back another."""


def _stock(line: Line) -> _Stock | None:
    return (line.material, line.version.effective, line.reclaimed, line.conditions) if line.version else None


def _scaled(line: Line, issues: Fraction, returns: Fraction) -> Line:
    feeds = (
        feed._replace(flow=flow, factor=feed.factor * share)
        for feed in line.feeds
        for flow, share in zip(feed.flow.issues_and_returns, (issues, returns), strict=True)
        if share
    )
    return replace(line, feeds=tuple(feeds))


class ReturnBound:
    """`lines` are all of one period's."""

    def __init__(self, lines: Iterable[Line]) -> None:
        listed = list(lines)
        stocks = grouped(listed if any(line.has_returns for line in listed) else (), _stock)
        self._overdrawn = {
            stock: found
            for stock, found in stocks.items()
            if stock and any(line.has_returns for line in found) and total(line.size for line in found) < 0
        }
        self._shares: dict[_Stock | None, Fraction] = {
            stock: total(_scaled(line, ONE, ZERO).size for line in found)
            / -total(_scaled(line, ZERO, ONE).size for line in found)
            for stock, found in self._overdrawn.items()
        }
        self._bounded: dict[Line, Line] = {}

    def applied(self, lines: Iterable[Line]) -> Iterator[Line]:
        """The same lines, with each return of an overdrawn stock cut in proportion."""
        for line in lines:
            if not self._shares or (share := self._shares.get(_stock(line))) is None:
                yield line
                continue
            if line not in self._bounded:
                self._bounded[line] = replace(_scaled(line, ONE, share), returns_cut=True)
            if not (bounded := self._bounded[line]).is_empty or bounded.was_used:
                yield bounded

    def reasons(self, kinds: frozenset[str]) -> Iterator[Reason]:
        for (material, *_), lines in self._overdrawn.items():
            by_mass = any(line.entered_kg for line in lines)
            excess = -total(line.size if by_mass else line.entered_l for line in lines)
            if lines[0].kind in kinds:
                yield reason(
                    "period_returns_exceed_issues", material, excess=short(excess), unit="kg" if by_mass else "L"
                )
