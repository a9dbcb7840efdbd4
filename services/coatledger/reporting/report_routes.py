"""The routes of reports: list, read, download and certify."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Path, Query, Response

from coatledger.contracts.problems import Refused
from coatledger.contracts.reports import Certify, Format, Kind, ListedReport, ReportCertified, Standing
from coatledger.contracts.stored_files import report_file_name
from coatledger.contracts.values import Name
from coatledger.ledger.service import NotFound
from coatledger.reporting.certification.certifying import certify
from coatledger.reporting.certification.drafting import stored_file
from coatledger.reporting.certification.listing import WITHDRAWN, Listing
from coatledger.reporting.formats.rendering import MEDIA_TYPES, render
from coatledger.reporting.service import Reporting
from coatledger.web.access import Caller, ReadablePlant
from coatledger.web.downloads import described_as, download
from coatledger.web.moments import AsKnownAt

PeriodName = Annotated[
    str, Path(max_length=40, description="`2026-H1`, `2026-Q1`, `2026`, `2026-03`, a day, or `initial`.")
]
SourceName = Annotated[
    Name | None, Query(description="A plant that has one source need not name it, nor a permit's report.")
]
_REPORT = "/plants/{plant}/reports/{kind}/{period}"


def add_report_routes(router: APIRouter, service: Reporting) -> None:
    @router.get("/plants/{plant}/reports")
    def list_reports(plant: ReadablePlant, as_known_at: AsKnownAt = None) -> list[ListedReport]:
        """The reports that the calendar calls for, and any others that were certified. The latest comes first."""
        with service.viewing(plant, as_known_at) as (snapshot, _):
            return Listing(snapshot).all()

    @router.get(_REPORT)
    def read_report(
        plant: ReadablePlant, kind: Kind, period: PeriodName, source: SourceName = None, as_known_at: AsKnownAt = None
    ) -> Standing:
        """Its certified revisions, what has changed since the last, and the draft of the next with its blockers."""
        with service.viewing(plant, as_known_at) as (snapshot, trailing):
            listing = Listing(snapshot)
            entry, drafting = listing.read(listing.name(source, kind, period), trailing)
            return Standing(
                **dict(entry),
                differences=drafting.differences if drafting else (WITHDRAWN,),
                draft=drafting.report() if drafting and drafting.state != "certified" else None,
                undecided=drafting.undecided if drafting else (),
                made_from=snapshot.sizes.plants,
                trailing=tuple(trailing),
            )

    @router.get(f"{_REPORT}/file", **described_as(*MEDIA_TYPES.values()))
    def download_report(
        plant: ReadablePlant,
        kind: Kind,
        period: PeriodName,
        source: SourceName = None,
        format: Format = "pdf",
        public: Annotated[bool, Query(description="Leave out formulations.")] = False,
        revision: Annotated[int | None, Query(ge=1, description="An earlier certified revision.")] = None,
        draft: Annotated[bool, Query(description="The draft of an amendment, in place of the certified copy.")] = False,
        as_known_at: AsKnownAt = None,
    ) -> Response:
        """The certified copy once one exists, and until then the draft. `Coatledger-State` says how it stands."""
        if draft and revision:
            raise Refused("ask for the draft or for a revision, not for both")
        with service.viewing(plant, as_known_at) as (snapshot, trailing):
            listing = Listing(snapshot)
            entry, drafting = listing.read(listing.name(source, kind, period), trailing)
            headers: dict[str, str] = {"Coatledger-State": entry.state}
            if (revision or 0) > len(entry.revisions):
                raise NotFound(f"there is no revision {revision}: {len(entry.revisions)} have been certified")
            chosen = entry.revisions[(revision or 0) - 1] if entry.revisions and not draft else None
            saved_as = report_file_name(entry, chosen.revision if chosen else None, format, public=public)
            send = partial(download, name=saved_as, media_type=MEDIA_TYPES[format], headers=headers)
            if chosen:
                return send(stored_file(snapshot, chosen, format, public=public))
            if drafting is None or entry.state == "certified":
                raise NotFound("there is no draft, since the records call for no other revision")
            report = drafting.report(public=public)
        headers["Coatledger-Digest"] = report.digest
        return send(render(report, format))

    @router.post(f"{_REPORT}/certifications")
    def certify_report(
        request: Certify,
        plant: ReadablePlant,
        kind: Kind,
        period: PeriodName,
        caller: Caller,
        source: SourceName = None,
    ) -> ReportCertified:
        """Needs the role `official`. A draft that has blockers, or has changed since it was shown, gets a 409."""
        return certify(service, plant, source, kind, period, request, caller)
