"""What imports did with each table's rows."""

from collections.abc import Mapping, Sequence
from itertools import groupby

from coatledger.cli.display.console import console, printable, say, table
from coatledger.cli.display.history import show_previews
from coatledger.contracts.delivery import Count
from coatledger.contracts.envelope import plant_of
from coatledger.contracts.history import PastImport
from coatledger.importing.sending import Imported

_PASSED_OVER_SHOWN = 10
_HEADINGS = {"recorded": "Recorded", "corrected": "Corrected", "known": "Already known", "voided": "Voided"}


def show_counts(tables: Mapping[str, Count]) -> None:
    fields = [name for name in _HEADINGS if name != "voided" or any(count.voided for count in tables.values())]
    rows = table("Table", *(_HEADINGS[name] for name in fields), numbers=_HEADINGS.values())
    for table_name, count in tables.items():
        rows.add_row(table_name, *(f"{getattr(count, name):,}" for name in fields))
    console().print(rows)


def show_imported(imported: Imported) -> None:
    show_counts(imported.tables)
    if held := imported.tables.get("held"):
        say(f"Held for review: {sum(dict(held).values()):,} rows. Each keeps its period incomplete until resolved.")
    if imported.passed_over_rows:
        say(f"Passed over, as no records: {imported.passed_over_rows:,} rows")
        for row in imported.passed_over[:_PASSED_OVER_SHOWN]:
            say(f"  {row}")
    if imported.dry_run:
        show_previews(imported.would_change)
        say("This was a dry run: nothing was stored.")
    elif any(count.recorded or count.corrected for count in imported.tables.values()):
        place = f" for the plant {imported.plant}" if any(plant_of(each.log) for each in imported.receipts) else ""
        say(f"Stored{place} as import {imported.receipts[0].import_id}.")


def show_past_imports(imports: Sequence[PastImport]) -> None:
    rows = table("Import", "Recorded (UTC)", "Plant", "By", "Files or tables", "Reason")
    for import_id, group in groupby(imports, lambda past: past.import_id):
        parts = list(group)
        plant = next(filter(None, (plant_of(part.log) for part in parts)), "")
        names = ", ".join(dict.fromkeys(name for part in parts for name in part.files or part.tables))
        time = parts[0].recorded_at[:19].replace("T", " ")
        rows.add_row(import_id, time, plant, parts[0].actor, names, printable(parts[0].reason or ""))
    console().print(rows)
