"""What an importer calls: find the files, read the definition, read the tables."""

from collections.abc import Callable
from datetime import tzinfo

import polars as pl

from coatledger.contracts.problems import Refused
from coatledger.contracts.tables import TABLES
from coatledger.tables.contents import Contents, Readings, Rows
from coatledger.tables.definition import read_definition
from coatledger.tables.files import Files, find_files
from coatledger.tables.text import origin_of

__all__ = ["Files", "Profile", "find_files", "load_profile", "read_definition", "read_tables"]


class Profile:
    """How one source's files are read."""


def load_profile(name_or_path: str) -> Profile:
    raise Refused(f"unknown profile {name_or_path!r}")


def read_tables(
    files: Files,
    zone: tzinfo | None,
    profile: Profile | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> Contents:
    contents = Contents()
    for path in (*files.named, *files.found):
        name = path.stem.lower()
        if path.suffix.lower() != ".csv" or name not in (*TABLES, "periods", "readings"):
            continue
        origin, frame = origin_of(path), pl.read_csv(path, infer_schema=False).with_row_index("row", 2)
        if name == "readings":
            readings = frame.select(
                pl.col("row").cast(pl.Int64),
                "tag",
                time_ms=pl.col("time").str.to_datetime().dt.replace_time_zone(str(zone)).dt.epoch("ms"),
                value="value",
                good=pl.col("quality").ne_missing("bad") if "quality" in frame.columns else pl.lit(True),
            )
            contents.readings.append(Readings(origin, readings))
            continue
        parts = {name: frame}
        if name == "periods":
            parts = {"running": frame.filter(state="running"), "outages": frame.remove(state="running")}
        for table, part in parts.items():
            cells = [{key: cell for key, cell in row.items() if cell} for row in part.drop("row").to_dicts()]
            contents.tables.append(Rows(table, origin, part["row"].to_list(), cells))
    return contents
