"""`coatledger demo`"""

import json
from contextlib import closing
from pathlib import Path
from tempfile import mkdtemp
from typing import Annotated

import typer

EXAMPLE = Path(__file__).parents[1] / "example"


def demo(
    serve: Annotated[bool, typer.Option(help="Keep running, and serve the API.")] = True,
    port: Annotated[int, typer.Option(min=0, max=65535, help="By default, any free port.")] = 0,
) -> None:
    """Load an example corporation into a store of its own, show its verdicts, and serve it."""
    from coatledger.cli.display.console import note
    from coatledger.cli.display.results import show_results
    from coatledger.cli.embedded import Embedded
    from coatledger.cli.importer import run_import
    from coatledger.cli.serving import listen, serve_until_stopped, url_of
    from coatledger.cli.verdicts import fetch_results

    with closing(Embedded(Path(mkdtemp(prefix="coatledger-demo-")))) as store, closing(store.api()) as api:
        for definition in sorted(EXAMPLE.glob("*/plant.yaml")):
            run_import(api, [definition.parent])
        results = fetch_results(api)
        show_results(results)
        period = next(period for period in results.periods if period.status == "deviation")
        note("See how a verdict was reached:", "bold")
        which = f"--plant {period.plant} --group {period.group} --month {period.month}"
        note(f'  coatledger explain --data "{store.folder}" {which}')
        note("Start on a plant of your own:", "bold")
        note("  coatledger init my-plant")
        if serve:
            listener = listen("127.0.0.1", port)
            token = api.send("POST", "/tokens", json.dumps({"name": "demo", "role": "admin"})).json()["token"]
            note(f"Serving at {url_of(listener)} until Ctrl+C. Try:", "bold")
            note(f'  curl -H "Authorization: Bearer {token}" {url_of(listener)}/api/v1/plants/{period.plant}/results')
            with store.settling():
                serve_until_stopped(store.app, listener)
