"""`coatledger init`"""

from contextlib import ExitStack
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer


def init(
    folder: Annotated[Path, typer.Argument(help="A new or empty folder.")],
    rule: Annotated[
        str, typer.Option(metavar="RULE", help="Such as 63-RRRR or 60-TT; or permit, for no federal rule.")
    ] = "63-RRRR",
    xlsx: Annotated[bool, typer.Option("--xlsx", help="Write the tables as one workbook.")] = False,
) -> None:
    """Write a starter plant folder that already passes `check`."""
    from coatledger.cli.display.console import say
    from coatledger.contracts.permit import PERMIT
    from coatledger.contracts.problems import Refused
    from coatledger.rules.engine import rule_names

    known = (*rule_names(), PERMIT)
    names = [name for name in known if rule.upper() in (name.upper(), name.rpartition("-")[2])]
    if not names:
        raise Refused(f"there is no rule {rule!r}: choose from {', '.join(known)}")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise Refused(f"{folder} already has something in it: name a new or empty folder")
    folder.mkdir(parents=True, exist_ok=True)
    _copy_starter(starter_of(names[0]), folder, xlsx=xlsx)
    say(f"Wrote {', '.join(sorted(path.name for path in folder.iterdir()))} in {folder}.")
    say(f'Put your plant\'s facts in them, then run: coatledger check "{folder}"')


def starter_of(rule: str) -> Path:
    return Path(str(files("coatledger.law")), rule.lower(), "starter")


def _copy_starter(starter: Path, folder: Path, *, xlsx: bool) -> None:
    """No file takes its name until all are written, since a folder that lacks a table could still be judged."""
    from coatledger.tables.saving import whole_file

    tables = sorted(starter.glob("*.csv"))
    with ExitStack() as written:
        for path in [starter / "plant.yaml", *([] if xlsx else tables)]:
            written.enter_context(whole_file(folder / path.name)).write_bytes(path.read_bytes())
        if xlsx:
            from coatledger.tables.workbook import write_workbook

            write_workbook(tables, written.enter_context(whole_file(folder / "records.xlsx")))
