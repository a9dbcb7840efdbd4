"""Supposes that a control is off for some of the month's operating hours."""

from coatledger.compliance.lookahead.supposing import WhatIfRecords, spanning
from coatledger.compliance.lookahead.targets import Outlook
from coatledger.contracts.telemetry import Outage
from coatledger.contracts.times import Window
from coatledger.rules.arithmetic.spans import FOREVER, Spans
from coatledger.rules.records.controls.control_month import ControlMonth

HOURS_COUNTED = (
    "An outage is counted in operating hours that lose all credit, while production goes on."
    " If it pulls a 3-hour average below its limit, count all of that block's hours."
)


class PossibleOutage:
    """The time in which one control could be off, and would otherwise earn credit."""

    def __init__(self, month: ControlMonth, credited: Spans, now_ms: int, inferred_pace: frozenset[str]) -> None:
        """`credited` is the time in which the limit applies, and the control has not lost its credit already."""
        self.control, self.by_balance, self._rule = month.control, month.by_balance, month.data
        earning = month.ledger.operating(self.control.serves) & month.service & credited
        ahead = earning.within(Window(now_ms, FOREVER.end_ms))
        self.time, self.is_ahead = ahead or earning, bool(ahead)
        """If no hours remain in the month, those already run are tried instead."""
        self._inferred = [
            name for name in self.control.serves if name in inferred_pace or month.ledger.inferred(name) & self.time
        ]
        """The operations whose hours are only inferred from usage records."""

    def window(self, operating_ms: int) -> Window:
        """From the first of its hours until so many have passed, or all of them."""
        for start_ms, end_ms in self.time:
            if operating_ms <= end_ms - start_ms:
                return Window(self.time.hull.start_ms, start_ms + operating_ms)
            operating_ms -= end_ms - start_ms
        return self.time.hull

    def lasting(self, outlook: Outlook, operating_ms: int) -> Outlook:
        row = spanning(Outage, self.window(operating_ms), subject=self.control.id, state="control_off")
        return outlook.with_month_changed(WhatIfRecords(outlook.records, [row]))

    @property
    def why_unknown(self) -> str | None:
        control = self.control.id
        if self.by_balance:
            return f"{control} is credited with the solvent that it recovers, not by the hour"
        return None if self.time else f"{control} has no operating hours that earn credit, recorded or projected"

    @property
    def caution(self) -> str:
        control, outage_is = self.control.id, self._rule.monitoring.outage_is
        if outage_is == "violation" and not self.control.intermittent:
            what = f"An outage puts {control} outside its operating limit, which is itself a violation of the standard"
        elif outage_is == "violation":
            what = f"An outage of {control}, other than in its recorded bypass mode, is itself a violation"
        elif outage_is == "recorded":
            what = f"Coating with {control} off must be recorded, and a drop in its temperature reported"
        else:
            what = f"Operating with {control} off or bypassed is itself a deviation that must be reported"
        caution = f"{what}, even where the rate holds ({self._rule.citations['operating_limit']})."
        if self._inferred:
            caution += (
                f" The hours of {', '.join(self._inferred)} are inferred from usage records. If fewer are really run,"
                " each hour of outage costs more than is counted here: supply running periods."
            )
        return caution
