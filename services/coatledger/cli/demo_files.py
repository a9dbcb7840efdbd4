"""The example's plant folders as they would stand on any day.

The files tell of January to November 2026. They are moved by whole years, an ordinary month is repeated to fill the
time after them, and what has not happened yet is left out.
"""

import csv
import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from pathlib import Path

EXAMPLE = Path(__file__).with_name("example")
WRITTEN_FOR = 2026
_ORDINARY_MONTHS = defaultdict(lambda: "11", {"cedar-falls": "08"})  # More like its autumn would break its limit.
_REPEATED = ("usage", "periods", "readings", "other_emissions")
_TIME_COLUMNS = ("end", "start", "time", "month", "effective")
_RECENT_YEAR = re.compile(r"\b202[0-9](?=-[01][0-9])")  # The rules' compliance dates are older, and stay.

Row = dict[str, str]
Tables = dict[str, list[Row]]


def _moved(file: Path, year: int) -> str:
    return _RECENT_YEAR.sub(lambda found: str(int(found[0]) + year - WRITTEN_FOR), file.read_text("utf-8"))


def _last_day_or_month(row: Row) -> str:
    return next((row[column][:10] for column in _TIME_COLUMNS if row.get(column)), "")


def _is_over(row: Row, today: date) -> bool:
    when = _last_day_or_month(row)
    return not when or when < str(today)[: len(when)]


def _repeats(rows: list[Row], plant: str, year: int) -> Iterator[Row]:
    """From December to the next July. The last days of a month are left out, since February lacks them."""
    ordinary = f"{year}-{_ORDINARY_MONTHS[plant]}"
    model = [row for row in rows if ordinary <= _last_day_or_month(row) <= f"{ordinary}-28"]
    for month in (f"{year}-12", *(f"{year + 1}-{number:02}" for number in range(1, 8))):
        for row in model:
            repeat = {column: cell.replace(ordinary, month) for column, cell in row.items()}
            yield repeat | ({"id": f"{row['id']}-{month}"} if "id" in row else {})


def tables_on(today: date, plant: str, year: int) -> Tables:
    tables = {}
    for file in (EXAMPLE / plant).glob("*.csv"):
        rows = list(csv.DictReader(_moved(file, year).splitlines()))
        repeats = list(_repeats(rows, plant, year)) if file.stem in _REPEATED else []
        tables[file.stem] = [row for row in rows + repeats if _is_over(row, today)]
    return tables


def write_folder(folder: Path, plant: str, year: int, tables: Tables) -> None:
    folder.mkdir(parents=True)
    (folder / "plant.yaml").write_text(_moved(EXAMPLE / plant / "plant.yaml", year), "utf-8")
    for name, rows in tables.items():
        if rows:
            with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                writer = csv.DictWriter(file, list(rows[0]))
                writer.writeheader()
                writer.writerows(rows)
