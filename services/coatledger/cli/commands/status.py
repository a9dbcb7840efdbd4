"""`coatledger status`"""

import typer

from coatledger.cli.options import Data, Json


def status(as_json: Json = False, data: Data = None) -> None:
    """Show whether every service is up and every result is current. Exits with 1 if not."""
    from coatledger.cli.display.console import print_json
    from coatledger.cli.surveying import show_status, survey
    from coatledger.runtime.connection import connect

    with connect(data) as api:
        found = survey(api)
    (print_json if as_json else show_status)(found)
    if found.troubles:
        raise typer.Exit(1)
