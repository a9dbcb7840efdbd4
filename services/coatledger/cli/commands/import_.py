"""`coatledger import`"""

from pathlib import Path
from typing import Annotated

import typer

from coatledger.cli.options import AnyPlant, Data, Json, ProfileName


def import_(
    paths: Annotated[list[Path], typer.Argument(help="A plant folder, or single files with --plant.")],
    plant: AnyPlant = None,
    profile: ProfileName = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would change, and store nothing.")] = False,
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="Why stored records are corrected.")] = None,
    add: Annotated[bool, typer.Option("--add", help="The rows that it asks about are further usage.")] = False,
    replace: Annotated[
        bool, typer.Option("--replace", help="The file takes the place of the rows that it names.")
    ] = False,
    keep: Annotated[list[str] | None, typer.Option(metavar="KEY", help="This record stays as it is stored.")] = None,
    use_file: Annotated[list[str] | None, typer.Option(metavar="KEY", help="This record follows the file.")] = None,
    as_json: Json = False,
    data: Data = None,
) -> None:
    """Record a plant folder or single files, and bring the results up to date."""
    from coatledger.cli.display.console import print_json
    from coatledger.cli.display.imports import show_imported
    from coatledger.cli.importer import run_import
    from coatledger.runtime.connection import connect

    answers = {"add": add, "replace": replace, "keep": keep or (), "use_file": use_file or ()}
    with connect(data, create=True, importing=() if dry_run else paths) as api:
        imported = run_import(api, paths, plant=plant, profile=profile, reason=reason, dry_run=dry_run, **answers)
    (print_json if as_json else show_imported)(imported)
    if imported.trailing:
        raise typer.Exit(1)
