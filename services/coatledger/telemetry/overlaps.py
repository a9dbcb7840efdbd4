"""Batches of one delivery that share a sensor and a span of time, as overlapping files or rows in no order give."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from coatledger.contracts.record import Origin
from coatledger.contracts.series import Series
from coatledger.contracts.telemetry import ReadingBatch
from coatledger.readings.encoding import encode
from coatledger.readings.merge import merge

MAX_OVERLAPPING_READINGS = 6_000_000
"""They are all in memory at once."""

Decoded = tuple[ReadingBatch, Series]


def overlapping(batches: Sequence[ReadingBatch]) -> list[list[ReadingBatch]]:
    """Groups whose spans do not touch each other's, in the order of delivery. Most hold one batch."""
    groups: list[list[int]] = []
    tag, last_ms = None, 0
    for index, batch in sorted(enumerate(batches), key=lambda pair: (pair[1].tag, pair[1].first_ms)):
        if batch.tag != tag or batch.first_ms > last_ms:
            groups.append([])
            tag, last_ms = batch.tag, batch.last_ms
        groups[-1].append(index)
        last_ms = max(last_ms, batch.last_ms)
    return [[batches[index] for index in group] for group in sorted(map(sorted, groups))]


def joined(parts: Sequence[Decoded]) -> Iterator[ReadingBatch]:
    """Each file's readings in as few batches as they fit, or every later replay would pay for its lack of order."""
    alike: defaultdict[tuple[str, Origin | None, int], list[Series]] = defaultdict(list)
    for batch, series in parts:
        alike[batch.tag, batch.origin, batch.places].append(series)
    for (tag, origin, _), pieces in alike.items():
        yield from encode(tag, merge(pieces), origin)
