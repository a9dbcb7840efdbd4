"""`coatledger token`"""

import json
from typing import Annotated

import typer

from coatledger.cli.options import Data

app = typer.Typer(help="Create, list and revoke the API's bearer tokens.", no_args_is_help=True)


@app.command()
def create(
    role: Annotated[str, typer.Option(metavar="ROLE", help="admin, engineer, integration, official or auditor.")],
    name: Annotated[str, typer.Option(metavar="NAME", help="Who or what will use it. Events name it as their actor.")],
    plant: Annotated[list[str] | None, typer.Option(metavar="ID", help="Limit it to a plant. Can be repeated.")] = None,
    data: Data = None,
) -> None:
    """Print a new token. Only its hash is stored, so it cannot be shown again."""
    from coatledger.cli.display.console import warn
    from coatledger.contracts.envelope import plant_of
    from coatledger.runtime.connection import connect

    with connect(data, create=True) as api:
        print(api.send("POST", "/tokens", json.dumps({"name": name, "role": role, "plants": plant})).json()["token"])
        defined = {plant_of(head.log) for head in api.heads("plants")}
    warn(f"there is no plant {each!r} yet: check its id" for each in plant or () if each not in defined)


@app.command("list")
def list_(data: Data = None) -> None:
    """List the tokens that work."""
    from coatledger.cli.display.console import console, table
    from coatledger.runtime.connection import connect

    rows = table("Id", "Name", "Role", "Plants")
    with connect(data) as api:
        for token in api.items("/tokens"):
            rows.add_row(token["id"], token["name"], token["role"], ", ".join(token["plants"] or ["all"]))
    console().print(rows)


@app.command()
def revoke(
    token: Annotated[str, typer.Argument(help="Its id, its name or the token itself.")],
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="Why.")] = None,
    data: Data = None,
) -> None:
    """Stop a token from working."""
    from coatledger.cli.display.console import say
    from coatledger.contracts.problems import Refused
    from coatledger.runtime.connection import connect

    with connect(data) as api:
        found = [t for t in api.items("/tokens") if token in (t["id"], t["name"]) or f"_{t['id']}_" in token]
        if len(found) != 1:
            raise Refused(f"{len(found)} tokens match: `coatledger token list` shows their ids")
        api.send("DELETE", f"/tokens/{found[0]['id']}", reason=reason)
    say(f"Revoked {found[0]['name']} ({found[0]['id']}).")
