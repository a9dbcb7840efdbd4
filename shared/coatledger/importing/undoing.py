"""Lists past imports, and takes one back from every log that it reached."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from coatledger.contracts.delivery import Receipt, Rehearsal
from coatledger.contracts.envelope import CORPORATE_LOGS, INPUT_LOGS, kind_of, plant_of
from coatledger.contracts.history import PastImport, Preview, Undoing
from coatledger.contracts.problems import Refused, refusal, refusing_invalid
from coatledger.importing.moved import previews_of
from coatledger.web.client import Api, new_key


class UndoingPreview(NamedTuple):
    receipts: list[Receipt]
    would_change: list[Preview]


def past_imports(api: Api, plant: str | None) -> list[PastImport]:
    """Oldest first, with the parts of one import side by side. Materials belong to every plant."""
    logs = [head.log for kind in INPUT_LOGS for head in api.heads(kind, plant)]
    found = [PastImport.model_validate(item) for log in logs for item in api.items(_route(log, "imports"))]
    found.sort(key=lambda past: datetime.fromisoformat(past.recorded_at))
    first_seen = {import_id: place for place, import_id in enumerate(dict.fromkeys(past.import_id for past in found))}
    return sorted(found, key=lambda past: first_seen[past.import_id])


def undo_import(api: Api, import_id: str, reason: str, plant: str | None, *, dry_run: bool = False) -> list[Receipt]:
    logs, trial = _logs_of(api, import_id, plant), _trial(import_id, reason)

    def send(undoing: Undoing) -> list[Receipt]:
        body = undoing.model_dump_json()
        answers = [api.send("POST", _route(log, "undoings"), body, idempotency_key=new_key()) for log in logs]
        return [Receipt.model_validate_json(answer.content) for answer in answers]

    rehearsed = send(trial)
    return rehearsed if dry_run else send(trial.model_copy(update={"dry_run": False}))


def preview_undoing(api: Api, import_id: str, reason: str, plant: str | None) -> UndoingPreview:
    logs, body = _logs_of(api, import_id, plant), _trial(import_id, reason).model_dump_json()
    answers = (api.send("POST", f"{_route(log, 'undoings')}/rehearsals", body) for log in logs)
    rehearsals = [Rehearsal.model_validate_json(answer.content) for answer in answers]
    own_plant = next(filter(None, map(plant_of, logs)), None)
    return UndoingPreview([each.receipt for each in rehearsals], previews_of(api, own_plant, rehearsals))


def outcome_of_undoing(receipts: Sequence[Receipt]) -> str:
    counts = [count for receipt in receipts for count in receipt.tables.values()]
    left = sum(count.left for count in counts)
    remains = f" {left:,} of its records had been changed since, and still count." if left else ""
    if not any(receipt.recorded_at for receipt in receipts):
        return "Nothing was undone." + (remains or " The import had been taken back already.")
    return f"The import is only partly undone.{remains}" if left else "The import is undone."


def fates(imports: Iterable[PastImport]) -> dict[str, str]:
    """For each import that stands undone, a few words that say so."""
    left: dict[str, dict[str, int]] = {}
    for part in sorted(imports, key=lambda part: part.position):
        left.get(part.import_id, {}).pop(part.log, None)  # The same files may have been imported again.
        if part.undoes:
            left.setdefault(part.undoes, {})[part.log] = part.left
    counts = {import_id: sum(by_log.values()) for import_id, by_log in left.items() if by_log}
    return {name: f"Partly undone: {count:,} left" if count else "Undone" for name, count in counts.items()}


def _logs_of(api: Api, import_id: str, plant: str | None) -> list[str]:
    logs = list(dict.fromkeys(past.log for past in past_imports(api, plant) if past.import_id == import_id))
    if not logs:
        raise Refused(refusal("unknown_import", import_id))
    if len(plants := sorted({name for log in logs if (name := plant_of(log))})) > 1:
        raise Refused(f"the same request went to {' and '.join(plants)}: choose one with --plant")
    # Usage goes first, for the reason that it is imported last.
    return sorted(logs, key=lambda log: kind_of(log) != "usage")


def _trial(import_id: str, reason: str) -> Undoing:
    with refusing_invalid():
        return Undoing(import_id=import_id, reason=reason, dry_run=True)


def _route(log: str, what: str) -> str:
    return f"/{what}/{log}" if log in CORPORATE_LOGS else f"/plants/{plant_of(log)}/{what}/{kind_of(log)}"
