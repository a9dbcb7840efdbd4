"""The sheets that were not read. One that holds usage is never left out on a guess."""

import re
from dataclasses import replace

from coatledger.contracts.problems import refusal
from coatledger.tables.contents import Contents, Rows
from coatledger.tables.intake import Intake
from coatledger.tables.left_out import Use, excesses, further_uses, is_set_aside, uses_in
from coatledger.tables.limits import UnreadableFile
from coatledger.tables.recognise import table_named
from coatledger.tables.tabs.choice import Tabs, names_of
from coatledger.tables.tabs.names import is_month, is_summary
from coatledger.tables.tabs.tab import Tab, read_tab

_OPERATION = re.compile(r"(?i)(?<![a-z])(line|booth|press|coater|plant)[ _#-]*([a-z]?\d+|[a-z]\b)")
_BYPASS = re.compile(r"(?i)bypass(ed|[ _-]open)?|control[ _-]off")


def _tried(tab: Tab) -> tuple[list[Use] | None, bool]:
    """The usage that it would give, or None if it is unreadable, and whether all of it could be read."""
    trial = Intake(tab.origin, tab.whole.profile, tab.whole.plant_zone, Contents())
    try:
        read_tab(trial, replace(tab, table="usage"))
    except UnreadableFile:
        return None, False
    return uses_in(trial.contents.tables), not trial.report.problems.count


def _is_another_operations(tab: Tab, tabs: Tabs) -> bool:
    """`Line 2` beside `Line 1` has a profile of its own, which gives its operation."""
    if tab.usage_header and "operation" in tab.usage_header.found:
        return False
    own, *listed = (_OPERATION.findall(each.name.lower()) for each in (tab, *filter(_is_usage, tabs.chosen)))
    return bool(own) and all(listed) and own not in listed


def _is_missed(tab: Tab, tabs: Tabs, read: list[Use]) -> bool:
    """Whether it has further usage for an operation and month that the listed sheets cover."""
    if is_set_aside(tab.name) or _is_another_operations(tab, tabs):
        return False
    further = further_uses(tab.name, _tried(tab)[0] or [], read)
    return not {(use.operation, use.month) for use in read}.isdisjoint((use.operation, use.month) for use in further)


def _adds_nothing(tab: Tab, read: list[Use]) -> bool:
    """Beside a sheet named usage: one that is set aside, that sums it up, or that is of earlier months."""
    if is_set_aside(tab.name):
        return True
    found, is_whole = _tried(tab)
    if not (found and is_whole and read) or is_month(tab.name):
        return False
    first_month = min(use.month for use in read)
    found = [use for use in found if use.month >= first_month]
    return set(found).isdisjoint(use for use in read if use.start != use.month) and not further_uses(
        tab.name, found, read
    )


def _holds_more(tab: Tab, read: list[Use]) -> bool:
    """Whether a summary shows usage that the sheets which were read do not. Its own faults are of no account."""
    found, _ = _tried(tab)
    return found is None or any(excess > 0 for excess in excesses(found, read).values())


def _is_rival(tab: Tab, tabs: Tabs, read: list[Rows]) -> bool:
    """Whether it could be usage as well as the sheets that were read."""
    if is_summary(tab.name):
        is_whole = not tab.whole.contents.problems
        return is_whole and tab.could_hold("usage") and _holds_more(tab, uses_in(read))
    if tab.usage_header is None:
        return tab.is_unreadable or tab.could_hold("usage")
    if not any(any(map(str.isdigit, "".join(cells))) for _, cells in tab.top.below(tab.usage_header.row)):
        return False
    columns = [each.usage_header.found.keys() for each in tabs.chosen if each.usage_header and _is_usage(each)]
    return tab.could_hold("usage") or is_month(tab.name) or tab.usage_header.found.keys() in columns


def _has_periods(tab: Tab) -> bool:
    """A bypass that is left out would leave its month compliant."""
    has_bypass = any(_BYPASS.fullmatch(text) for _, cells in tab.top.head[1:] for text in cells)
    return has_bypass and tab.could_hold("periods")


def _is_usage(tab: Tab) -> bool:
    return tab.table == "usage" or (tab.table is None and tab.usage_header is not None)


def _added_since(tabs: Tabs, rivals: list[Tab]) -> list[Tab]:
    """A list of months in a profile goes stale when the next month's sheet is added."""
    listed = [tab.month for tab in tabs.chosen if tab.month]
    return [tab for tab in rivals if len(listed) > 1 and tab.month and tab.month > max(listed)]


def account_for_others(whole: Intake, tabs: Tabs, read: list[Rows]) -> None:
    reads_usage = any(map(_is_usage, tabs.chosen))
    rivals = [tab for tab in tabs.others if (reads_usage or tab.usage_header) and _is_rival(tab, tabs, read)]
    uses = uses_in(read) if rivals else []
    if tabs.chosen and not tabs.is_listed:
        is_named = any(table_named(tab.name) == "usage" for tab in tabs.chosen)
        rivals = [tab for tab in rivals if not (is_named and _adds_nothing(tab, uses))]
    problems, warnings, names = whole.report.problems, whole.report.warnings, names_of(rivals)
    missed = [tab for tab in rivals if tabs.is_listed and _is_missed(tab, tabs, uses)]
    if added := _added_since(tabs, rivals) or missed:
        problems.add(refusal("sheets_not_listed", sheets=names_of(added)))
    elif rivals and not tabs.chosen:
        warnings.add(refusal("usage_sheets_not_read", sheets=names))
    elif rivals and tabs.is_listed:
        warnings.add(f"these sheets hold usage, but are not listed, and do not count: {names}")
    elif rivals:
        what = f"has the sheets {names_of(tabs.chosen)}, but {names} may hold usage too"
        problems.add(refusal("sheets_left_out", what=what))
    if tabs.chosen and not tabs.is_listed and (periods := [tab for tab in tabs.others if _has_periods(tab)]):
        problems.add(refusal("sheets_left_out", what=f"{names_of(periods)} may hold periods"))
    if rest := [tab for tab in tabs.others if tab not in rivals]:
        warnings.add(refusal("sheets_not_read", sheets=names_of(rest)))
