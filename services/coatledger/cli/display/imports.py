"""What an import did with each table's rows."""

from coatledger.cli.display.console import console, say, table
from coatledger.importing.sending import Imported

_PASSED_OVER_SHOWN = 10


def show_imported(imported: Imported) -> None:
    numbers = ("Recorded", "Corrected", "Already known")
    rows = table("Table", *numbers, numbers=numbers)
    for name, count in imported.tables.items():
        rows.add_row(name, *(f"{number:,}" for number in (count.recorded, count.corrected, count.known)))
    console().print(rows)
    if imported.passed_over_rows:
        say(f"Passed over, as no records: {imported.passed_over_rows:,} rows")
        for row in imported.passed_over[:_PASSED_OVER_SHOWN]:
            say(f"  {row}")
    if imported.dry_run:
        say("This was a dry run: nothing was stored.")
