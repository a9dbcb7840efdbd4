"""The routes by which a service shows its logs and its condition."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from coatledger.contracts.envelope import CORPORATE_LOGS, OWNERS, Head, log_name, plant_of
from coatledger.contracts.problems import Refused
from coatledger.contracts.results import ReplicaState
from coatledger.contracts.values import PlantId
from coatledger.eventlog.read import page_after, states
from coatledger.ledger import integrity
from coatledger.ledger.integrity import Integrity
from coatledger.ledger.principal import Principal
from coatledger.ledger.service import Service
from coatledger.ledger.visibility import MATERIALS, sight_of
from coatledger.web.access import Caller, ReadablePlant
from coatledger.web.downloads import described_as

EVENT_LINES = "application/x-ndjson"


def add_routes(router: APIRouter, service: Service) -> None:
    for kind, owner in OWNERS.items():
        if owner == service.name:
            _add_kind(router, service, kind)

    @router.get(f"/services/{service.name}/backlog/{{plant}}", name=f"backlog_of_{service.name}")
    def backlog(plant: ReadablePlant) -> list[str]:
        """Why what this service says about the plant may trail the records. Empty when it is up to date."""
        return service.backlog(plant)

    @router.get(f"/services/{service.name}/unsettled", name=f"unsettled_in_{service.name}")
    def unsettled(caller: Caller) -> list[str]:
        """The plants that may have a backlog. No other has one."""
        return list(filter(caller.covers, service.unsettled()))

    @router.get(f"/services/{service.name}/replicas", name=f"replicas_of_{service.name}")
    def replicas(caller: Caller, plant: PlantId | None = None) -> list[ReplicaState]:
        """How much this service holds of each log that it follows."""
        with service.database.reading() as connection:
            held = [state for state in states(connection) if not service.owns(state.log)]
        return [
            ReplicaState(log=state.log, size=state.settled, halted=state.halted)
            for state in held
            if _may_see(caller, state.log) and (plant is None or plant_of(state.log) in (None, plant))
        ]

    @router.get(f"/services/{service.name}/integrity", name=f"integrity_of_{service.name}")
    def check_integrity(caller: Caller) -> Integrity:
        """Checks every chain that this service holds, and everything that it has derived from them."""
        caller.require_every_plant("read")
        return integrity.check(service)


def _may_see(caller: Principal, log: str) -> bool:
    plant = plant_of(log)
    return plant is None or caller.covers(plant)


def _readable_log(caller: Principal, kind: str, plant: str | None) -> str:
    if kind == "access":
        caller.require_every_plant("administer")
    elif kind not in CORPORATE_LOGS:
        if plant is None:
            raise Refused(f"each plant has its own {kind} log: name one with `plant`")
        caller.require("read", plant)
    return log_name(kind, plant)


def _add_kind(router: APIRouter, service: Service, kind: str) -> None:
    @router.get(f"/logs/{kind}", name=f"{kind}_heads")
    def heads(caller: Caller, plant: PlantId | None = None) -> list[Head]:
        """The size and last hash of each log of this kind."""
        return [head for head in service.heads(kind, plant) if _may_see(caller, head.log)]

    @router.get(f"/logs/{kind}/head", name=f"{kind}_head_as_of")
    def head_as_of(
        caller: Caller, instant_ms: Annotated[int, Query(ge=0, lt=2**43)], plant: PlantId | None = None
    ) -> Head:
        """The size and last hash that a log had at a past instant."""
        return service.head_as_of(_readable_log(caller, kind, plant), instant_ms)

    @router.get(f"/logs/{kind}/events", name=f"{kind}_events", **described_as(EVENT_LINES))
    def events(
        caller: Caller,
        plant: PlantId | None = None,
        after: Annotated[int, Query(ge=0, lt=2**53)] = 0,
        limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    ) -> Response:
        """Events after a position, one on each line, byte for byte. Data that the token may not read is left out."""
        log = _readable_log(caller, kind, plant)
        sight = sight_of(service, caller) if service.name == MATERIALS else None
        with service.database.reading() as connection:
            page = page_after(connection, log, after, limit)
        shown = (event if sight is None or sight.shows(event.header) else event.withheld() for event in page)
        return Response(b"".join(event.to_wire() + b"\n" for event in shown), media_type=EVENT_LINES)
