"""The example corporation, recorded as a well-run company would have recorded it up to some moment.

Each half year's reports are certified and sent, each check is made, and each month but the last is closed. At Fairview,
a lab result arrives after the year's first half was certified, and overturns it.
"""

import json
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from coatledger.cli.demo_files import EXAMPLE, WRITTEN_FOR, tables_on, write_folder
from coatledger.cli.demo_mishaps import add_mishap
from coatledger.contracts.oversight import Calendar, Obligation
from coatledger.contracts.plant import Plant
from coatledger.contracts.reports import Report, ReportName, Standing
from coatledger.contracts.times import epoch_ms
from coatledger.importing.preparing import prepare
from coatledger.importing.sending import send
from coatledger.ledger.principal import Principal
from coatledger.runtime.embedded import Embedded

PLANTS = sorted(definition.parent.name for definition in EXAMPLE.glob("*/plant.yaml"))
_END_OF_FILES = datetime(WRITTEN_FOR, 12, 4, 15, tzinfo=UTC)
_ENGINEER = Principal("Example engineer", "engineer")
_OFFICIAL = Principal("Example official", "official")
_LAB_RESULT = {"material": "PM-220", "kind": "coating", "basis": "method_311", "hap_mass_pct": "5.2"}
_GATHERED_ON, _CERTIFIED_ON, _SHOWN_FROM = 6, 20, 25
"""Days of July and January. The first reports are due on the 30th."""


def load_demo(
    folder: Path,
    now: datetime = _END_OF_FILES,
    plants: Sequence[str] = PLANTS,
    progress: Callable[[str, float], None] = lambda label, share: None,
) -> None:
    """`plants` must include Fairview."""
    today = now.astimezone(UTC).date()
    year = today.year - (today < date(today.year, 7, _SHOWN_FROM))
    with _Company(folder, plants, year, now) as company:
        progress(f"Recording and certifying {year}-H1", 0.1)
        company.report_half_year(date(year, 7, 1))
        company.move_to(_afternoon(min(date(year, 8, 18), today - timedelta(days=1))))
        company.post("/materials", [_LAB_RESULT | {"effective": f"{year}-02-01"}])
        if today >= date(year + 1, 1, _SHOWN_FROM):
            progress(f"Recording and certifying {year}-H2", 0.4)
            company.report_half_year(date(year + 1, 1, 1))
        progress("Recording the months since", 0.7)
        company.move_to(now)
        company.keep_records(is_present=True)
        company.store.settle()


def _afternoon(day: date) -> datetime:
    return datetime.combine(day, time(15), UTC)


def _path_of(report: ReportName) -> str:
    return f"/plants/{report.plant}/reports/{report.kind}/{report.period}"


class _Company(ExitStack):
    def __init__(self, folder: Path, plants: Sequence[str], year: int, now: datetime) -> None:
        super().__init__()
        self.plants, self.year, self.now = plants, year, now
        self.store = self.enter_context(closing(Embedded(folder, lambda: epoch_ms(self.now))))
        self.engineer = self.enter_context(closing(self.store.api(_ENGINEER)))
        self.official = self.enter_context(closing(self.store.api(_OFFICIAL)))
        self._closed: set[tuple[str, str]] = set()

    def move_to(self, moment: datetime) -> None:
        self.store.settle()
        self.now = moment

    def post(self, path: str, rows: Iterable[dict[str, str]]) -> None:
        if rows := list(rows):
            self.engineer.send("POST", path, json.dumps(rows))

    def keep_records(self, *, is_present: bool = False) -> None:
        """The visitor is left the last month to close, and the latest mishaps to explain."""
        days = {plant: self._today_at(plant) for plant in self.plants}
        for plant, today in days.items():
            self._import(plant, today, is_present=is_present)
        for plant, today in days.items():
            self._close_months(plant, today, leaving=int(is_present))
        checks = [each for each in self._to_do(max(days.values())) if each.table == "inspections"]
        for plant in self.plants:
            made = (
                each.row | {"date": str(each.due - timedelta(days=7)), "inspector": "Example technician"}
                for each in checks
                if each.plant == plant
            )
            self.post(f"/plants/{plant}/inspections", made)

    def report_half_year(self, after: date) -> None:
        """`after` is the first day after it. Whatever else is due within two months of then is done too."""
        self.move_to(_afternoon(after.replace(day=_GATHERED_ON)))
        self.keep_records()
        due = [each for each in self._to_do(after.replace(month=after.month + 2)) if each.table == "completions"]
        reports = [each.report for each in due if each.report]
        for report in reports:
            self._prepare(report)
        self.move_to(_afternoon(after.replace(day=_CERTIFIED_ON)))
        with ThreadPoolExecutor(4) as officials:  # Most of the time goes to typesetting, in other processes.
            list(officials.map(self._certify, reports))
        for plant in self.plants:
            sent = (each.row | {"date": str(self.now.date())} for each in due if each.plant == plant)
            self.post(f"/plants/{plant}/completions", sent)

    def _today_at(self, plant: str) -> date:
        """Before a plant is recorded it is afternoon, and the same day at every plant."""
        is_recorded = self.engineer.heads("plants", plant)
        return self.now.astimezone(self.engineer.get(Plant, f"/plants/{plant}").zone if is_recorded else UTC).date()

    def _import(self, plant: str, today: date, *, is_present: bool) -> None:
        tables = tables_on(today, plant, self.year)
        add_mishap(tables, plant, self.year, is_fresh=is_present)
        with TemporaryDirectory(prefix="coatledger-") as scratch:
            write_folder(folder := Path(scratch, plant), plant, self.year, tables)
            prepared = prepare(self.engineer, [folder], None, None, None, lambda label, share: None)
            send(self.engineer, prepared, lambda label, share: None)

    def _close_months(self, plant: str, today: date, leaving: int) -> None:
        for index in range((today.year - self.year) * 12 + today.month - 1 - leaving):
            month = f"{self.year + index // 12}-{index % 12 + 1:02}"
            if (plant, month) not in self._closed:
                self.engineer.send("PUT", f"/plants/{plant}/closings/{month}")
                self._closed.add((plant, month))

    def _to_do(self, until: date) -> tuple[Obligation, ...]:
        return self.engineer.get(Calendar, "/calendar", until=str(until), state=["due", "overdue"]).obligations

    def _draft(self, report: ReportName) -> Report:
        draft = self.engineer.get(Standing, _path_of(report), source=report.source).draft
        assert draft, "each report is certified once"
        return draft

    def _prepare(self, report: ReportName) -> None:
        blockers = self._draft(report).blockers
        signed = {"date": str(self.now.date()), "attested_by": _ENGINEER.actor}
        plan = {"effective": f"{self.year - 2}-01-01", "title": "Work practice plan"}
        for kind, table, columns in (("no_plan", "plans", plan), ("no_attestation", "attestations", signed)):
            self.post(f"/plants/{report.plant}/{table}", (each.row | columns for each in blockers if each.kind == kind))

    def _certify(self, report: ReportName) -> None:
        signing = {"digest": self._draft(report).digest, "name": _OFFICIAL.actor, "title": "Plant manager"}
        self.official.send("POST", f"{_path_of(report)}/certifications", json.dumps(signing), source=report.source)
