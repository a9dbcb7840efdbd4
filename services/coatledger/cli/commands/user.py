"""`coatledger user`"""

import json
from typing import TYPE_CHECKING, Annotated, Any, get_args
from urllib.parse import quote

import typer

from coatledger.cli.options import Data

if TYPE_CHECKING:
    from coatledger.web.client import Api

app = typer.Typer(help="Add and change the accounts that sign in to the console.", no_args_is_help=True)

Username = Annotated[str, typer.Argument(help="With single sign-on, the person's email address.")]
Roles = Annotated[
    list[str],
    typer.Option(
        metavar="ROLE[:PLANT]",
        help="admin, engineer, integration, official or auditor, at one plant or all. Repeat it.",
    ),
]
Address = Annotated[str | None, typer.Option(metavar="URL", help="Where the console is served, for the link.")]


def _path(username: str) -> str:
    return f"/accounts/{quote(username, safe='')}"


def _assignments(roles: list[str]) -> list[dict[str, str | None]]:
    from coatledger.contracts.access import Role
    from coatledger.contracts.problems import Refused

    parts = [each.partition(":") for each in roles]
    if unknown := [role for role, _, _ in parts if role not in get_args(Role)]:
        raise Refused(f"there is no role {unknown[0]!r}: use one of {', '.join(get_args(Role))}")
    return [{"role": role, "plant": plant if colon else None} for role, colon, plant in parts]


def _note_unknown_plants(api: "Api", assignments: list[Any]) -> None:
    """A role may come before its plant, but a mistyped plant would leave its holder with nothing to see."""
    from coatledger.cli.display.console import note

    if named := {each["plant"] for each in assignments} - {None}:
        for plant in sorted(named - {each["plant"] for each in api.items("/plants")}):
            note(f"warning: there is no plant {plant!r} yet, so the role there allows nothing until it is set up")


@app.command()
def add(
    username: Username,
    name: Annotated[str, typer.Option(metavar="TEXT", help="The person's full name. Events and reports show it.")],
    role: Roles,
    sso: Annotated[bool, typer.Option("--sso", help="Sign in with OpenID Connect, and have no password.")] = False,
    address: Address = None,
    data: Data = None,
) -> None:
    """Add an account, and print a link by which its owner signs in and chooses a password."""
    from coatledger.cli.display.console import note
    from coatledger.runtime.connection import connect

    assignments = _assignments(role)
    account = {"username": username, "name": name, "roles": assignments}
    with connect(data, create=True) as api:
        api.send("POST", "/accounts", json.dumps(account | {"signs_in_with": "oidc" if sso else "password"}))
        _note_unknown_plants(api, assignments)
    note(f"Added {username}.")
    if not sso:
        link(username, address, data)


@app.command()
def link(username: Username, address: Address = None, data: Data = None) -> None:
    """Print a link by which the person signs in and chooses a new password. It ends their last link."""

    from coatledger.cli.display.console import note
    from coatledger.runtime.connection import connect, deployment_url
    from coatledger.settings.groups import Server
    from coatledger.settings.reading import read

    with connect(data) as api:
        made = api.send("POST", f"{_path(username)}/links").json()
    address = address or read(Server).public_url or deployment_url(data) or "http://127.0.0.1:8000"
    note(f"This link works until {made['expires_at'][:16].replace('T', ' ')} UTC, or until a password is chosen:")
    print(f"{address.rstrip('/')}/sign-in/link?key={made['token']}")


@app.command("list")
def list_(data: Data = None) -> None:
    """List the accounts."""
    from coatledger.cli.display.console import console, table
    from coatledger.runtime.connection import connect

    rows = table("User name", "Name", "Roles", "Signs in with")
    with connect(data) as api:
        for each in api.items("/accounts"):
            roles = ", ".join(":".join(filter(None, (role["role"], role["plant"]))) for role in each["roles"])
            rows.add_row(
                each["username"], each["name"], roles, "disabled" if each["disabled"] else each["signs_in_with"]
            )
    console().print(rows)


def _change(username: str, data: Data, said: str, **changes: Any) -> None:
    from coatledger.cli.display.console import say
    from coatledger.runtime.connection import connect

    with connect(data) as api:
        made_from = sum(head.size for head in api.heads("access"))
        person = api.send("GET", _path(username)).json()
        del person["username"]
        api.send("PUT", _path(username), json.dumps(person | changes), made_from=made_from)
        _note_unknown_plants(api, changes.get("roles", []))
    say(f"{said} {username}.")


@app.command()
def roles(username: Username, role: Roles, data: Data = None) -> None:
    """Replace an account's roles."""
    _change(username, data, "Changed the roles of", roles=_assignments(role))


@app.command()
def disable(username: Username, data: Data = None) -> None:
    """Stop an account from signing in, and end its sessions."""
    _change(username, data, "Disabled", disabled=True)


@app.command()
def enable(username: Username, data: Data = None) -> None:
    """Let a disabled account sign in again."""
    _change(username, data, "Enabled", disabled=False)
