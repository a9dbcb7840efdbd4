"""`coatledger results`"""

import typer

from coatledger.cli.options import AnyPlant, Data, Json, Strict


def results(plant: AnyPlant = None, as_json: Json = False, strict: Strict = False, data: Data = None) -> None:
    """Show verdicts and deviations."""
    from coatledger.cli.connection import connect
    from coatledger.cli.verdicts import all_compliant, fetch_results, present

    with connect(data, create=True) as api:
        found = fetch_results(api, plant)
    present(found, as_json=as_json)
    if strict and not all_compliant(found):
        raise typer.Exit(1)
