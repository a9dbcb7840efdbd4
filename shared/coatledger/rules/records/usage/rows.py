"""Usage rows as the rules sum them: in columns. A row becomes a record only when something asks for it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from math import lcm
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from coatledger.contracts.columns import coded, objects
from coatledger.contracts.series import Integers
from coatledger.contracts.times import Window
from coatledger.contracts.usage import Usage
from coatledger.contracts.usage_columns import Label, UsageColumns, relabelled
from coatledger.rules.arithmetic.spans import Flags
from coatledger.rules.records.stored import Entry
from coatledger.rules.records.usage.uses import Directness, Stream, on_one_scale

_BY_ROW = ("keys", "ids", "positions", "reverses", "starts_ms", "ends_ms", "makers", "places")


@dataclass(frozen=True, eq=False)
class UsageRows(Sequence[Entry[Usage]]):
    keys: NDArray[Any]
    ids: NDArray[Any]
    positions: Integers
    reverses: Flags
    streams: list[Stream]
    stream_codes: Integers
    starts_ms: Integers
    ends_ms: Integers
    """Of the rows that have no label."""
    labels: list[Label]
    label_codes: Integers
    scaled: NDArray[Any]
    """Each quantity times `scale`, in Python's integers, which cannot overflow."""
    scale: int
    makers: NDArray[Any]
    places: Integers
    """A row's maker gives its entry, from its place."""

    @classmethod
    def of(cls, entries: Sequence[Entry[Usage]]) -> "UsageRows":
        if isinstance(entries, UsageRows):
            return entries
        rows = [entry.record for entry in entries]
        is_label = np.array(["T" not in row.start or "T" not in (row.end or "T") for row in rows], bool)
        label_codes = np.full(len(rows), -1)
        labels, label_codes[is_label] = coded([(row.start, row.end) for row in objects(rows)[is_label].tolist()])
        edges = np.array([row.window() for row in rows], np.int64).reshape(-1, 2)
        scaled, scale = on_one_scale(row.quantity for row in rows)
        streams, stream_codes = coded(list(map(Stream.of_row, rows)))
        return cls(
            keys=objects(row.key() for row in rows),
            ids=objects(row.id for row in rows),
            positions=np.array([entry.position for entry in entries], np.int64),
            reverses=np.array([bool(row.reverses) for row in rows], bool),
            streams=streams,
            stream_codes=stream_codes,
            starts_ms=edges[:, 0],
            ends_ms=edges[:, 1],
            labels=labels,
            label_codes=label_codes,
            scaled=scaled,
            scale=scale,
            makers=np.full(len(rows), objects([entries.__getitem__])),
            places=np.arange(len(rows)),
        )

    @classmethod
    def of_batch(cls, columns: UsageColumns, log: str, position: int) -> "UsageRows":
        def entry(place: int) -> Entry[Usage]:
            return Entry(columns.record(place), log, position, columns.row(place))

        column, count = columns.column, len(columns)
        named = (columns.coded(name) for name in ("operation", "material", "unit", "added_to"))
        cells, codes = zip(*named, ([False, True], column("reclaimed")), strict=True)
        shape = tuple(map(len, cells))
        combined, stream_codes = np.unique(np.ravel_multi_index(codes, shape), return_inverse=True)
        places = np.unravel_index(combined, shape)
        kinds = zip(*(objects(own)[at].tolist() for own, at in zip(cells, places, strict=True)), strict=True)
        most = int(column("places").max())
        factors = objects(10 ** (most - places) for places in range(most + 1))
        return cls(
            keys=objects(columns.keys),
            ids=column("id"),
            positions=np.full(count, position),
            reverses=column("reverses").astype(bool),
            streams=[Stream(op, what, unit, Directness.ROWS, again, to or "") for op, what, unit, to, again in kinds],
            stream_codes=stream_codes,
            starts_ms=columns.windows[0],
            ends_ms=columns.windows[1],
            labels=columns.labels[0],
            label_codes=columns.labels[1],
            scaled=column("digits").astype(object) * factors[column("places")],
            scale=10**most,
            makers=np.full(count, objects([entry])),
            places=np.arange(count),
        )

    @classmethod
    def joined(cls, parts: Sequence["UsageRows"]) -> "UsageRows":
        """In order of key."""
        whole = cls.chained(parts)
        return whole.take(np.array(sorted(range(len(whole)), key=whole.keys.tolist().__getitem__), np.int64))

    @classmethod
    def chained(cls, parts: Sequence["UsageRows"]) -> "UsageRows":
        if len(parts := list(filter(len, parts))) < 2:
            return parts[0] if parts else cls.of([])
        streams, stream_codes = _recoded([(part.streams, part.stream_codes) for part in parts])
        labels, label_codes = _recoded([(part.labels, part.label_codes) for part in parts])
        scale = lcm(*(part.scale for part in parts))
        scaled = [part.scaled * (scale // part.scale) if part.scale != scale else part.scaled for part in parts]
        return cls(
            streams=streams,
            stream_codes=stream_codes,
            labels=labels,
            label_codes=label_codes,
            scaled=np.concatenate(scaled),
            scale=scale,
            **{name: np.concatenate([getattr(part, name) for part in parts]) for name in _BY_ROW},
        )

    def take(self, chosen: Integers | Flags) -> "UsageRows":
        names = (*_BY_ROW, "stream_codes", "label_codes", "scaled")
        return replace(self, **{name: getattr(self, name)[chosen] for name in names})

    def windows(self, window_of: Callable[[str, str | None], Window]) -> tuple[Integers, Integers]:
        return relabelled(self.starts_ms, self.ends_ms, self.labels, self.label_codes, window_of)

    def on(self, operation: str) -> Flags:
        return np.array([stream.operation == operation for stream in self.streams], bool)[self.stream_codes]

    def __len__(self) -> int:
        return len(self.keys)

    def __iter__(self) -> Iterator[Entry[Usage]]:
        return (make(place) for make, place in zip(self.makers.tolist(), self.places.tolist(), strict=True))

    @overload
    def __getitem__(self, index: int) -> Entry[Usage]: ...

    @overload
    def __getitem__(self, index: slice) -> "UsageRows": ...

    def __getitem__(self, index: int | slice) -> "Entry[Usage] | UsageRows":
        if isinstance(index, slice):
            return self.take(np.arange(len(self))[index])
        entry: Entry[Usage] = self.makers[index](int(self.places[index]))
        return entry


def _recoded(parts: Sequence[tuple[list[Any], Integers]]) -> tuple[list[Any], Integers]:
    """Coded columns as one. A code of -1 stays."""
    values, places = coded(list(chain.from_iterable(values for values, _ in parts)))
    own = np.split(places, np.cumsum([len(values) for values, _ in parts[:-1]], dtype=np.int64))
    return values, np.concatenate([np.append(new, -1)[codes] for new, (_, codes) in zip(own, parts, strict=True)])
