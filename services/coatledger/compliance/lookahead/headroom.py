"""How much more of a material, and how many hours of outage, the tightest of some limits allows."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial
from math import floor
from typing import Any

from coatledger.compliance.lookahead.outages import PossibleOutage
from coatledger.compliance.lookahead.search import Probe, Search
from coatledger.compliance.lookahead.targets import Outlook
from coatledger.compliance.lookahead.using import ExtraUse, using_more, why_no_moment
from coatledger.contracts.findings import Period
from coatledger.contracts.lookahead import Allowance, MaterialAllowance, OutageHeadroom
from coatledger.contracts.times import HOUR_MS, Window, instant_text
from coatledger.contracts.units import from_base, to_base
from coatledger.contracts.values import decimal_text

SECONDS_PER_REQUEST = 60
AMOUNT_STEP, HOUR_STEP = Fraction(1, 1000), Fraction(1, 100)
MOST_TRIED = 10**7
_RUNGS = (1, *(int(10**power / AMOUNT_STEP) for power in range(len(str(MOST_TRIED)))))
_UNITS = {"volume": ("L", "gal"), "mass": ("kg", "lb")}
_FIELDS = {"gal": "gallons", "L": "liters", "lb": "pounds", "kg": "kilograms"}
Change = Callable[[Outlook, int], Outlook]
"""An outlook with so many steps more of something."""
Figures = dict[str, str]
Found = tuple[Allowance, Figures]


class OutOfTime(Exception):
    pass


def _rounded_down(amount: Fraction, step: Fraction) -> str:
    return decimal_text(Decimal(floor(amount / step)) / step.denominator)


def _unknown(why: str, bound_by: str | None = None) -> Allowance:
    return Allowance(room="unknown", summary=f"It cannot be known: {why.rstrip('.')}.", bound_by=bound_by)


def _first_reason(period: Period) -> str:
    return period.reasons[0] if period.reasons else period.basis


def _at_the_edge(search: Search, last: int, amount: str) -> Allowance:
    beyond = search.at(last + 1).period
    name = beyond.group
    if last == 0 and beyond.status == "incomplete":
        return _unknown(f"with any more, {name} is incomplete. {_first_reason(beyond)}", name)
    if last == 0:
        summary = f"There is no room: the least more would fail {name}. {beyond.basis}"
        return Allowance(room="none", summary=summary, bound_by=name)
    then = "could not be judged" if beyond.status == "incomplete" else "would be a deviation"
    summary = f"Up to {amount}. With more, {name} {then}."
    return Allowance(room="limited", summary=summary, at_headroom=search.at(last).period, bound_by=name)


def _unless_incomplete(found: Allowance, outlooks: Sequence[Outlook]) -> Allowance:
    """A limit that cannot be judged may be the tightest, unless another leaves no room at all."""
    lacking = next((each.period for each in outlooks if each.period.status == "incomplete"), None)
    if lacking is None or found.room == "none":
        return found
    why = f"{lacking.group} is incomplete. {_first_reason(lacking).rstrip('.')}."
    if found.room == "limited":
        why += f" Under the other limits alone: {found.summary}"
    return _unknown(why, lacking.group)


def _answer(
    outlooks: Sequence[Outlook], find: Callable[[], Found], nothing: Figures, advice: str = ""
) -> dict[str, Any]:
    """The fields of an allowance. It has figures only if the room is limited, or is none."""
    if failed := next((each.period for each in outlooks if each.period.status == "deviation"), None):
        summary = f"None: {failed.group} already fails. {failed.basis}"
        return {"room": "none", "summary": summary, "bound_by": failed.group, **nothing}
    try:
        found, figures = find()
    except OutOfTime:
        found, figures = _unknown(f"the request ran out of time{advice}"), {}
    found = _unless_incomplete(found, outlooks)
    return dict(found) | {"limited": figures, "none": nothing}.get(found.room, {})


def _unbounded_use(outlooks: Sequence[Outlook], unit: str) -> Allowance:
    names = ", ".join(dict.fromkeys(each.target.subject.id for each in outlooks))
    return Allowance(room="no_bound", summary=f"No bound: {MOST_TRIED:,} {unit} more would still comply with {names}.")


def _density_kg_l(outlook: Outlook, use: ExtraUse, moment: Window) -> Fraction | None:
    day = outlook.source_records.calendar.day_at(moment.start_ms)
    return outlook.source_records.catalog.density_on(use.material, day)


@dataclass(frozen=True)
class _Edge:
    """The last step at which a limit holds."""

    outlook: Outlook
    search: Search
    last: int


class HeadroomFinder:
    """Answers one request, within its time. Of the `outlooks` that its methods take, the first was asked about."""

    def __init__(self) -> None:
        self._deadline = time.monotonic() + SECONDS_PER_REQUEST

    def _probe(self, outlook: Outlook) -> Probe:
        if time.monotonic() >= self._deadline:
            raise OutOfTime
        return Probe(outlook.period, outlook.value_meets_limit)

    def _search(self, outlook: Outlook, changed: Change, rungs: Sequence[int]) -> Search:
        return Search(lambda steps: self._probe(changed(outlook, steps) if steps else outlook), rungs)

    def _tightest(self, outlooks: Sequence[Outlook], changed: Change, rungs: Sequence[int]) -> _Edge | None:
        """Once one limit has given a figure, each other is searched only below it."""
        edge = None
        for outlook in (each for each in outlooks if each.period.status != "incomplete"):
            search = self._search(outlook, changed, (edge.last,) if edge else rungs)
            if (last := search.last_that_holds()) is not None:
                edge = _Edge(outlook, search, last)
        return edge

    def material(self, outlooks: Sequence[Outlook], use: ExtraUse, moment: Window | None) -> MaterialAllowance:
        find, nothing = partial(self._material, outlooks, use, moment), dict.fromkeys(_FIELDS.values(), "0")
        return MaterialAllowance(**_answer(outlooks, find, nothing, ", so ask about this material alone"))

    def _material(self, outlooks: Sequence[Outlook], use: ExtraUse, moment: Window | None) -> Found:
        if not moment:
            return _unknown(why_no_moment(use)), {}
        metric, us = _UNITS[use.dimension]
        edge = self._tightest(outlooks, lambda each, n: using_more(each, use, moment, n * AMOUNT_STEP, metric), _RUNGS)
        if edge is None:
            return _unbounded_use(outlooks, metric), {}
        most = edge.last * AMOUNT_STEP
        # A whole number of US steps may lie between this metric step and the next.
        us_above = floor(from_base(most + AMOUNT_STEP, us) / AMOUNT_STEP) * AMOUNT_STEP
        probes = (self._probe(using_more(each, use, moment, us_above, us)) for each in (edge.outlook, *outlooks))
        if edge.last and to_base(us_above, us) > most and all(probe.holds for probe in probes):
            most = to_base(us_above, us)
        in_base = {use.dimension: most}
        if density := _density_kg_l(edge.outlook, use, moment):
            in_base = {"volume": most / density, "mass": most * density} | in_base
        amounts = {
            unit: _rounded_down(from_base(amount, unit), AMOUNT_STEP)
            for dimension, amount in in_base.items()
            for unit in _UNITS[dimension]
        }
        found = _at_the_edge(edge.search, edge.last, f"{amounts[us]} {us} ({amounts[metric]} {metric}) more")
        return found, {_FIELDS[unit]: amount for unit, amount in amounts.items()}

    def outage(self, outlooks: Sequence[Outlook], outage: PossibleOutage) -> OutageHeadroom:
        answer = _answer(outlooks, partial(self._outage, outlooks, outage), {"hours": "0"})
        return OutageHeadroom(**answer, control=outage.control.id, caution=outage.caution)

    def _outage(self, outlooks: Sequence[Outlook], outage: PossibleOutage) -> Found:
        if outage.why_unknown:
            return _unknown(outage.why_unknown), {}
        if outage.is_ahead and (daily := [each.target.subject.id for each in outlooks if each.target.is_daily]):
            return _unknown(f"{daily[0]} is judged by the day, and no day's usage is projected", daily[0]), {}
        step_ms, all_ms = int(HOUR_STEP * HOUR_MS), outage.time.duration_ms
        edge = self._tightest(outlooks, lambda each, n: outage.lasting(each, n * step_ms), (1, -(-all_ms // step_ms)))
        hours = _rounded_down(Fraction(all_ms, HOUR_MS), HOUR_STEP)
        which = f"{hours} operating hours {'that remain in' if outage.is_ahead else 'that earned credit in'} the month"
        if edge is None:
            return Allowance(room="no_bound", summary=f"The rate holds even with it off for all {which}."), {}
        most = _rounded_down(edge.last * HOUR_STEP, HOUR_STEP)
        start, end = (instant_text(ms, outlooks[0].plant.zone) for ms in outage.window(edge.last * step_ms))
        found = _at_the_edge(edge.search, edge.last, f"the first {most} of the {which}")
        return found, {"hours": most, "start": start, "end": end}
