"""Drop files, map their columns and codes, preview, record. Past imports, and their undoing."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pydantic import TypeAdapter
from starlette.responses import Response

from coatledger.console.guard import local_path
from coatledger.console.pages.recording import ON_RECORD, settle
from coatledger.console.pages.uploads import digest_of, no_progress, saved_files
from coatledger.console.routing import pages
from coatledger.console.visit import Visit
from coatledger.console.wording import counted
from coatledger.contracts.delivery import QUESTIONS, Answers, Count
from coatledger.contracts.envelope import INPUT_LOGS
from coatledger.contracts.history import PastImport
from coatledger.contracts.mappings import ImportMapping
from coatledger.contracts.views import ListedPlant
from coatledger.importing.moved import sentences
from coatledger.importing.undoing import fates, outcome_of_undoing, past_imports, preview_undoing, undo_import

MOST_IMPORTS = 200


def summary_of(tables: dict[str, Count], files: int) -> str:
    stored = {name: each.recorded + each.corrected + each.voided for name, each in tables.items()}
    if not any(stored.values()):
        return ON_RECORD
    held = f" {counted(stored['held'], 'is', 'are')} held for review." if stored.get("held") else ""
    return f"Recorded {counted(sum(stored.values()), 'row')} from {counted(files, 'file')}.{held}"


def _answers(visit: Visit) -> Answers:
    """A button that was pressed outranks the one that the page remembers."""
    whole = visit.typed("answer") or visit.typed("answered")
    rows = {name.removeprefix("row."): choice for name, choice in visit.form.items() if name.startswith("row.")}
    return Answers(
        add=whole == "add",
        replace=whole == "replace",
        keep=frozenset(key for key, choice in rows.items() if choice == "keep"),
        use_file=frozenset(key for key, choice in rows.items() if choice == "use_file"),
    )


def _previewed_sizes(visit: Visit) -> dict[str, int]:
    typed = {kind: visit.typed(f"seen.{kind}") for kind in INPUT_LOGS}
    return TypeAdapter(dict[str, int]).validate_python({kind: size for kind, size in typed.items() if size})


@pages.get("/import", "/plants/{plant}/import", needs="record")
def import_form(visit: Visit) -> Response:
    return visit.page("import", asking=None)


@pages.post("/import", "/plants/{plant}/import", needs="record", uploads=True)
def import_files(visit: Visit) -> Response:
    """Only what was previewed is recorded: other files or answers get a preview of their own."""
    # Readers of tables are slow to load, and most visits need none.
    from coatledger.console.reading.asking import Asking
    from coatledger.importing.preparing import prepare
    from coatledger.importing.sending import send, with_moved_elsewhere

    asking = Asking(visit)
    shown: dict[str, Any] = {"preview": None, "warnings": (), "answers": Answers()}
    with TemporaryDirectory(prefix="coatledger-upload-") as folder, visit.attempt():
        paths, reason = saved_files(visit, Path(folder)), visit.typed("reason") or None
        answers = shown["answers"] = _answers(visit)
        profile = asking.read(paths, visit.plant if visit.plant_id else None)
        digest = digest_of(paths, profile, reason, answers.model_dump_json())
        is_confirmed = visit.typed("previewed") == digest
        prepared = prepare(visit.api, paths, visit.plant_id, profile, reason, no_progress, answers)
        prepared.made_from = _previewed_sizes(visit) if is_confirmed else {}
        own_warnings = [] if is_confirmed else asking.warnings()
        shown["warnings"] = (*own_warnings, *prepared.warnings)
        imported = send(visit.api, prepared, no_progress, dry_run=not is_confirmed)
        if is_confirmed:
            is_kept = bool(visit.typed("remember") and visit.plant_id and asking.keep(visit.plant_id))
            settle(visit, imported.receipts)
            moved = with_moved_elsewhere(visit.api, imported).moved_elsewhere
            said = [summary_of(imported.tables, len(paths)), *sentences(moved)]
            said += ["Your answers are kept for the next such file."] * is_kept
            target = f"/plants/{imported.plant}" if imported.plant else "/materials"
            return visit.redirect(local_path(visit.query.get("next"), target), " ".join(said))
        shown |= {"preview": imported, "warnings": (*own_warnings, *imported.warnings), "digest": digest}
    # Faults in a file are what a preview is for, and no failure of the request.
    faults, visit.problems = visit.problems, []
    return visit.page(
        "import",
        asking=asking,
        faults=[fault for fault in faults if fault.code not in QUESTIONS],
        questions=[fault for fault in faults if fault.code in QUESTIONS],
        **shown,
    )


def known_imports(visit: Visit) -> dict[str, list[PastImport]]:
    """The parts of each, oldest first."""
    by_id: dict[str, list[PastImport]] = {}
    for part in past_imports(visit.api, visit.plant.plant):
        if visit.was_known(part.recorded_at):
            by_id.setdefault(part.import_id, []).append(part)
    return by_id


@pages.get("/plants/{plant}/imports")
def imports(visit: Visit) -> Response:
    by_id = known_imports(visit)
    return visit.page(
        "imports",
        imports=list(by_id.values())[::-1][:MOST_IMPORTS],
        fates=fates(part for parts in by_id.values() for part in parts),
        by_id=by_id,
        mappings=[] if visit.at else visit.api.get(list[ImportMapping], f"{visit.base}/mappings"),
    )


@pages.post("/plants/{plant}/imports", needs="configure", if_refused=imports)
def undo(visit: Visit) -> Response:
    """Only what was previewed is undone: if the records have changed since, they get a preview of their own."""
    asked = (visit.api, visit.typed("import_id"), visit.typed("reason"), visit.plant_id)
    preview = preview_undoing(*asked)
    effects = [each.model_dump_json(include={"tables", "warnings", "edits"}) for each in preview.receipts]
    digest = digest_of([], effects)
    if visit.typed("previewed") != digest:
        return visit.page("undo", preview=preview, digest=digest)
    receipts = undo_import(*asked)
    settle(visit, receipts)
    if visit.plant_id not in {each.plant for each in visit.api.get(list[ListedPlant], "/directory")}:
        return visit.redirect("/", f"{outcome_of_undoing(receipts)} It had set up {visit.plant_id}, which is gone.")
    return visit.redirect(f"{visit.base}/imports", outcome_of_undoing(receipts))


@pages.post("/plants/{plant}/imports/mappings", needs="configure", if_refused=imports)
def remove_mapping(visit: Visit) -> Response:
    visit.send("DELETE", f"{visit.base}/mappings", name=visit.typed("name"))
    return visit.redirect(f"{visit.base}/imports", "The mapping is removed. What was imported with it stays.")
