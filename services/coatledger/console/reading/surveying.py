"""What files hold, found without storing or checking anything: lines, products, sensors and dates."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import UTC
from pathlib import Path

from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import Problem
from coatledger.tables.contents import Rows
from coatledger.tables.reading import Profile, find_files, read_tables


@dataclass
class Survey:
    codes: defaultdict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    """For materials, operations and tags: how often each is named."""
    products: dict[str, str] = field(default_factory=dict)
    """The names of those that the files themselves describe, by code."""
    sheets: list[str] = field(default_factory=list)
    usage: list[Rows] = field(default_factory=list)
    starts: set[str] = field(default_factory=set)
    problems: list[Problem] = field(default_factory=list)

    @property
    def usage_rows(self) -> int:
        return sum(rows.frame.height for rows in self.usage)

    def add(self, rows: Rows) -> None:
        frame = rows.frame
        self.sheets += [rows.origin.sheet] if rows.origin.sheet and rows.origin.sheet not in self.sheets else []
        if rows.table == "materials" and "material" in frame.columns:
            names = frame["name" if "name" in frame.columns else "material"].fill_null("")
            self.products.update((code, name) for code, name in zip(frame["material"], names, strict=True) if code)
        elif rows.table != "ingredients":
            for name in {"material", "operation"}.intersection(frame.columns):
                self.codes[name].update(dict(frame[name].drop_nulls().value_counts().iter_rows()))
        if rows.table == "usage" and "start" in frame.columns:
            self.usage.append(rows)
            self.starts.update(frame["start"].str.extract(r"^(\d{4}-\d\d(?:-\d\d)?)").drop_nulls().unique())


def survey(paths: list[Path], plant: Plant | None, profile: Profile) -> Survey:
    contents = read_tables(
        find_files(paths),
        plant.zone if plant else UTC,
        profile,
        keep=lambda frame, _: frame["tag"].unique().to_list(),
        sensors=plant.sensor_tags if plant else (),
    )
    found = Survey(problems=contents.problems)
    for rows in contents.tables:
        found.add(rows)
    found.codes["tag"].update(tag for readings in contents.readings for tag in readings.kept)
    return found
