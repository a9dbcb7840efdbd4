"""Which sheets of a workbook are read: those named for tables, listed in the profile, or named for months."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from coatledger.contracts.mappings import fits
from coatledger.contracts.problems import refusal
from coatledger.tables.intake import Intake
from coatledger.tables.limits import UnreadableFile
from coatledger.tables.recognise import table_named
from coatledger.tables.storage.sheet import Sheet
from coatledger.tables.storage.text import label
from coatledger.tables.tabs.names import is_month, is_summary
from coatledger.tables.tabs.tab import Tab


@dataclass(frozen=True)
class Tabs:
    chosen: list[Tab]
    others: list[Tab]
    """Those that have cells, and are not read."""
    is_listed: bool
    """Whether a person has said which are read."""


def names_of(tabs: Iterable[Tab]) -> str:
    names = [label(tab.name) for tab in tabs]
    return ", ".join(names[:24]) + (f" and {len(names) - 24} more" if len(names) > 24 else "")


def _month_tabs(tabs: list[Tab]) -> list[Tab]:
    """All of them or none: one that is laid out otherwise is then refused by name, and not lost."""
    months = [tab for tab in tabs if is_month(tab.name)]
    # A sheet of materials or a stock count for each month would be versions of one list, not parts of it.
    adds_up = (
        tab.is_undated_usage
        or any(tab.table in (None, name) and tab.could_hold(name) for name in ("usage", "readings"))
        for tab in months
    )
    if not any(adds_up):
        return []
    counts = Counter(tab.month for tab in months)
    if twins := [tab for tab in months if tab.month and counts[tab.month] > 1]:
        raise UnreadableFile(refusal("sheets_unclear", what=f"has the sheets {names_of(twins)} for one month"))
    return months


def _unnamed(tabs: list[Tab]) -> list[Tab]:
    """Of several that fit, one may be a copy, so the user must choose."""
    if not tabs:
        raise UnreadableFile("is empty")
    if len(tabs) == 1:
        return tabs
    if months := _month_tabs(tabs):
        return months
    fitting = [tab for tab in tabs if tab.could_hold(tab.table)]
    if all(tab.usage_header for tab in fitting):
        fitting = [tab for tab in fitting if not is_summary(tab.name)] or fitting
    if len(fitting) != 1:
        raise UnreadableFile(refusal("sheets_unclear", what=f"has the sheets {names_of(fitting or tabs)}"))
    return fitting


def _is_listed(name: str, entry: str) -> bool:
    """A pattern such as `* 2026` is not meant for Summary 2026."""
    name, entry = name.strip().lower(), entry.lower()
    return name == entry or (fits(name, entry) and not is_summary(name))


def choose_tabs(whole: Intake, sheets: dict[str, Sheet], table: str | None, is_wanted: bool) -> Tabs:
    """`table` is the one that the file is named for. A workbook that is not wanted gives only sheets that are named."""
    profile = whole.profile
    said = {name: profile.tables.get(name.strip()) or table_named(name) for name in sheets}
    tabs = [Tab(name, whole, sheets, said[name] or table or profile.table) for name in sheets]
    listed = {name for name in sheets if any(_is_listed(name, entry) for entry in profile.sheets)}
    named = set(said.values()) - {None}
    names = {name for name in sheets if said[name] or name in listed}
    has_own = bool(names) if table is None else table in named or any(not said[name] for name in listed)
    rest = [tab for tab in tabs if tab.name not in (*names, *profile.ignore) and (tab.top.head or tab.is_unreadable)]
    if is_wanted and not has_own:
        names |= {tab.name for tab in _unnamed(rest)}
    elif is_wanted and table is None and not listed and named.isdisjoint({"usage", "readings"}):
        names |= {tab.name for tab in _month_tabs(rest)}
    chosen = [tab for tab in tabs if tab.name in names]
    return Tabs(chosen, [tab for tab in rest if tab.name not in names], bool(listed))
