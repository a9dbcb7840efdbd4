"""`coatledger demo`"""

import json
import secrets
import shlex
import sys
import threading
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import mkdtemp
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from coatledger.runtime.embedded import Embedded
    from coatledger.web.client import Api

USERNAME = "demo"


def demo(
    serve: Annotated[bool, typer.Option(help="Keep running, and serve the console and the API.")] = True,
    port: Annotated[int, typer.Option(min=0, max=65535, help="By default, any free port.")] = 0,
    open_: Annotated[
        bool, typer.Option("--open/--no-open", help="On a terminal, open the console in a browser.")
    ] = True,
) -> None:
    """Load an example corporation into a store of its own, show how it stands, and serve it."""
    from coatledger.cli.demo_history import load_demo
    from coatledger.cli.display.console import progress_bar
    from coatledger.runtime.embedded import Embedded

    folder = Path(mkdtemp(prefix="coatledger-demo-"))
    with progress_bar() as progress:
        load_demo(folder, datetime.now(UTC), progress=progress)
    with closing(Embedded(folder)) as store, closing(store.api()) as api:
        show_demo(api, folder)
        if serve:
            _serve(store, api, port, opens=open_ and sys.stdin.isatty() and sys.stderr.isatty())


def _assignment(name: str, value: object) -> str:
    """A variable of the shell's own. COATLEDGER_DATA would send the visitor's own imports to a temporary folder."""
    return f"${name} = '{value}'" if sys.platform == "win32" else f"{name}={shlex.quote(str(value))}"


def show_demo(api: "Api", folder: Path) -> None:
    from coatledger.cli.display.console import note
    from coatledger.cli.display.glance import leads, show_glance
    from coatledger.cli.verdicts import fetch_results
    from coatledger.contracts.oversight import Calendar, Rollup

    plants = api.get(Rollup, "/rollup").plants
    show_glance(plants, api.get(Calendar, "/calendar", state="done").obligations)
    note("")
    note("To look into its open matters, first name its store:", "bold")
    note(f"  {_assignment('DEMO', folder)}", "cyan")
    for plant, lead in leads(plants, fetch_results(api)):
        note(f"{plant}: {lead.matter}.")
        note(f'  coatledger {lead.command} --data "$DEMO"', "cyan")
    note("")
    note("To start on a plant of your own:", "bold")
    note("  coatledger init my-plant", "cyan")


def add_visitor(store: "Embedded", api: "Api") -> tuple[str, str]:
    """The key of a link that signs in, and the password that certifying asks for. Both are new for each demo."""

    roles = [{"role": "admin"}, {"role": "official"}]
    api.send("POST", "/accounts", json.dumps({"username": USERNAME, "name": "Demo visitor", "roles": roles}))
    links, password = f"/accounts/{USERNAME}/links", "-".join(secrets.token_hex(2) for _ in range(4))
    session = api.send("POST", "/sign-in/link", json.dumps({"key": api.send("POST", links).json()["token"]})).json()
    with closing(store.api(token=session["token"])) as own:
        own.send("PUT", "/me/password", json.dumps({"password": password}))
    return api.send("POST", links).json()["token"], password


def _serve(store: "Embedded", api: "Api", port: int, *, opens: bool) -> None:
    from coatledger.cli.display.console import note
    from coatledger.runtime.serving import listen, serve_until_stopped, url_of

    listener = listen("127.0.0.1", port)
    token = api.send("POST", "/tokens", json.dumps({"name": "demo", "role": "admin"})).json()["token"]
    key, password = add_visitor(store, api)
    year = (datetime.now(UTC) - timedelta(days=31)).year  # In January, this year has no verdict to show.
    link = f"{url_of(listener)}/sign-in/link?next=/?year={year}&key={key}"
    note(f"Serving at {url_of(listener)} until Ctrl+C. To try the API:", "bold")
    note(f"  {_assignment('TOKEN', token)}", "cyan")
    note(f'  curl -H "Authorization: Bearer $TOKEN" {url_of(listener)}/api/v1/rollup', "cyan")
    note(f"Open the console. This link signs you in as {USERNAME}, whose password is {password}:", "bold")
    note(f"  {link}", "cyan")
    if opens:
        threading.Thread(target=_open_browser, args=(link,), daemon=True).start()
    with store.settling():
        serve_until_stopped(store.app, listener)


def _open_browser(link: str) -> None:
    """With no desktop, the browser would be a text one that takes over the terminal."""
    import os
    import webbrowser

    if sys.platform in ("win32", "darwin") or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))):
        webbrowser.open(link)
