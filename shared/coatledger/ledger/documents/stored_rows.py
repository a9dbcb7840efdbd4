"""Stored records as files see them: what each file last said of one, and whether a person has changed it since."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, select

from coatledger.contracts.documents import FILE_ROWS
from coatledger.contracts.record import Record
from coatledger.contracts.times import Window
from coatledger.contracts.usage import Usage
from coatledger.ledger.documents.origins import Origins
from coatledger.ledger.schema import records
from coatledger.ledger.usage.batched import ALL_TIME, Batched, BatchedVersion
from coatledger.ledger.view import LogView

_KEYS_PER_QUERY = 900


class Filing(NamedTuple):
    """A row as a file had it."""

    position: int
    file: str
    """Empty for a change that came from no file."""
    content: str
    is_present: bool = True
    sheet: str | None = None
    row: int | None = None
    commit: int = 0
    """The last position of its commit. It is 0 for what only a note says."""

    @property
    def delivery(self) -> tuple[int, str, str | None]:
        """The same for the rows that one import stored of one sheet, however many events hold them."""
        return self.commit or -self.position, self.file, self.sheet


@dataclass(slots=True, eq=False)
class StoredRow:
    key: str
    content: str
    """Of its latest version, also if that is voided."""
    position: int
    is_voided: bool = False
    is_by_hand: bool = False
    """Its latest change came from no file."""
    is_undone: bool = False
    """Every import that wrote it has been undone."""
    filings: list[Filing] = field(default_factory=list)

    def filing_in(self, files: Collection[str]) -> Filing | None:
        return next((filing for filing in reversed(self.filings) if filing.file in files), None)


class StoredRows:
    """One table's rows, each loaded once."""

    def __init__(self, origins: Origins, batched: Batched, model: type[Record], aside: Collection[str] = ()) -> None:
        """The keys in `aside` are never loaded."""
        self._batched, self.aside = batched if model is Usage else None, aside
        self._connection, self._log, self._model, self._origins = origins.connection, origins.log, model, origins
        self.by_key: dict[str, StoredRow] = {}
        self._noted: defaultdict[str, list[Filing]] = defaultdict(list)
        for note, position, _ in LogView(self._connection, self._log).all(FILE_ROWS[model.log]):
            if note.of_table == model.table:
                self._noted[note.of_key].append(Filing(position, note.file, note.content, note.is_present))

    def load_during(self, window: Window, files: Collection[str] | None = None) -> None:
        """Also the rows that are about no particular time. It may leave out those that none of `files` has had."""
        other = records.alias()
        meets = (other.c.end_ms > window.start_ms) & (other.c.start_ms < window.end_ms) | other.c.end_ms.is_(None)
        keys = select(other.c.key).where(other.c.log == self._log, other.c.table_name == self._model.table, meets)
        self._load(records.c.key.in_(keys))
        if files is not None and any(filing.file in files for noted in self._noted.values() for filing in noted):
            files = None
        if batched := self._batched:
            origins, near = self._origins.by_position, batched.meeting(window)
            self._load_batches((each for each in near if files is None or origins[each].file in files), window)
            self.by_key = dict(sorted(self.by_key.items()))

    def _load_batches(self, positions: Iterable[int], window: Window) -> None:
        for batch in map(self._batched.at, positions) if self._batched else ():
            keys, places = batch.columns.keys, batch.during(window).tolist()
            self._add_batched(batch.versions([place for place in places if keys[place] not in self.aside]))

    def _add_batched(self, versions: Iterable[BatchedVersion]) -> None:
        for key, position, row, content, *_ in versions:
            if key not in self.by_key:
                self.by_key[key] = self._row(key, [self._step(position, content, row)])

    def load_all(self) -> None:
        """But for those that are loaded already."""
        keys = select(records.c.key).where(records.c.log == self._log, records.c.table_name == self._model.table)
        self.load_keys(self._connection.scalars(keys.distinct()).all())
        self._load_batches(self._batched.spans if self._batched else (), ALL_TIME)

    def load_keys(self, keys: Sequence[str]) -> None:
        keys = [key for key in keys if key not in self.by_key and key not in self.aside]
        for start in range(0, len(keys), _KEYS_PER_QUERY):
            self._load(records.c.key.in_(keys[start : start + _KEYS_PER_QUERY]))
        if self._batched:
            self._add_batched(self._batched.versions([key for key in keys if key not in self.by_key]))

    def _load(self, condition: ColumnElement[bool]) -> None:
        columns = (records.c[name] for name in ("key", "position", "replaced_at", "content", "row"))
        query = select(*columns).where(records.c.log == self._log, records.c.table_name == self._model.table, condition)
        for key, versions in groupby(sorted(map(tuple, self._connection.execute(query))), lambda row: row[0]):
            self.by_key[key] = self._row(key, list(self._steps(list(versions))))

    def _steps(self, versions: list[tuple[Any, ...]]) -> Iterator[Filing]:
        positions = {version[1] for version in versions}
        for _, position, replaced_at, content, row in versions:
            yield self._step(position, content, row)
            if replaced_at and replaced_at not in positions:
                yield self._step(replaced_at, content, row, is_present=False)

    def _step(self, position: int, content: str, row: int | None, *, is_present: bool = True) -> Filing:
        if (origin := self._origins.by_position.get(position)) is None:
            return Filing(position, "", content, is_present)
        return Filing(position, origin.file, content, is_present, origin.sheet, row, self._origins.commit_of(position))

    def _row(self, key: str, steps: list[Filing]) -> StoredRow:
        positions = self._origins.standing(step.position for step in steps)
        standing = [step for step in steps if step.position in positions]
        filings = [step for step in standing if step.file]
        if key in self._noted:
            filings = sorted(filings + self._noted[key], key=lambda each: each.position)
        return StoredRow(
            key,
            steps[-1].content,
            steps[-1].position,
            is_voided=not steps[-1].is_present,
            is_by_hand=bool(standing) and not standing[-1].file,
            is_undone=not standing,
            filings=filings,
        )
