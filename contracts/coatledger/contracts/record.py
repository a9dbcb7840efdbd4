"""What every kind of record has in common, and the two events that record and void them."""

from collections.abc import Iterator
from datetime import UTC, tzinfo
from typing import TYPE_CHECKING, ClassVar, Generic, Self, TypeVar

from pydantic import Field, ValidationInfo, model_validator

from coatledger.contracts.problems import Cause, refusal
from coatledger.contracts.times import DAY_MS, Window, window_between
from coatledger.contracts.values import Model, Name, PlantId, Text, optional

if TYPE_CHECKING:
    from coatledger.contracts.plant import Plant

MAX_SPAN_DAYS = 3660
Mismatch = tuple[str, Cause]


class Record(Model):
    """One fact. A subclass listed in the catalog gets its events, its routes and its table of the plant folder."""

    table: ClassVar[str]
    """The name of its table, in files and in routes."""
    log: ClassVar[str]
    """The kind of log that holds it."""
    identity: ClassVar[tuple[str, ...]]
    """The fields that identify it. The same identity with other content is a correction."""
    remarks: ClassVar[tuple[str, ...]] = ()
    """The fields that are kept and shown, and on which no result depends."""

    def key(self) -> str:
        if self.identity == ("id",) and "|" not in (key := str(self.__dict__["id"])) and "\\" not in key:
            return key
        return "|".join(
            str(getattr(self, name) or "").replace("\\", "\\\\").replace("|", "\\|") for name in self.identity
        )

    @property
    def unread_by_rules(self) -> frozenset[str]:
        """The fields that only describe it. No verdict depends on them, nor does an id made from its content."""
        return frozenset(self.remarks)

    def only_renames(self, old: Self) -> bool:
        """Whether it differs from an earlier version only in what people call it. That needs no reason."""
        return False

    def about(self) -> str:
        """What it is looked up by. In a log that all plants share, each event is about one such thing."""
        return ""

    def row_count(self) -> int:
        """How many rows of its table it stands for."""
        return 1

    def window(self, zone: tzinfo = UTC) -> Window | None:
        """The time that it is about, by calendar months. None if it is about no particular time."""
        return None

    def mismatches(self, plant: "Plant") -> Iterator[Mismatch]:
        """The column and the cause of each way in which it does not fit the plant."""
        return iter(())


class Spanning(Record):
    """A record with a `start` and an `end`."""

    def window(self, zone: tzinfo = UTC) -> Window:
        return window_between(self.__dict__["start"], self.__dict__["end"], zone)

    @model_validator(mode="after")
    def _ends_after_it_starts(self, info: ValidationInfo) -> Self:
        # Only on the way in: a stored record has no zone at hand and must always open.
        if info.context and (zone := info.context.get("zone")):
            start_ms, end_ms = self.window(zone)
            if end_ms <= start_ms:
                raise ValueError(refusal("ends_before_start", str(self.__dict__["end"]), start=self.__dict__["start"]))
            if end_ms - start_ms > MAX_SPAN_DAYS * DAY_MS:
                raise ValueError("it spans more than ten years")
        return self


class Monthly(Record):
    """A record with a `month`."""

    def window(self, zone: tzinfo = UTC) -> Window:
        return window_between(self.__dict__["month"], None, zone)


class OfOperation(Record):
    """A record with an `operation`, which some may leave out."""

    def mismatches(self, plant: "Plant") -> Iterator[Mismatch]:
        name = self.__dict__["operation"]
        return unknown("operation", "operation", name, plant.operation_names) if name else iter(())


def unknown(column: str, what: str, name: str, known: frozenset[str]) -> Iterator[Mismatch]:
    """The mismatch of a name that the plant does not have."""
    if name not in known:
        listed = ", ".join(sorted(known)[:12]) + (", ..." if len(known) > 12 else "")
        yield column, refusal("unknown_name", name, kind=what, known=listed or "none")


R = TypeVar("R", bound=Record)


class Origin(Model):
    """The file that records came from."""

    file: Name
    sha256: str = Field(pattern="^[0-9a-f]{64}$")
    sheet: Name | None = None


class Row(Model, Generic[R]):
    record: R
    row: int | None = Field(None, description="Its row in the file, or its place in the request counting from 1.")
    replaces: int | None = Field(None, description="The position of the event that held the version it corrects.")


class Recorded(Model, Generic[R]):
    """Records were entered or corrected."""

    origin: Origin | None = None
    reason: Text | None = None
    for_plant: PlantId | None = optional(
        description="In a log that all plants share: the plant whose import or request it was."
    )
    rows: tuple[Row[R], ...]


class Void(Model):
    key: str
    replaces: int = Field(description="The position of the event that held the record.")


class Voided(Model):
    """Records no longer count. They stay in the log."""

    origin: Origin | None = optional(description="The file whose new version lacks these rows.")
    reason: Text
    rows: tuple[Void, ...]
