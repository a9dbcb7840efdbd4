"""How a destination last heard that a plant's deviations, periods and reports stand, and what has changed since."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from coatledger.alerts import matters
from coatledger.alerts.journal import deviations, known, states
from coatledger.alerts.matters import AlertTopic
from coatledger.contracts.alerts import AlertKind, OutdatedReport, StatusChange
from coatledger.contracts.deviation_ids import IdentifiedDeviation
from coatledger.contracts.findings import Period
from coatledger.contracts.grouping import grouped
from coatledger.contracts.reports import ListedReport
from coatledger.contracts.times import Window
from coatledger.ledger.view import overlaps

_PARTS_OF_A_DEVIATIONS_NAME = 4


@dataclass
class Tracker:
    """Each method notes the new state, and gives the topics that tell of the change."""

    connection: sa.Connection
    destination: str
    plant: str

    @property
    def _own(self) -> dict[str, str]:
        return {"destination": self.destination, "plant": self.plant}

    def adopt_known_deviations(self) -> None:
        """The first release's journal has only their names and times, among all else that it knows."""
        of_plant = known.c.matter.startswith(f"[{json.dumps(self.plant)},", autoescape=True)
        for row in self.connection.execute(sa.select(known).filter_by(destination=self.destination).where(of_plant)):
            if len(name := json.loads(row.matter)) == _PARTS_OF_A_DEVIATIONS_NAME and name[0] == self.plant:
                self._add(row.matter, Window(row.start_ms, row.end_ms), None)

    def _add(self, matter: str, window: Window, content: str | None) -> dict[str, Any]:
        row = {**self._own, "matter": matter, **window._asdict(), "content": content, "withdrawn": False}
        return row | {"id": self.connection.execute(sa.insert(deviations).values(row)).lastrowid}

    def _change(self, row: dict[str, Any], **values: object) -> None:
        if values.items() - row.items():
            self.connection.execute(sa.update(deviations).filter_by(id=row["id"]).values(values))
            row.update(values)

    def _deviations(self) -> defaultdict[str, list[dict[str, Any]]]:
        rows = self.connection.execute(sa.select(deviations).filter_by(**self._own)).mappings()
        return grouped(map(dict, rows), lambda row: row["matter"])

    def arrivals(self, current: Sequence[AlertTopic]) -> list[AlertTopic]:
        """The deviations that are new, or back. Each is kept as it was told, since its id can change later."""
        rows, news = self._deviations(), []
        for topic in current:
            start_ms, end_ms = topic.window
            met = [row for row in rows[topic.name] if row["start_ms"] < end_ms and start_ms < row["end_ms"]]
            if standing := next((row for row in met if not row["withdrawn"]), None):
                hull = Window(min(standing["start_ms"], start_ms), max(standing["end_ms"], end_ms))
                self._change(standing, **hull._asdict(), content=standing["content"] or topic.data.model_dump_json())
            else:
                rows[topic.name].append(self._add(topic.name, topic.window, topic.data.model_dump_json()))
                news.append(matters.of_return(topic) if met else topic)
        return news

    def withdrawals(self, current: Sequence[AlertTopic]) -> list[AlertTopic]:
        """The deviations of which no part is left."""
        windows, gone = defaultdict(list), []
        for topic in current:
            windows[topic.name].append(topic.window)
        for row in (row for rows in self._deviations().values() for row in rows if not row["withdrawn"]):
            told = Window(row["start_ms"], row["end_ms"])
            if not any(overlaps(told, window) for window in windows[row["matter"]]):
                self._change(row, withdrawn=True)
                gone.append(row["content"])
        return [matters.of_withdrawal(IdentifiedDeviation.model_validate_json(each)) for each in gone if each]

    def _replace(self, kind: AlertKind, current: Mapping[str, str]) -> dict[str, str | None]:
        """Gives the states as they were. A subject that is no longer there stays, with no state."""
        query = sa.select(states.c.subject, states.c.state).filter_by(**self._own, kind=kind)
        before: dict[str, str | None] = {row.subject: row.state for row in self.connection.execute(query)}
        for subject, state in (dict.fromkeys(before) | dict(current)).items() - before.items():
            row = {**self._own, "kind": kind, "subject": subject, "state": state}
            self.connection.execute(sa.insert(states).prefix_with("OR REPLACE").values(row))
        return before

    def status_changes(self, periods: Sequence[Period]) -> list[AlertTopic]:
        """A period's first status is no change, or importing history would tell of every month."""
        current = {json.dumps([each.source, each.group, str(each.end)]): each for each in periods}
        before = self._replace("period_status", {subject: each.status for subject, each in current.items()})
        found = []
        for subject, status in sorted(before.items()):
            period = current.get(subject)
            if status != (after := period.status if period else None):
                named = dict(zip(("source", "group", "end"), json.loads(subject), strict=True))
                change = StatusChange.model_validate({**named, "before": status, "after": after, "period": period})
                found.append(matters.of_status(self.plant, change))
        return found

    def amendments(self, reports: Sequence[ListedReport]) -> list[AlertTopic]:
        outdated = {
            json.dumps([each.source, each.kind, each.period]): OutdatedReport(
                **each.model_dump(include=set(OutdatedReport.model_fields)), revision=len(each.revisions)
            )
            for each in reports
            if each.state == "needs_amendment"
        }
        before = self._replace("needs_amendment", {name: str(each.revision) for name, each in outdated.items()})
        return [matters.of_amendment(each) for name, each in outdated.items() if before.get(name) != str(each.revision)]
