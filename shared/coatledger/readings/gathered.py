"""Live readings of several sensors in one event, in the same encoded columns as a batch."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import TYPE_CHECKING, NamedTuple

from coatledger.contracts.telemetry import GatheredReadings

if TYPE_CHECKING:  # Every command that opens a store loads `Reading`, and few need numpy.
    from coatledger.contracts.series import Series


class Reading(NamedTuple):
    tag: str
    time_ms: int
    digits: int
    places: int
    quality: int


def runs_of(readings: Sequence[Reading]) -> Iterator[tuple[str, Series]]:
    import numpy as np

    from coatledger.readings.encoding import by_scale

    for tag, own in groupby(sorted(readings), lambda reading: reading.tag):
        times_ms, digits, places, qualities = np.array([reading[1:] for reading in own], np.int64).T
        yield from ((tag, series) for series in by_scale(times_ms, digits, places, qualities, np.zeros_like(digits)))


def gather(readings: Sequence[Reading], next_ms: int | None) -> GatheredReadings:
    import numpy as np

    from coatledger.readings.encoding import encode_column

    tags, runs = zip(*runs_of(readings), strict=True)
    times_ms = np.concatenate([run.times_ms for run in runs])
    return GatheredReadings(
        tags=tags,
        counts=tuple(map(len, runs)),
        places=tuple(run.places for run in runs),
        first_ms=int(times_ms.min()),
        last_ms=int(times_ms.max()),
        times=encode_column(times_ms),
        values=encode_column(np.concatenate([run.values for run in runs])),
        qualities=encode_column(np.concatenate([run.qualities for run in runs])),
        next_ms=next_ms,
    )


def scatter(events: dict[int, GatheredReadings]) -> dict[str, list[Series]]:
    """Each sensor's readings in these events, by position. They are still to be merged, and may be out of order.

    A month has hundreds of events, so all of them are sorted out at once. Raises ValueError for a malformed one.
    """
    import numpy as np

    from coatledger.contracts.series import Series
    from coatledger.readings.encoding import check_ranges, decode_column

    found: dict[str, list[Series]] = defaultdict(list)
    if not events:
        return found
    bodies = events.values()
    sizes = np.array([sum(body.counts) for body in bodies])
    times_ms, values, qualities = (
        np.concatenate([decode_column(getattr(body, name), sum(body.counts)) for body in bodies])
        for name in ("times", "values", "qualities")
    )
    check_ranges(times_ms, values, qualities)
    starts = np.cumsum(sizes) - sizes
    spans = zip(np.minimum.reduceat(times_ms, starts), np.maximum.reduceat(times_ms, starts), strict=True)
    if list(spans) != [(body.first_ms, body.last_ms) for body in bodies]:
        raise ValueError("its times do not run from first_ms to last_ms")
    kinds: dict[tuple[str, int], int] = {}
    of_run = [
        kinds.setdefault(kind, len(kinds)) for body in bodies for kind in zip(body.tags, body.places, strict=True)
    ]
    of_reading = np.repeat(of_run, [count for body in bodies for count in body.counts])
    rows = np.arange(1, len(values) + 1) - np.repeat(starts, sizes)
    positions, order = np.repeat(list(events), sizes), np.argsort(of_reading, kind="stable")
    bounds = [0, *np.cumsum(np.bincount(of_reading)).tolist()]
    for (tag, places), (start, end) in zip(kinds, pairwise(bounds), strict=True):
        found[tag].append(Series(times_ms, values, places, qualities, positions, rows).take(order[start:end]))
    return found
