"""A plant's reports, and how each stands."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property

from coatledger.contracts.reports import Difference, Kind, ListedReport, ReportName, State
from coatledger.ledger.service import NotFound
from coatledger.reporting.drafting import Drafting
from coatledger.reporting.obligations.filings import filings
from coatledger.reporting.scope import scope_of
from coatledger.reporting.snapshot import Snapshot

WITHDRAWN = Difference(what="the plant's definition", before="calls for this report", after="no longer does")


class Listing:
    """A certified report stays listed and can be downloaded, even once its source is renamed or removed."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot

    @cached_property
    def _due(self) -> dict[ReportName, date]:
        duties = (
            duty
            for source in self.snapshot.plant.sources
            for duty in filings(self.snapshot, source, self.snapshot.today)
        )
        return {duty.report: duty.due for duty in duties if duty.report}

    def name(self, source: str | None, kind: Kind, period: str) -> ReportName:
        for name in self.snapshot.certified:
            if (name.source, name.kind, name.period.lower()) == (source, kind, period.lower()):
                return name
        return scope_of(self.snapshot, source, kind, period).name

    def drafting(self, name: ReportName, trailing: Sequence[str] = ()) -> Drafting | None:
        try:
            return Drafting(self.snapshot, scope_of(self.snapshot, name.source, name.kind, name.period), trailing)
        except NotFound:
            return None

    def state(self, name: ReportName) -> State:
        return self.entry(name, self.drafting(name)).state

    def entry(self, name: ReportName, drafting: Drafting | None) -> ListedReport:
        return ListedReport(
            **dict(name),
            title=drafting.scope.form.title if drafting else f"{name.kind.capitalize()} report",
            state=drafting.state if drafting else "needs_amendment",
            due=self._due.get(name),
            revisions=tuple(self.snapshot.certified.get(name, ())),
        )

    def all(self) -> list[ListedReport]:
        entries = [
            self.entry(name, self.drafting(name)) for name in dict.fromkeys((*self._due, *self.snapshot.certified))
        ]
        return sorted(entries, key=lambda each: (each.due or date.min, each.period), reverse=True)
