"""Sends a buffer's readings to the API in batches. One that is refused is set aside, and the rest go on."""

import json
import logging
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Row

from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import Problem
from coatledger.contracts.times import instant_text
from coatledger.feeds.holding import holding_tags
from coatledger.feeds.spool import Spool
from coatledger.web.client import Api, Rejected

logger = logging.getLogger(__name__)
BATCH_READINGS = 10_000
_ABOUT_THE_ROWS = (400, 409, 413, 422)


def forward(api: Api, plant: str, spool: Spool) -> None:
    """Sends all that waits. A batch that was stored but not answered is sent again, and is then known."""
    while rows := spool.waiting(BATCH_READINGS):
        wanted: Sequence[Row[Any]] = rows
        if any(row.about_hold for row in rows):
            holding = holding_tags(api.get(Plant, f"/plants/{plant}"))
            spool.remove([row.id for row in rows if row.about_hold and row.tag not in holding])
            wanted = [row for row in rows if not row.about_hold or row.tag in holding]
        _send(api, plant, spool, wanted)
        if len(rows) < BATCH_READINGS:
            return


def _send(api: Api, plant: str, spool: Spool, rows: Sequence[Row[Any]]) -> None:
    while rows:
        try:
            api.send("POST", f"/plants/{plant}/readings", json.dumps(list(map(_as_json, rows))))
        except Rejected as rejection:
            if rejection.status not in _ABOUT_THE_ROWS:
                raise
            if not (causes := _causes(rows, rejection.problems)):
                if rejection.status != 413 or len(rows) == 1:
                    raise  # No reading is to blame, so all of them wait.
                _send(api, plant, spool, rows[: len(rows) // 2])  # A proxy takes less than the API does.
                rows = rows[len(rows) // 2 :]
                continue
            spool.refuse(causes)
            logger.warning("Set aside %s readings. The first: %s", len(causes), next(iter(causes.values())))
            rows = [row for row in rows if row.id not in causes]
        else:
            spool.remove([row.id for row in rows])
            logger.info("Sent %s readings.", len(rows))
            return


def _as_json(row: Row[Any]) -> dict[str, str | None]:
    quality = "good" if row.good else "bad"
    return {"time": instant_text(row.time_ms), "tag": row.tag, "value": row.value or None, "quality": quality}


def _causes(rows: Sequence[Row[Any]], problems: list[Problem]) -> dict[int, str]:
    """The API names only the first row of an unknown tag."""
    named = [(rows[problem.row - 1], problem) for problem in problems if problem.row and problem.row <= len(rows)]
    of_tags = {row.tag: problem.cause for row, problem in named if problem.column == "tag"}
    causes = {row.id: of_tags[row.tag] for row in rows if row.tag in of_tags}
    return causes | {row.id: str(problem.model_copy(update={"row": None})) for row, problem in named}
