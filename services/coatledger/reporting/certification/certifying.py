"""Certifies a draft: its bytes, its pin and its signer become events, in one commit."""

from coatledger.contracts.envelope import log_name
from coatledger.contracts.events import REPORT_CERTIFIED
from coatledger.contracts.problems import Conflict, Problem, Refused, refusal
from coatledger.contracts.reports import CertifiedFile, Certify, Kind, Report, ReportCertified, Signature
from coatledger.contracts.times import instant_text
from coatledger.eventlog.event import Draft
from coatledger.ledger.files import file_drafts
from coatledger.ledger.principal import Principal
from coatledger.ledger.service import Service
from coatledger.reporting.certification.content import content_of
from coatledger.reporting.certification.drafting import Drafting
from coatledger.reporting.figures.differences import figures_digest
from coatledger.reporting.formats.rendering import FORMATS, render
from coatledger.reporting.snapshot import Snapshot


def certify(
    service: Service, plant: str, source: str | None, kind: Kind, period: str, request: Certify, by: Principal
) -> ReportCertified:
    """Asking again for what the same person has just certified gives that revision, so a request is safe to repeat."""
    by.require("certify", plant)
    service.before_reading(plant)
    trailing, now_ms = service.backlog(plant), service.clock()
    with service.database.reading() as connection:
        snapshot = Snapshot.latest(connection, plant, now_ms)
        drafting = Drafting(content_of(snapshot, source, kind, period), trailing)
        last = drafting.revisions[-1] if drafting.revisions else None
        if last and last.digest.startswith(request.digest) and last.signature.actor == by.actor:
            return last
        signature = Signature(
            name=request.name,
            title=request.title,
            actor=by.actor,
            certified_at=instant_text(now_ms - now_ms % 1000, snapshot.plant.zone),
            reason=request.reason if last else None,
        )
        report = drafting.report(signature)
        _check(drafting, report, request)
        copies = (report, drafting.report(signature, public=True))
    # Typesetting takes seconds, so it is done before the log is locked.
    rendered = [(format, copy.public, render(copy, format)) for copy in copies for format in FORMATS]
    log, subject = log_name("reports", plant), f"{report.source}/{kind}/{report.period}"
    with service.appending(log) as locked:
        revisions = Snapshot.latest(locked.connection, plant, now_ms).certified.get(drafting.scope.name, ())
        if len(revisions) >= report.revision:
            raise Conflict("someone else has just certified this report")
        files, drafts = [], list[Draft]()
        for format, public, content in rendered:
            file, parts = file_drafts(log, subject, content, locked.state.size + len(drafts) + 1)
            files.append(CertifiedFile(**dict(file), format=format, public=public))
            drafts += parts
        certified = ReportCertified(
            **dict(drafting.scope.name),
            revision=report.revision,
            signature=signature,
            digest=report.digest,
            figures_digest=figures_digest(report.figures),
            pin=report.pin,
            files=tuple(files),
        )
        locked.append([*drafts, Draft(REPORT_CERTIFIED, subject, certified)], by.actor, service.clock())
    return certified


def _check(drafting: Drafting, report: Report, request: Certify) -> None:
    if drafting.state == "certified":
        raise Conflict(f"revision {report.revision - 1} is certified, and nothing in it has changed since")
    if report.blockers:
        raise Conflict(Problem(cause=blocker.text) for blocker in report.blockers)
    if not report.digest.startswith(request.digest):
        raise Conflict("this is not the draft that was shown: it has changed, so read it again before you certify it")
    if drafting.revisions and not request.reason:
        raise Refused(refusal("reason_missing.report"))
