"""Which verdicts an import would change: its events are added to the replicas, judged, and rolled back."""

from collections.abc import Sequence

from pydantic import ValidationError
from sqlalchemy.exc import IntegrityError

from coatledger.compliance.differences import Comparison
from coatledger.compliance.pins import pin_of
from coatledger.compliance.replay import Replay
from coatledger.compliance.screening import hiding
from coatledger.contracts.delivery import Proposal, ProposedEvent
from coatledger.contracts.envelope import INPUT_LOGS, kind_of, log_name
from coatledger.contracts.events import EVENT_TYPES
from coatledger.contracts.history import Preview
from coatledger.contracts.problems import Conflict, Refused
from coatledger.contracts.record import Recorded, Voided
from coatledger.contracts.telemetry import ReadingBatch
from coatledger.contracts.usage_batch import UsageBatch
from coatledger.contracts.usage_columns import checked
from coatledger.eventlog.append import LockedLog
from coatledger.eventlog.event import Draft
from coatledger.ledger.service import Service
from coatledger.ledger.visibility import Sight
from coatledger.readings.encoding import decode
from coatledger.rules.engine import check_plant


def preview(service: Service, plant: str, proposals: Sequence[Proposal], sight: Sight | None) -> Preview:
    service.catch_up(*INPUT_LOGS, plant=plant)
    logs = sorted(log_name(kind, plant) for kind in INPUT_LOGS)
    with service.database.writing() as connection:
        locked = {log: LockedLog(connection, log, service.project) for log in logs}
        before = pin_of(connection, plant, service.clock())
        for proposal in proposals:
            if proposal.log not in locked:
                raise Refused(f"the results of {plant} do not rest on {proposal.log[:80]!r}")
            drafts = [_draft(proposal.log, event) for event in proposal.events]
            try:
                locked[proposal.log].append(drafts, "preview", service.clock())
            except IntegrityError:
                raise Conflict("an event names one record twice") from None
        after = hiding(Replay(connection, plant, pin_of(connection, plant, service.clock())), sight)
        if after.definition and (faults := check_plant(after.definition.record)):
            raise Refused(": ".join(faults[0]))
        comparison = Comparison(connection, hiding(Replay(connection, plant, before), sight), after)
        comparison.compare(with_records=False)
        connection.rollback()
    return Preview(plant=plant, periods=tuple(comparison.periods), deviations=tuple(comparison.deviations))


def _draft(log: str, event: ProposedEvent) -> Draft:
    known = EVENT_TYPES.get(event.type)
    try:
        body = known.body.model_validate_json(event.data) if known and known.log == kind_of(log) else None
        if isinstance(body, ReadingBatch):
            decode(body)
        elif isinstance(body, UsageBatch):
            checked(body)
    except (ValidationError, ValueError):
        body = None
    if not (isinstance(body, ReadingBatch | UsageBatch) or (isinstance(body, Recorded | Voided) and body.rows)):
        raise Refused(f"an event for {log} is not one that a rehearsal gave")
    return Draft(event.type, event.subject, body)
