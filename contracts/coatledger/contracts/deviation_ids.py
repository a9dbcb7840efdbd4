"""Names for deviations that depend on the facts alone, and so survive recomputation."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from hashlib import sha256

from pydantic import Field

from coatledger.contracts.findings import Deviation
from coatledger.contracts.times import instant_ms

CAUSE_FIELDS = ("cause", "category", "corrective_action")


class IdentifiedDeviation(Deviation):
    id: str = Field(description="The same for as long as its plant, source, kind, subject and start are.")


def deviation_id(plant: str, source: str, kind: str, subject: str, start_ms: int, seen: Counter[str]) -> str:
    """One material can deviate in two groups at once: `seen` counts such twins, which are numbered."""
    name = "D-" + sha256(json.dumps([plant, source, kind, subject, start_ms]).encode()).hexdigest()[:10]
    seen[name] += 1
    return name if seen[name] == 1 else f"{name}-{seen[name]}"


def identified(deviations: Iterable[Deviation]) -> tuple[IdentifiedDeviation, ...]:
    """In order of source and time."""
    seen: Counter[str] = Counter()
    named = []
    for each in sorted(deviations, key=lambda d: (d.source, datetime.fromisoformat(d.start), d.kind, d.subject)):
        start_ms = instant_ms(each.start)
        name = deviation_id(each.plant, each.source, each.kind, each.subject, start_ms, seen)
        named.append(IdentifiedDeviation(**dict(each), id=name))
    return tuple(named)


def cause_columns(deviation: Deviation) -> dict[str, str]:
    """Those that make a row of `causes` overlap this deviation, and no neighbour."""
    columns = {"subject": deviation.subject, "kind": deviation.kind}
    if deviation.kind == "emission_limit":
        # Rolling periods overlap, so only the last day is this period's own.
        return columns | {"start": str((datetime.fromisoformat(deviation.end) - timedelta(seconds=1)).date())}
    return columns | {"start": deviation.start, "end": deviation.end}


def own_cause_row(deviation: IdentifiedDeviation) -> dict[str, str]:
    """The row of `causes` that holds what is known of this deviation, and that no other shares."""
    known = {name: value for name in CAUSE_FIELDS if (value := getattr(deviation, name))}
    return cause_columns(deviation) | {"deviation": deviation.id} | known


def only_adds(deviation: Deviation, given: Mapping[str, str]) -> bool:
    """Whether nothing that is known of its cause would change. Any other revision needs a reason."""
    return all(getattr(deviation, name) in (None, value) for name, value in given.items())
