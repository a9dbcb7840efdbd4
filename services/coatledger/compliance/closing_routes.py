"""Closing a month, acknowledging its restatement, and reopening it."""

from collections.abc import Callable
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Body
from sqlalchemy import Connection

from coatledger.compliance.closing import closings_of, drafts_for
from coatledger.compliance.pins import progress_of, recorded_ms
from coatledger.compliance.service import Compliance
from coatledger.contracts.closing import Closing
from coatledger.contracts.envelope import log_name
from coatledger.contracts.history import Change
from coatledger.contracts.problems import Conflict, Problem, Refused
from coatledger.contracts.times import Month, instant_text, named_window
from coatledger.contracts.values import Text
from coatledger.ledger.changes import Changes
from coatledger.ledger.principal import Principal
from coatledger.ledger.service import NotFound
from coatledger.ledger.versions import Versions
from coatledger.web.access import Caller, ReadablePlant
from coatledger.web.conditions import Conditional

Note = Annotated[Text, Body(embed=True)]
NextState = Callable[[Closing | None, str], Closing]


def _require_seen(connection: Connection, plant: str, month: str, made_from: int | None) -> None:
    """Refuses a sender who has not seen the month's last step."""
    steps = list(Versions(connection, log_name(Closing.log, plant)).changes(Closing.table, month))
    if steps and made_from is not None and (last := steps[-1]).position > made_from:
        state = Closing.model_validate(last.after).state if last.after else "reopened"
        cause = f"{month} has been {state} since you looked at it: look at it again first"
        raise Conflict([Problem(cause=cause, code="stale")])


def _move_on(
    service: Compliance, plant: str, month: str, by: Principal, made_from: int | None, next_state: NextState
) -> Closing:
    by.require("configure", plant)
    service.before_reading(plant)
    if trailing := service.backlog(plant):
        raise Conflict(f"results trail the records, so try again shortly: {trailing[0]}")
    with service.appending(log_name(service.name, plant)) as log:
        # Up to the newest record that the results reflect: whatever follows it is a change since.
        pin = progress_of(log.connection, plant)
        newest_ms = max(recorded_ms(log.connection, pin) if pin else 0, log.state.recorded_ms)
        held = closings_of(log.connection, plant).get(month)
        closing = next_state(held, instant_text(newest_ms))
        if closing != held:
            _require_seen(log.connection, plant, month, made_from)
        log.append(drafts_for(log.connection, plant, [closing], closing.state), by.actor, service.clock())
    return closing


def _acknowledged(month: str, note: str, made_from: int | None, held: Closing | None, since: str) -> Closing:
    if held and (held.state, held.note) == ("acknowledged", note) and made_from is not None:
        return held  # It was sent twice.
    if held is None or held.state != "restated":
        raise NotFound(f"{month} has no restatement to acknowledge")
    return Closing(month=month, state="acknowledged", since=since, note=note)


def add_routes(router: APIRouter, service: Compliance) -> None:
    @router.get("/plants/{plant}/closings")
    def list_closings(plant: ReadablePlant) -> list[Closing]:
        """The closed months. One whose state is `restated` waits for someone to acknowledge the change."""
        service.before_reading(plant)
        with service.database.reading() as connection:
            return list(closings_of(connection, plant).values())

    @router.get("/plants/{plant}/closings/history")
    def history_of_closings(plant: ReadablePlant, key: Month) -> list[Change]:
        with service.database.reading() as connection:
            return list(Versions(connection, log_name(service.name, plant)).changes(Closing.table, key))

    @router.put("/plants/{plant}/closings/{month}")
    def close_month(plant: ReadablePlant, month: Month, caller: Caller, conditions: Conditional) -> Closing:
        """Later records for the month are still stored, and raise a restatement."""
        caller.require("configure", plant)
        if named_window(month, service.definition(plant).zone).end_ms > service.clock():
            raise Refused(f"{month} is not over yet")

        def closed(held: Closing | None, since: str) -> Closing:
            return held or Closing(month=month, state="closed", since=since)

        return _move_on(service, plant, month, caller, conditions.made_from, closed)

    @router.post("/plants/{plant}/closings/{month}/acknowledgements")
    def acknowledge_restatement(
        plant: ReadablePlant, month: Month, note: Note, caller: Caller, conditions: Conditional
    ) -> Closing:
        """With `made_from`, a size of the compliance log, it covers only the changes that its sender has seen."""
        acknowledged = partial(_acknowledged, month, note, conditions.made_from)
        return _move_on(service, plant, month, caller, conditions.made_from, acknowledged)

    @router.post("/plants/{plant}/closings/{month}/reopenings", status_code=204)
    def reopen_month(plant: ReadablePlant, month: Month, note: Note, caller: Caller, conditions: Conditional) -> None:
        caller.require("configure", plant)
        service.before_reading(plant)
        with service.appending(log_name(service.name, plant)) as log:
            _require_seen(log.connection, plant, month, conditions.made_from)
            if month not in closings_of(log.connection, plant):
                raise NotFound(f"{month} is not closed")
            changes = Changes(log.state.log, note)
            changes.void(log.connection, Closing, [month])
            log.append(changes.drafts, caller.actor, service.clock())
