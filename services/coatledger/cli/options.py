"""Options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer


def _plant_id(value: str) -> str:
    from coatledger.contracts.values import plant_id

    try:
        return plant_id(value)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


Data = Annotated[
    Path | None,
    typer.Option(metavar="FOLDER", help="The store. By default COATLEDGER_DATA, or your user data folder."),
]
OnePlant = Annotated[str, typer.Option(parser=_plant_id, metavar="ID", help="The plant's id.")]
AnyPlant = Annotated[str | None, typer.Option(parser=_plant_id, metavar="ID", help="Only this plant.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]
Strict = Annotated[bool, typer.Option("--strict", help="Exit with 1 unless everything is compliant.")]
ProfileName = Annotated[
    str | None, typer.Option("--profile", metavar="NAME|FILE", help="How to read the files: built in, or a YAML file.")
]
AsKnownAt = Annotated[
    str | None, typer.Option(metavar="TIME", help="Use only what had been recorded by then. A day means its end.")
]
TableName = Annotated[str, typer.Argument(metavar="TABLE", help="Such as usage, materials, periods or readings.")]
RecordKey = Annotated[
    list[str] | None,
    typer.Argument(metavar="KEY...", help="The columns that identify the row. For readings: a tag, a start, an end."),
]
