"""`coatledger void`, `imports` and `undo`"""

import json
from typing import Annotated

import typer

from coatledger.cli.options import AnyPlant, Data, Json, RecordKey, TableName

Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why. It is recorded with the change.")]


def void(table: TableName, key: RecordKey, reason: Reason, plant: AnyPlant = None, data: Data = None) -> None:
    """Stop a record from counting. It stays on record."""
    from coatledger.cli.display.imports import show_counts
    from coatledger.cli.importer import await_results
    from coatledger.cli.lookups import find_record
    from coatledger.contracts.delivery import Receipt
    from coatledger.runtime.connection import connect
    from coatledger.web.client import new_key

    with connect(data) as api:
        path, which = find_record(api, table, key or [], plant)
        voiding = ({"keys": [which["key"]]} if "key" in which else which) | {"reason": reason}
        answer = api.send("POST", f"{path}/voids", json.dumps(voiding), idempotency_key=new_key())
        receipt = Receipt.model_validate_json(answer.content)
        await_results(api, [receipt])
    show_counts(receipt.tables)


def imports(plant: AnyPlant = None, as_json: Json = False, data: Data = None) -> None:
    """List past imports, with the ids that `undo` takes."""

    from coatledger.cli.display.console import print_json
    from coatledger.cli.display.imports import show_past_imports
    from coatledger.importing.undoing import past_imports
    from coatledger.runtime.connection import connect

    with connect(data) as api:
        found = past_imports(api, plant)
    (print_json if as_json else show_past_imports)(found)


def undo(
    import_id: Annotated[str, typer.Argument(help="As `import` printed it, and `imports` lists it.")],
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="Why. A dry run needs none.")] = None,
    plant: AnyPlant = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would change, and store nothing.")] = False,
    data: Data = None,
) -> None:
    """Take back a whole import: void what it added, and restore what it corrected."""
    from coatledger.cli.display.imports import show_undoing
    from coatledger.cli.importer import await_results
    from coatledger.importing.undoing import preview_undoing, undo_import
    from coatledger.runtime.connection import connect

    if reason is None and not dry_run:
        raise typer.BadParameter("is needed, except in a dry run", param_hint="--reason")
    reason = "a dry run" if reason is None else reason
    with connect(data) as api:
        receipts, would_change = preview_undoing(api, import_id, reason, plant)
        if not dry_run:
            receipts = undo_import(api, import_id, reason, plant)
            await_results(api, receipts)
    show_undoing(receipts, would_change, dry_run=dry_run)
