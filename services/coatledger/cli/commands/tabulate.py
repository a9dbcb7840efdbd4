"""`coatledger tabulate`"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from coatledger.cli.options import AnyPlant, AsKnownAt, Data


class TableKind(StrEnum):
    periods = "periods"
    deviations = "deviations"
    emissions = "emissions"


def tabulate(
    listing: Annotated[TableKind, typer.Argument(metavar="periods|deviations|emissions")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="Ends in .csv or .parquet; for emissions, or .xlsx.")
    ],
    plant: AnyPlant = None,
    year: Annotated[int | None, typer.Option(help="Of emissions. A workbook needs one.")] = None,
    as_known_at: AsKnownAt = None,
    data: Data = None,
) -> None:
    """Write verdicts, deviations or the emission inventory as a table."""
    from coatledger.contracts.problems import Refused

    if listing == TableKind.emissions:
        _emissions(output, data, plant=plant, year=year, as_known_at=as_known_at)
    elif year is not None:
        raise Refused(f"--year is for emissions: a table of {listing} has every year")
    else:
        _results(listing, output, plant, as_known_at, data)


def _emissions(output: Path, data: Path | None, **query: Any) -> None:
    from coatledger.cli.display.console import note, warn
    from coatledger.cli.result_files import write_table, writer_for
    from coatledger.contracts.emission_inventory import EmissionRow, EmissionRows
    from coatledger.contracts.problems import Refused
    from coatledger.runtime.connection import connect
    from coatledger.tables.saving import save

    writer = None if output.suffix.lower() == ".xlsx" else writer_for(output)
    if not writer and query["year"] is None:
        raise Refused("a workbook is the inventory of one year: add --year")
    with connect(data) as api:
        found = api.get(EmissionRows, "/emissions", **query)
        if writer:
            write_table(output, writer, EmissionRow, found.rows)
        else:
            save(output, api.send("GET", "/emission-inventory.xlsx", **query).content)
    note(f"Wrote {len(found.rows):,} rows of emissions to {output}.")
    if short := sum(not row.complete for row in found.rows):
        warn([f"data is missing for {short:,} of them, whose masses are only lower bounds"])
    warn((*found.gaps, *(f"this may trail the records: {reason}" for reason in found.trailing)))


def _results(listing: TableKind, output: Path, plant: str | None, as_known_at: str | None, data: Path | None) -> None:
    from coatledger.cli.display.console import note, warn
    from coatledger.cli.result_files import write_table, writer_for
    from coatledger.cli.verdicts import fetch_results
    from coatledger.contracts.deviation_ids import IdentifiedDeviation
    from coatledger.contracts.results import PeriodResult
    from coatledger.runtime.connection import connect

    writer = writer_for(output)
    with connect(data) as api:
        results = fetch_results(api, plant, as_known_at=as_known_at)
    rows = getattr(results, listing)
    write_table(output, writer, PeriodResult if listing == TableKind.periods else IdentifiedDeviation, rows)
    note(f"Wrote {len(rows):,} {listing} to {output}.")
    warn(f"{gap.plant} has no verdict {f'since {gap.since}' if gap.since else 'yet'}" for gap in results.missing)
    warn(f"these results may trail the records: {reason}" for reason in results.trailing)
