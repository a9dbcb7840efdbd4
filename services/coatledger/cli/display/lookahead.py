"""Forecasts, headroom and what-ifs as tables."""

from collections.abc import Iterable

from rich.padding import Padding
from rich.text import Text

from coatledger.cli.display.console import console, printable, rounded, say, table, warn
from coatledger.cli.display.results import heading, limit_text, period_name, status_text
from coatledger.contracts.findings import Period
from coatledger.contracts.lookahead import Forecast, GroupHeadroom, Headroom, MaterialAllowance, MonthAlone, WhatIf
from coatledger.law.limit_notes import verdict_note

_SUPPOSED = {
    "compliant": "would comply",
    "deviation": "would be a deviation",
    "incomplete": "cannot be judged",
    "no_usage": "no usage",
}


def show_forecast(answer: Forecast | Headroom) -> None:
    warn(answer.trailing)
    say(f"Plant {answer.plant}: forecast for {answer.month}. It is no verdict.", "bold underline")
    for group in answer.groups:
        periods = {"Recorded so far": group.recorded, **({"Forecast": group.forecast} if group.projected else {})}
        _show_periods(periods, group.month_alone)
        if isinstance(group, GroupHeadroom):
            _show_headroom(group)
        _show_remarks("Assumptions", group.assumptions)


def show_what_if(answer: WhatIf) -> None:
    warn(answer.trailing)
    say(f"Plant {answer.plant}: what if, in {answer.month}. Nothing is recorded.", "bold underline")
    _show_remarks(None, answer.changes)
    if (tightest := answer.tightest) and len(answer.groups) > 1:
        say(f"The tightest is {tightest.group}: {_SUPPOSED[tightest.status]}.", str(status_text(tightest.status).style))
    for group in answer.groups:
        _show_periods({"Forecast": group.before, "With the changes": group.after})
        _show_remarks(None, group.cautions, "yellow")
        _show_remarks("Assumptions", group.assumptions)


def _show_periods(periods: dict[str, Period], alone: MonthAlone | None = None) -> None:
    last = next(reversed(periods.values()))
    say()
    say(heading(last), "bold")
    rows = table(
        "", "Period", "Outlook", "Value", "Limit", "Unit", "Value", "Limit", "Unit", numbers=("Value", "Limit")
    )
    for label, period in periods.items():
        outlook = Text(_SUPPOSED[period.status], status_text(period.status).style)
        sides = (period.value, period.limit), (period.value_us, period.limit_us)
        metric, us = ((rounded(value, limit), limit_text(period, limit, value)) for value, limit in sides)
        rows.add_row(label, period_name(period), outlook, *metric, period.unit, *us, period.unit_us)
    if alone:
        values = rounded(alone.value), "", last.unit, rounded(alone.value_us), "", last.unit_us
        rows.add_row("The month alone", last.month, "", *values)
    console().print(rows)
    notes = filter(None, map(verdict_note, periods.values()))
    _show_remarks(None, tuple(dict.fromkeys((last.basis, *notes, *last.reasons))))


def _amount(allowance: MaterialAllowance, by_mass: bool) -> str:
    under = f" under {printable(allowance.bound_by)}" if allowance.bound_by else ""
    if allowance.room != "limited":
        return allowance.room.replace("_", " ") + under
    if by_mass:
        return f"{allowance.pounds} lb ({allowance.kilograms} kg){under}"
    return f"{allowance.gallons} gal ({allowance.liters} L){under}"


def _show_headroom(group: GroupHeadroom) -> None:
    say()
    differ = group.projected or any(each.on_recorded != each.on_forecast for each in group.materials)
    headers = ("If nothing else is used", "On top of the forecast")[: 1 + differ]
    rows = table("Room for more of", "On", *headers, numbers=headers)
    remarks: dict[str, dict[str, None]] = {}
    for each in group.materials:
        allowances = (each.on_recorded, each.on_forecast)[: len(headers)]
        amounts = (_amount(allowance, each.by_mass) for allowance in allowances)
        rows.add_row(printable(each.material), printable(each.operation), *amounts)
        by_room = {allowance.room: allowance for allowance in allowances if allowance.room != "limited"}
        for allowance in by_room.values():
            remarks.setdefault(allowance.summary, {})[each.material] = None
    if group.materials:
        console().print(rows)
    _show_remarks(None, (f"{', '.join(names)}: {summary}" for summary, names in remarks.items()))
    for outage in group.outages:
        say()
        say(f"Outage of {outage.control}: {outage.summary}")
        _show_remarks(None, (outage.caution,), "yellow")


def _show_remarks(title: str | None, remarks: Iterable[str], style: str = "") -> None:
    if title:
        say()
        say(title, "dim")
    for remark in remarks:
        console().print(Padding(Text(printable(remark), style), (0, 0, 0, 2), expand=False))
