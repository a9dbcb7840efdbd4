"""Short ways to save a file and read it back."""

from datetime import UTC, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

from coatledger.tables.reading import find_files, load_profile, read_tables

CHICAGO = ZoneInfo("America/Chicago")
USAGE = "id,operation,material,start,quantity,unit\n"


class Folder:
    def __init__(self, path):
        self.path = path

    def save(self, name, content):
        (self.path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return self.path / name

    def profile(self, text):
        return text and load_profile(str(self.save("profile.yaml", text)))

    def read(self, name, content, profile=None, zone=CHICAGO):
        return read_tables(find_files([self.save(name, content)]), zone, self.profile(profile))


def rows(contents, table=None):
    assert contents.problems == []
    return [cells for part in contents.tables if table in (None, part.table) for cells in cells_of(part)]


def cells_of(part):
    return [{name: text for name, text in row.items() if text and name != "row"} for row in part.frame.to_dicts()]


def column(contents, name, table=None):
    return [cells.get(name) for cells in rows(contents, table)]


def readings(contents):
    """The tag, the time in UTC, the value and whether it is good."""
    assert contents.problems == []
    return [
        (tag, f"{datetime.fromtimestamp(ms / 1000, UTC):%Y-%m-%d %H:%M}", value and Decimal(value), good)
        for part in contents.readings
        for tag, ms, value, good in part.kept.select("tag", "time_ms", "value", "good").rows()
    ]


def said(notes):
    return "\n".join(map(str, notes))
