"""The rows of a file that is being imported."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property

from coatledger.contracts.materials import PER_VOLUME
from coatledger.contracts.record import Origin, Record
from coatledger.contracts.times import Window
from coatledger.contracts.usage import Usage
from coatledger.ledger.documents.stored_rows import StoredRow
from coatledger.ledger.index import content_of
from coatledger.ledger.intake import Incoming

NO_SPAN = Window(0, 0)
"""Of rows that are about no particular time."""
# The first release passed over these columns of materials, so an unchanged file now says more.
_LATER_CONTENTS = frozenset(
    [f"{content}{part}" for content in PER_VOLUME for part in ("", "_unit")]
    + [f"{what}_{by}_pct" for what in ("water", "exempt") for by in ("mass", "volume")]
)


@dataclass(slots=True, eq=False)
class NewRow:
    item: Incoming
    key: str
    content: str
    window: Window
    stored: StoredRow | None = None
    """The record that it is, once that is known."""
    is_edited: bool = False
    """It was taken for `stored` because they are alike, not because they are equal."""

    @classmethod
    def of(cls, item: Incoming, zone: tzinfo) -> "NewRow":
        return cls(item, item.record.key(), content_of(item.record), item.record.window(zone) or NO_SPAN)

    def fingerprints(self) -> list[str]:
        """How it may have been stored: as it is, or by a release that did not read all of its columns."""
        record = self.item.record
        exact = without_id(self.content, self.key)
        later = {name for name in later_fields(record) if record.__dict__[name] is not None}
        if not later:
            return [exact]
        plain = record.__pydantic_serializer__.to_json(record, exclude_defaults=True, exclude=later).decode()
        return [exact, without_id(plain, self.key)]

    def take_fields(self, fields: dict[str, object]) -> None:
        self.item.record.__dict__.update(fields)
        self.content = content_of(self.item.record)

    def take_key(self, key: str) -> None:
        if key != self.key:
            self.content = self.content.replace(self.key, key, 1)
            self.item.record.__dict__["id"] = self.key = key  # Nothing else holds the record yet.


class NeedsEveryRow(Exception):
    """Something is to be decided that rests on a whole file, and some of its rows were set aside."""


@dataclass
class SetAside:
    """What is known of the rows that a long file does not have as objects."""

    are_new: bool
    """They are all of its rows, and none is stored. Otherwise each is stored just as the file has it."""
    has_made_ids: bool
    given_fields: set[str]
    samples: list[Record]
    near: Callable[[list[Usage]], Iterable[NewRow]]
    """At least the rows that share a day and a material with one of some others."""
    keys: set[str] = field(default_factory=set)
    """Of those that are stored."""


@dataclass(eq=False)
class NewFile:
    origin: Origin
    rows: list[NewRow] = field(default_factory=list)
    sheets: set[str | None] = field(default_factory=set)
    span: Window = NO_SPAN
    aside: SetAside | None = None

    @property
    def name(self) -> str:
        return self.origin.file

    @cached_property
    def lacking_fields(self) -> set[str]:
        """The optional remarks that no row has. Another export of the same records may have given them."""
        names = later_fields(self.rows[0].item.record) - (self.aside.given_fields if self.aside else set())
        return {name for name in names if all(row.item.record.__dict__[name] is None for row in self.rows)}

    @property
    def has_made_ids(self) -> bool:
        return self.aside.has_made_ids if self.aside else any(row.item.has_made_id for row in self.rows)

    @property
    def is_all_new(self) -> bool:
        return bool(self.aside and self.aside.are_new)

    def require_every_row(self) -> None:
        if self.aside:
            raise NeedsEveryRow

    def unmatched(self) -> list[NewRow]:
        return [row for row in self.rows if row.stored is None and row.item.has_made_id]


def without_id(content: str, key: str) -> str:
    return content.replace(key, "", 1)


def later_fields(record: Record) -> frozenset[str]:
    """Those that the first release did not read, and that one export may have and another lack."""
    return record.unread_by_rules | ({"reverses"} & type(record).model_fields.keys())


def only_gains_fields(old: Record, new: Record) -> bool:
    later = later_fields(new) | _LATER_CONTENTS
    return all(value == new.__dict__[name] or (value is None and name in later) for name, value in old.__dict__.items())


def hull(windows: Iterable[Window]) -> Window:
    starts, ends = zip(*windows, strict=True)
    return Window(min(starts), max(ends))
