"""What a table's headings and titles say about its clock."""

import re
from datetime import UTC, tzinfo
from zoneinfo import ZoneInfo

from coatledger.contracts.problems import refusal
from coatledger.contracts.times import is_zone
from coatledger.tables.catalog import TIME_KINDS
from coatledger.tables.intake import Intake
from coatledger.tables.layout.header import TableHeader
from coatledger.tables.layout.synonyms import squeezed, words
from coatledger.tables.report import excerpt, quoted

_ZONE_WORD = re.compile(r"utc|gmt|[ecmp][sd]?t|ces?t|mes?z|eastern|central|mountain|pacific|standard|daylight")
_ZONE_COLUMNS = ("timezone", "tz", "utcoffset", "gmtoffset")
_ZONE_TITLE = re.compile(r"(?i)time ?zone|\btime(stamp)?s\b.*\b(utc|gmt)\b")


def _zone_named(note: str) -> tzinfo | None:
    if note.lower() in ("utc", "gmt", "z", "zulu"):
        return UTC
    return ZoneInfo(note) if re.match(r"[A-Z][A-Za-z]+/[A-Z]", note) and is_zone(note) else None


def heed_time_notes(intake: Intake, header: TableHeader) -> None:
    """`Time (UTC)` gives the zone, and `Date (dd/mm/yyyy)` the order."""
    headings = [header.found[name] for name in header.table.of_kind(*TIME_KINDS) if name in header.found]
    for heading in (*headings, *header.clocks.values()):
        note = heading.note or header.unit_under(heading.index) or ""
        if order := re.search(r"\b(dd?[-/.]mm?|mm?[-/.]dd?)[-/.]yy", note.lower()):
            way = "day_first" if order[1][0] == "d" else "month_first"
            intake.dates.learn(header.row, way, heading.text)
        if zone := _zone_named(note):
            intake.file_zone = zone
        elif not intake.profile.timezone and any(map(_ZONE_WORD.fullmatch, words(note))):
            intake.report.problems.add(refusal("zone_ambiguous", excerpt(heading.text)), header.row)
    for text in header.others_but(intake.profile.ignore).values() if headings else ():
        if squeezed(text) == "ampm":
            intake.report.problems.add(f"the column {quoted(text)} is not read: put it beside each time", header.row)
        elif squeezed(text) in _ZONE_COLUMNS and not intake.profile.timezone:
            intake.report.problems.add(refusal("zone_unread", excerpt(text)), header.row)


def warn_of_a_zone_in_a_title(intake: Intake, row: int, title: str) -> None:
    if not intake.file_zone and _ZONE_TITLE.search(title[:500]):
        intake.report.warnings.add(refusal("zone_in_title"), row)
