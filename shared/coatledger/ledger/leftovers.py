"""Finds rows that an earlier copy of a file had, and this one lacks. With no id, an edited row would count twice."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator

from sqlalchemy import Connection

from coatledger.contracts.envelope import plant_of
from coatledger.contracts.problems import Problem
from coatledger.contracts.record import Origin, Record
from coatledger.contracts.times import DAY_MS, Window
from coatledger.ledger.intake import AUTO_ID, Incoming, located
from coatledger.ledger.versions import provenance
from coatledger.ledger.view import LogView

_NAMED = 5


class Leftovers:
    def __init__(self, connection: Connection, log: str, model: type[Record]) -> None:
        self._connection, self._log, self._model = connection, log, model
        self._delivered = array("q")  # Hashes of keys, since there may be millions.
        self._spans: dict[Origin, Window] = {}

    def watching(self, items: Iterable[Incoming]) -> Iterator[Incoming]:
        for item in items:
            record, origin, _ = item
            if origin and (key := record.key()).startswith(AUTO_ID) and (window := record.window()):
                self._delivered.append(hash(key))
                span = self._spans.get(origin, window)
                self._spans[origin] = Window(min(span.start_ms, window.start_ms), max(span.end_ms, window.end_ms))
            yield item

    def warnings(self) -> Iterator[Problem]:
        """Only about the days that a file covers, since an export may hold just the latest weeks."""
        for origin, span in self._spans.items():
            days = Window(span.start_ms - span.start_ms % DAY_MS, span.end_ms + -span.end_ms % DAY_MS)
            if lacking := list(self._lacking(origin, days)):
                named = ", ".join(f"{key} (row {row} of {file})" for file, row, key in sorted(lacking)[:_NAMED])
                more = f" and {len(lacking) - _NAMED:,} more" if len(lacking) > _NAMED else ""
                cause = (
                    f"lacks rows that were imported for the same days, and that still count: {named}{more}."
                    " If you edited or deleted them, run"
                    f" `coatledger void {self._model.table} ID --plant {plant_of(self._log)} --reason TEXT`"
                )
                yield located(origin, None, cause)

    def _lacking(self, origin: Origin, days: Window) -> Iterator[tuple[str, int, str]]:
        events: defaultdict[int, list[tuple[str, int]]] = defaultdict(list)
        for key, position, row in LogView(self._connection, self._log).places(self._model, days):
            if key.startswith(AUTO_ID):
                events[position].append((key, row or 0))
        delivered = set(self._delivered) if events else set()
        for position, stored in events.items():
            absent = [(key, row) for key, row in stored if hash(key) not in delivered]
            earlier = provenance(self._connection, self._log, position).origin if absent else None
            # An earlier copy has the same name, or some of the same rows.
            if earlier and (len(absent) < len(stored) or (earlier.file, earlier.sheet) == (origin.file, origin.sheet)):
                yield from ((earlier.file, row, key) for key, row in absent)
