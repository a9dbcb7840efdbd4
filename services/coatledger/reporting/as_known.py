"""Results at a past instant: as the records of that time are judged, or as they had been judged by then."""

from coatledger.contracts.closure import final_months
from coatledger.contracts.envelope import log_name
from coatledger.contracts.history import Replayed
from coatledger.contracts.plant import Plant
from coatledger.contracts.results import Results
from coatledger.eventlog.read import head_at
from coatledger.eventlog.replica import Unavailable
from coatledger.ledger.compliance_peer import compliance_of
from coatledger.ledger.results import assemble
from coatledger.ledger.service import Service
from coatledger.ledger.view import LogView
from coatledger.reporting.snapshot import findings_at


def as_known(service: Service, plant: str, moment: str, concluded: bool) -> Results:
    instant_ms = service.instant(plant, moment)
    past = _concluded(service, plant, instant_ms) if concluded else compliance_of(service).replayed(plant, instant_ms)
    return assemble(plant, past.months, past.timezone, instant_ms, past.final_months) if past.timezone else Results()


def _concluded(service: Service, plant: str, instant_ms: int) -> Replayed:
    logs = (log_name(kind, plant) for kind in ("compliance", Plant.log))
    judged, defined = (service.owner_of(log).head_as_of(log, instant_ms) for log in logs)
    service.catch_up("compliance", Plant.log, plant=plant)
    with service.database.reading() as connection:
        if behind := [head.log for head in (judged, defined) if head_at(connection, head.log, head.size) != head]:
            raise Unavailable(f"reporting does not hold {behind[0]} as its owner does: run `coatledger verify`")
        found = findings_at(connection, plant, judged.size)
        then = LogView(connection, defined.log, defined.size).get(Plant, plant)
    return found.model_copy(update={"final_months": final_months(then.record) if then else ()})
