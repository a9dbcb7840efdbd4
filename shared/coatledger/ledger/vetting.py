"""Refuses new versions of materials that cannot be true, and warns of those that are doubtful.

It looks only at what a delivery would write, so a record that is already stored can be sent again, and still opens.
"""

from collections.abc import Iterator
from typing import TypeVar

from sqlalchemy import Connection

from coatledger.contracts.materials import Composition, Formulation
from coatledger.contracts.problems import refusal
from coatledger.ledger.changes import Changes, latest_versions
from coatledger.ledger.intake import Incoming
from coatledger.rules.records.materials.cas_numbers import is_mistyped
from coatledger.rules.records.materials.impossible import Objection, impossible_in_list, impossible_in_row
from coatledger.rules.records.materials.properties import disagreeing_forms
from coatledger.rules.records.materials.substances import federal_lists

M = TypeVar("M", Formulation, Composition)


def _as_it_would_stand(connection: Connection, log: str, model: type[M], items: list[Incoming]) -> dict[str, M]:
    stored = latest_versions(connection, log, model, list({item.record.key() for item in items}))
    found = {key: model.model_validate_json(each.content) for key, each in stored.items() if not each.voided}
    return found | {item.record.key(): item.record for item in items if isinstance(item.record, model)}


def _doubtful(record: Formulation | Composition) -> Iterator[Objection]:
    if isinstance(record, Formulation):
        yield from (Objection(*each) for each in disagreeing_forms(record))
    else:
        mistyped = (row for row in record.ingredients if is_mistyped(row.cas))
        yield from (Objection("cas", federal_lists().mistyping(row)) for row in mistyped)


def vet_materials(connection: Connection, changes: Changes) -> None:
    items = [each for each in changes.written + changes.contested if isinstance(each.record, Formulation | Composition)]
    rows = _as_it_would_stand(connection, changes.log, Formulation, items)
    lists = _as_it_would_stand(connection, changes.log, Composition, items)
    new_lists = {item.record.key() for item in items if isinstance(item.record, Composition)}
    for item in items:
        key = item.record.key()
        record = rows[key] if isinstance(item.record, Formulation) else lists[key]
        if isinstance(record, Composition):
            refusals = impossible_in_list(record, rows.get(key))
        elif not (refusals := impossible_in_row(record)) and key in lists and key not in new_lists:
            # A list that is impossible by itself is no fault of this row.
            refusals = [] if impossible_in_list(lists[key], None) else impossible_in_list(lists[key], record)
        for notes, code, found in (
            (changes.problems, "figure_impossible", refusals),
            (changes.warnings, "figure_doubtful", _doubtful(record)),
        ):
            notes.extend(item.problem(refusal(code, record.material, how=each.cause), each.column) for each in found)
