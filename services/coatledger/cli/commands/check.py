"""`coatledger check`"""

import gc
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from coatledger.cli.options import Json, ProfileName, Strict


def check(
    folder: Annotated[Path, typer.Argument(help="A plant folder: plant.yaml and its tables.")],
    profile: ProfileName = None,
    as_json: Json = False,
    strict: Strict = False,
) -> None:
    """Judge a plant folder on its own, and store nothing."""
    from coatledger.cli.importer import run_import
    from coatledger.cli.verdicts import all_compliant, fetch_results, present
    from coatledger.contracts.problems import Refused
    from coatledger.contracts.times import DAY_MS
    from coatledger.readings.encoding import LAST_MS
    from coatledger.runtime.embedded import throwaway
    from coatledger.tables.reading import find_files

    if find_files([folder]).definition is None:
        raise Refused(f"{folder} has no plant.yaml: `coatledger init` writes one to start from")
    gc.freeze()  # What has been loaded stays, so the collector need not look through it.
    with throwaway() as store, closing(store.api()) as api:
        # A folder is judged as finished history, so that the same facts give the same figures at any hour.
        store.services["compliance"].clock = lambda: LAST_MS + DAY_MS
        results = fetch_results(api, run_import(api, [folder], profile=profile).plant)
    present(results, as_json=as_json, stored=False)
    # A folder claims nothing about the months after it, so they are shown as missing but do not fail it.
    if strict and not all_compliant(results.model_copy(update={"missing": ()})):
        raise typer.Exit(1)
