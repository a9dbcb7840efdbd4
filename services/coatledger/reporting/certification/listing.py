"""A plant's reports, and how each stands."""

from collections.abc import Sequence
from datetime import date, timedelta
from functools import cached_property

from coatledger.contracts.obligation_ids import sending_id
from coatledger.contracts.reports import Difference, Kind, ListedReport, ReportCertified, ReportName, Sending
from coatledger.ledger.service import NotFound
from coatledger.reporting.certification.content import content_of
from coatledger.reporting.certification.drafting import Drafting
from coatledger.reporting.obligations.completions import valid_completion
from coatledger.reporting.obligations.filings import filings
from coatledger.reporting.permit.duties import permit_filings
from coatledger.reporting.scope import OF_ONE_EVENT
from coatledger.reporting.snapshot import Snapshot

WITHDRAWN = Difference(
    what="the plant's definition",
    before="calls for this report",
    after="no longer does",
    label="The plant's definition",
    was="Calls for this report",
    now="Does not call for it",
)


class Listing:
    """A certified report stays listed and can be downloaded, even once its source is renamed or removed."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot

    @cached_property
    def _due(self) -> dict[ReportName, date]:
        snapshot = self.snapshot
        duties = [duty for source in snapshot.plant.sources for duty in filings(snapshot, source, snapshot.today)]
        duties += permit_filings(snapshot, snapshot.today)
        return {duty.report: duty.due for duty in duties if duty.report}

    def name(self, source: str | None, kind: Kind, period: str) -> ReportName:
        for name in self.snapshot.certified:
            if (name.source, name.kind, name.period.lower()) == (source, kind, period.lower()):
                return name
        return content_of(self.snapshot, source, kind, period).scope.name

    def read(self, name: ReportName, trailing: Sequence[str] = ()) -> tuple[ListedReport, Drafting | None]:
        try:
            drafting = Drafting(content_of(self.snapshot, name.source, name.kind, name.period), trailing)
        except NotFound:
            drafting = None
        revisions = self.snapshot.certified.get(name, ())
        entry = ListedReport(
            **dict(name),
            title=drafting.scope.form.title if drafting else f"{name.kind.capitalize()} report",
            state=drafting.state if drafting else "needs_amendment",
            due=self._due.get(name),
            revisions=tuple(revisions),
            sendings=tuple(map(self._sending, revisions)),
        )
        return entry, drafting

    def _sending(self, revision: ReportCertified) -> Sending:
        name = sending_id(revision.plant, revision.source, revision.kind, revision.period, revision.revision)
        # The day of a certification's pin is the first on which its period was over.
        earliest = revision.pin.today - timedelta(days=revision.kind in OF_ONE_EVENT)
        sent = valid_completion(self.snapshot, name, earliest)
        return Sending(
            revision=revision.revision,
            obligation=name,
            sent_on=sent.date if sent else None,
            note=sent.note if sent else None,
            earliest=earliest,
            latest=self.snapshot.today,
        )

    def all(self) -> list[ListedReport]:
        entries = (self.read(name)[0] for name in self._due | self.snapshot.certified)
        return sorted(entries, key=lambda each: (each.due or date.min, each.period), reverse=True)
