"""Stores what a form holds, and waits until the next page can show its effect."""

import json
import re
from collections.abc import Sequence
from typing import Any

from coatledger.console.messages import advice
from coatledger.console.visit import Visit
from coatledger.console.wording import counted
from coatledger.contracts.delivery import Receipt
from coatledger.importing.waiting import wait_for_results

_PATIENCE_SECONDS, _MOST_NOTES = 10, 2
_SAID_OF_A_ROW = re.compile(r"^(?=(is|has|starts|ends) )")
ON_RECORD = "That was on record already, so nothing changed."


def settle(visit: Visit, receipts: Sequence[Receipt]) -> None:
    """If results still trail after that, the pages that show them say so."""
    wait_for_results(visit.api, receipts, _PATIENCE_SECONDS)


def store(
    visit: Visit, method: str, path: str, body: Any, reason: str = "", *, made_from: int | None = None, **query: Any
) -> Receipt:
    """A repeat is given the first request's receipt, which is marked here as having stored nothing."""
    answer = visit.api.send(method, path, json.dumps(body), reason=reason or None, made_from=made_from, **query)
    receipt = Receipt.model_validate_json(answer.content)
    settle(visit, [receipt])
    is_repeat = answer.headers.get("Coatledger-Stored") == "false"
    return receipt.model_copy(update={"recorded_at": None}) if is_repeat else receipt


def record(visit: Visit, table: str, rows: list[Any], reason: str, *, made_from: int | None = None) -> Receipt:
    return store(visit, "POST", f"{visit.base}/{table}", rows, reason, made_from=made_from)


def outcome(receipt: Receipt, done: str) -> str:
    said = done if receipt.recorded_at else ON_RECORD
    notes = list(dict.fromkeys(advice(warning.why) for warning in receipt.warnings))
    shown = (f"Note: {_SAID_OF_A_ROW.sub('a row ', note)}." for note in notes[:_MOST_NOTES])
    more = f" And {counted(len(notes) - _MOST_NOTES, 'more note')}." if notes[_MOST_NOTES:] else ""
    return " ".join((said, *shown)) + more
