"""`coatledger init`"""

import shutil
from pathlib import Path
from typing import Annotated

import typer

STARTERS = Path(__file__).parents[1] / "starters"


def init(
    folder: Annotated[Path, typer.Argument(help="A new or empty folder.")],
    rule: Annotated[str, typer.Option(metavar="RULE", help="Such as 63-RRRR or 60-TT.")] = "63-RRRR",
    xlsx: Annotated[bool, typer.Option("--xlsx", help="Write the tables as one workbook.")] = False,
) -> None:
    """Write a starter plant folder that already passes `check`."""
    from coatledger.cli.display.console import say
    from coatledger.contracts.problems import Refused
    from coatledger.rules.engine import rule_names

    names = [name for name in rule_names() if rule.upper() in (name, name.partition("-")[2])]
    if not names:
        raise Refused(f"there is no rule {rule!r}: choose from {', '.join(rule_names())}")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise Refused(f"{folder} already has something in it: name a new or empty folder")
    starter = STARTERS / names[0].partition("-")[2].lower()
    tables = sorted(starter.glob("*.csv"))
    folder.mkdir(parents=True, exist_ok=True)
    for path in [starter / "plant.yaml", *([] if xlsx else tables)]:
        shutil.copyfile(path, folder / path.name)
    if xlsx:
        from coatledger.tables.workbook import write_workbook

        write_workbook(tables, folder / "records.xlsx")
    say(f"Wrote {', '.join(sorted(path.name for path in folder.iterdir()))} in {folder}.")
    say(f'Put your plant\'s facts in them, then run: coatledger check "{folder}"')
