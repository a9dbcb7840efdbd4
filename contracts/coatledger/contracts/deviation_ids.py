"""Names for deviations that depend on the facts alone, and so survive recomputation."""

import json
from collections import Counter
from collections.abc import Iterable
from datetime import datetime, timedelta
from hashlib import sha256

from pydantic import Field

from coatledger.contracts.findings import Deviation
from coatledger.contracts.times import epoch_ms


class IdentifiedDeviation(Deviation):
    id: str = Field(description="The same for as long as its plant, source, kind, subject and start are.")


def identified(deviations: Iterable[Deviation]) -> tuple[IdentifiedDeviation, ...]:
    """In order of source and time. One material can deviate in two groups at once: such twins are numbered."""
    seen: Counter[str] = Counter()
    named = []
    for each in sorted(deviations, key=lambda d: (d.source, datetime.fromisoformat(d.start), d.kind, d.subject)):
        identity = [each.plant, each.source, each.kind, each.subject, epoch_ms(datetime.fromisoformat(each.start))]
        name = "D-" + sha256(json.dumps(identity).encode()).hexdigest()[:10]
        seen[name] += 1
        named.append(IdentifiedDeviation(**dict(each), id=name if seen[name] == 1 else f"{name}-{seen[name]}"))
    return tuple(named)


def cause_columns(deviation: Deviation) -> dict[str, str]:
    """Those that make a row of `causes` attach to this deviation, and to no neighbour."""
    columns = {"subject": deviation.subject, "kind": deviation.kind}
    if deviation.kind == "emission_limit":
        # Rolling periods overlap, so only the last day is this period's own.
        return columns | {"start": str((datetime.fromisoformat(deviation.end) - timedelta(seconds=1)).date())}
    return columns | {"start": deviation.start, "end": deviation.end}
