"""The API of the telemetry service."""

from hashlib import sha256
from typing import Annotated

from fastapi import APIRouter, Body, Query, Response
from pydantic import SkipValidation
from sqlalchemy import Connection

from coatledger.contracts.delivery import Delivery, Receipt
from coatledger.contracts.envelope import log_name
from coatledger.contracts.history import Change
from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import Refused, cause_of
from coatledger.contracts.series import Quality, Series
from coatledger.contracts.telemetry import ReadingRow
from coatledger.contracts.times import DAY_MS, Window, instant_ms, instant_text, parse_when, window_between
from coatledger.contracts.values import Model, Name, Text
from coatledger.ledger.changes import Changes
from coatledger.ledger.index import SEVERAL_SENSORS
from coatledger.ledger.service import NotFound
from coatledger.ledger.view import LogView
from coatledger.readings.changes import change_of_batch
from coatledger.readings.merge import merge, value_text
from coatledger.readings.rows import PostedReadings
from coatledger.readings.stored import stored_readings
from coatledger.telemetry.inbox import MAX_REQUEST_READINGS, waiting_runs
from coatledger.telemetry.readings import ReadingIntake
from coatledger.telemetry.service import Telemetry
from coatledger.telemetry.undoing import plan_voiding
from coatledger.web.access import Caller, ReadablePlant
from coatledger.web.conditions import Conditional
from coatledger.web.moments import AsKnownAt
from coatledger.web.paging import Page, Paging
from coatledger.web.record_routes import DryRun, Reason, add_record_routes, answered

MAX_LISTED_DAYS = 370


class VoidingReadings(Model):
    tag: Name
    start: Name
    end: Name | None = None
    reason: Text


def add_routes(router: APIRouter, service: Telemetry) -> None:
    add_record_routes(router, service)

    @router.post("/plants/{plant}/readings")
    def record_readings(
        rows: Annotated[list[SkipValidation[ReadingRow]], Body()],
        plant: ReadablePlant,
        caller: Caller,
        conditions: Conditional,
        response: Response,
        reason: Reason = None,
        dry_run: DryRun = False,
    ) -> Receipt:
        """Sensor readings. One with the tag and instant of a stored one, but another value, is a correction."""
        caller.require("record", plant)
        posted = PostedReadings(list(rows), service.definition(plant))
        may_be_live = len(rows) <= MAX_REQUEST_READINGS and not (reason or dry_run)
        taken = service.take_live(plain, caller, plant) if may_be_live and (plain := posted.plain()) else None
        if taken is None:
            delivery = Delivery(readings=posted.batches(), reason=reason, dry_run=dry_run)
            taken = service.deliver(delivery, caller, plant, conditions)
        return answered(response, *taken)

    @router.get("/plants/{plant}/readings")
    def list_readings(
        plant: ReadablePlant,
        paging: Paging,
        tag: Name,
        start: Annotated[str, Query(description="A month, day or time. Alone, it means all of what it names.")],
        end: str | None = None,
        as_known_at: AsKnownAt = None,
    ) -> Page[ReadingRow]:
        """One sensor's readings in order of time, with the live ones that are not yet in the log."""
        definition, log = service.definition(plant), log_name(service.name, plant)
        size = service.head_as_of(log, service.instant(plant, as_known_at)).size if as_known_at else None
        window = _window(definition, start, end, paging.after)
        with service.database.reading() as connection:
            series = stored_readings(LogView(connection, log, size), tag, window)
            if not as_known_at:
                series = merge([series, *waiting_runs(connection, log, tag, window)])
        rows = [_row(series, index, tag, definition) for index in range(min(len(series), paging.limit + 1))]
        return paging.page(rows, lambda row: row.time)

    @router.get("/plants/{plant}/readings/history")
    def history_of_readings(plant: ReadablePlant, tag: Name, start: str, end: str | None = None) -> list[Change]:
        """Each batch that entered, corrected or voided a sensor's readings in that time."""
        window = _window(service.definition(plant), start, end)
        with service.database.reading() as connection:
            view = LogView(connection, log_name(service.name, plant))
            positions = sorted(view.batch_positions(tag, window) + view.batch_positions(SEVERAL_SENSORS, window))
            changes = [change_of_batch(view, tag, position, window) for position in positions]
        return [change for change in changes if change]

    @router.post("/plants/{plant}/readings/voids")
    def void_readings(
        voiding: VoidingReadings, plant: ReadablePlant, caller: Caller, conditions: Conditional
    ) -> Receipt:
        """Stops a sensor's readings in that time from counting. They stay in the log, with the reason."""
        caller.require("record", plant)
        window = _window(service.definition(plant), voiding.start, voiding.end)

        def plan(connection: Connection, changes: Changes) -> None:
            view = LogView(connection, changes.log)
            if not len(series := stored_readings(view, voiding.tag, window, with_voids=True)):
                raise NotFound(f"{voiding.tag} has no reading in that time")
            plan_voiding(ReadingIntake(view, changes), voiding.tag, series)

        log, digest = log_name(service.name, plant), sha256(voiding.model_dump_json().encode()).hexdigest()
        return service.change(log, plan, caller, voiding.reason, digest, conditions=conditions)[0]


def _window(plant: Plant, start: str, end: str | None, after: str = "") -> Window:
    try:
        window = window_between(parse_when(start, plant.zone), parse_when(end, plant.zone) if end else None, plant.zone)
        after_ms = instant_ms(after) if after else -1
    except (ValueError, TypeError) as error:
        raise Refused(cause_of(error)) from None
    if window.end_ms - window.start_ms > MAX_LISTED_DAYS * DAY_MS:
        raise Refused(f"ask for at most {MAX_LISTED_DAYS} days of readings at once")
    return Window(min(max(window.start_ms, after_ms + 1), window.end_ms), window.end_ms)


def _row(series: Series, index: int, tag: str, plant: Plant) -> ReadingRow:
    quality = "good" if series.qualities[index] == Quality.GOOD else "bad"
    time = instant_text(int(series.times_ms[index]), plant.zone)
    return ReadingRow.model_validate({"time": time, "tag": tag, "value": value_text(series, index), "quality": quality})
