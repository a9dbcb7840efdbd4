"""An import from start to finish, as `import`, `check` and `demo` run it."""

from collections.abc import Sequence
from pathlib import Path

from pydantic import TypeAdapter

from coatledger.cli.display.console import progress_bar, warn
from coatledger.cli.verdicts import warn_of_restatements
from coatledger.contracts.delivery import Answers, Receipt
from coatledger.contracts.problems import Refused, refusing_invalid
from coatledger.contracts.values import Text
from coatledger.importing.preparing import prepare
from coatledger.importing.sending import Imported, send, with_moved_elsewhere
from coatledger.importing.waiting import plants_reached, wait_for_results
from coatledger.tables.reading import load_profile
from coatledger.web.client import EMBEDDED_URL, Api

DEPLOYMENT_PATIENCE_SECONDS = 600


def run_import(
    api: Api,
    paths: Sequence[Path],
    *,
    plant: str | None = None,
    profile: str | None = None,
    reason: str | None = None,
    dry_run: bool = False,
    **answers: object,
) -> Imported:
    """`answers` are the fields of `Answers`."""
    with refusing_invalid(lambda _: "--reason"):
        reason = TypeAdapter(Text | None).validate_python(reason)
    with refusing_invalid(lambda _: None):
        answered = Answers.model_validate(answers)
    with progress_bar() as progress:
        prepared = prepare(api, paths, plant, load_profile(profile) if profile else None, reason, progress, answered)
        try:
            imported = send(api, prepared, progress, dry_run=dry_run)
        except Refused:
            warn(prepared.warnings)  # A column that was not recognised is often why rows were refused.
            raise
        progress("Replaying the months that changed", 1)
        trailing = [] if dry_run else await_results(api, imported.receipts)
        imported = with_moved_elsewhere(api, imported)
    warn(imported.warnings)
    return imported.model_copy(update={"trailing": tuple(trailing)})


def await_results(api: Api, receipts: Sequence[Receipt]) -> list[str]:
    """An embedded store does the work while it is asked, so there is nothing to wait for if that fails."""
    patience_seconds = 0 if api.http.base_url == EMBEDDED_URL else DEPLOYMENT_PATIENCE_SECONDS
    trailing = wait_for_results(api, receipts, patience_seconds)
    warn(f"the records are stored, but results trail them. {reason}" for reason in trailing)
    if not trailing:
        warn_of_restatements(api, plants_reached(api, receipts))
    return trailing
