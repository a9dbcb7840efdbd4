"""Names for obligations, which depend on what is owed and not on when."""

import json
from collections.abc import Iterator
from datetime import date
from hashlib import sha256

from coatledger.contracts.conditions import WHOLE_PERMIT
from coatledger.contracts.plant import Plant
from coatledger.contracts.times import add_months, last_day

_MONTHS_AHEAD = 36
_MONTHS_COVERED = {"semiannual": 6, "ssm": 6, "quarterly": 3, "permit-semiannual": 6, "permit-annual": 12}


def obligation_id(plant: str, source: str, *key: object) -> str:
    return "O-" + sha256(json.dumps([plant, source, *key], default=str).encode()).hexdigest()[:10]


def sending_id(plant: str, source: str, kind: str, period: str, revision: int = 1) -> str:
    """Of sending a report. Each amendment is sent on a day of its own."""
    return obligation_id(plant, source, kind, period, *([revision] if revision > 1 else []))


def unfinished_reports(plant: Plant, day: date) -> Iterator[tuple[str, str, date]]:
    """The id, period and last day of each periodic report whose period is not over on that day."""
    for month in (add_months(f"{day.year}-{day.month:02}", ahead) for ahead in range(_MONTHS_AHEAD)):
        number = int(month[5:])
        periods = {3: f"{month[:4]}-Q{number // 3}", 6: f"{month[:4]}-H{number // 6}", 12: month[:4]}
        for kind, length in _MONTHS_COVERED.items():
            owers = [WHOLE_PERMIT] if kind.startswith("permit-") else [source.id for source in plant.sources]
            for source in owers if number % length == 0 else ():
                yield sending_id(plant.plant, source, kind, periods[length]), periods[length], last_day(month)
