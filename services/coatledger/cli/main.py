"""The `coatledger` command."""

import gc
import io
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from coatledger.cli.grouping import GroupedCommands

app = typer.Typer(
    cls=GroupedCommands,
    help="Proves whether coating and printing plants meet US air rules. New here? Try `coatledger demo`.",
    epilog="`coatledger COMMAND --help` says more about each.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"coatledger {version('coatledger')}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    data: Annotated[Path | None, typer.Option(metavar="FOLDER", help="The store, for any command.")] = None,
    _version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    if data:
        os.environ.update(COATLEDGER_DATA=str(data), COATLEDGER_URL="")


def _collect_as_usual(_phase: str, _details: object) -> None:
    gc.set_threshold(50_000)  # Imports and large tables make many objects and hardly any cycles.


def run() -> None:
    # Loading the program makes no garbage, so the first search for some waits until that is over.
    gc.set_threshold(400_000, 20, 100)
    if _collect_as_usual not in gc.callbacks:
        gc.callbacks.append(_collect_as_usual)
    # Nothing here multiplies matrices, and numpy's library for that would set a thread spinning on every core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # Finding them reads every installed package.
    for unused in ("httpx._main", "pydantic.v1"):  # httpx and FastAPI load these if they can, and do without.
        sys.modules.setdefault(unused, None)  # type: ignore[arg-type]
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # A redirected Windows console is seldom UTF-8.
    try:
        app(prog_name="coatledger")
    except Exception as error:
        from coatledger.cli.display.failures import report

        sys.exit(report(error))
    finally:
        gc.freeze()  # Spares the interpreter a search for garbage on its way out.
