"""The routes by which an admin sets destinations. They only keep records: no request makes the server call out."""

import hmac
import secrets
from base64 import b64encode
from typing import Annotated

from fastapi import APIRouter, Depends
from sqlalchemy import Column, Connection, select

from coatledger.contracts.alerts import Destination, DestinationChange, DestinationSettings, KeyedDestination
from coatledger.contracts.delivery import Receipt
from coatledger.contracts.problems import Problem, Refused
from coatledger.contracts.times import instant_text
from coatledger.contracts.values import Name
from coatledger.ledger.changes import Changes
from coatledger.ledger.intake import Incoming
from coatledger.ledger.principal import Principal
from coatledger.ledger.recorder import Recorder
from coatledger.ledger.service import NotFound
from coatledger.ledger.view import LogView
from coatledger.web.access import Caller
from coatledger.web.record_routes import Reason

MAX_DESTINATIONS = 1000


async def _admin_of_every_plant(caller: Caller) -> Principal:
    caller.require_every_plant("administer")
    return caller


Admin = Annotated[Principal, Depends(_admin_of_every_plant)]


def _current(connection: Connection) -> list[Destination]:
    return [stored.record for stored in LogView(connection, Destination.log).all(Destination)]


def _stored(connection: Connection, destination_id: str) -> Destination:
    if (stored := LogView(connection, Destination.log).get(Destination, destination_id)) is None:
        raise NotFound(f"there is no destination {destination_id!r}")
    return stored.record


def add_destination_routes(router: APIRouter, service: Recorder, seed: Column[bytes]) -> None:
    """`service` owns the access log. Webhooks' secrets are derived from `seed`, so that no log has to hold one."""

    def keyed(connection: Connection, destination: Destination) -> KeyedDestination:
        key = hmac.digest(connection.scalars(select(seed)).one(), f"webhook {destination.id}".encode(), "sha256")
        secret = f"whsec_{b64encode(key).decode()}" if destination.webhook else None
        return KeyedDestination(**dict(destination), secret=secret)

    @router.post("/alerts/destinations")
    def add_destination(settings: DestinationSettings, caller: Admin) -> KeyedDestination:
        """Sets a webhook, or a list of e-mail addresses, that alerts go to from now on."""
        defined = {head.log for head in service.heads("plants")}
        if unknown := [plant for plant in settings.plants or () if f"plants/{plant}" not in defined]:
            raise Refused(Problem(cause=f"there is no plant {plant!r}", column="plants") for plant in unknown)
        destination = Destination(id=secrets.token_hex(6), since=instant_text(service.clock()), **dict(settings))

        def plan(connection: Connection, changes: Changes) -> None:
            names = [each.name for each in _current(connection)]
            if settings.name in names:
                raise Refused(f"there is a destination named {settings.name!r} already")
            if len(names) >= MAX_DESTINATIONS:
                raise Refused(f"there may be at most {MAX_DESTINATIONS:,} destinations")
            changes.add(connection, Destination, [Incoming(destination)])

        service.change(Destination.log, plan, caller, None)
        with service.database.reading() as connection:
            return keyed(connection, destination)

    @router.get("/alerts/destinations")
    def list_destinations(caller: Admin) -> list[KeyedDestination]:
        with service.database.reading() as connection:
            return [keyed(connection, each) for each in sorted(_current(connection), key=lambda each: each.name)]

    _add_changing_routes(router, service)


def _add_changing_routes(router: APIRouter, service: Recorder) -> None:
    @router.patch("/alerts/destinations/{destination_id}")
    def change_destination(
        destination_id: Name, change: DestinationChange, caller: Admin, reason: Reason = None
    ) -> Receipt:
        """Chooses other kinds of alert. It keeps its secret, and a kind that is added tells only of what follows."""

        def plan(connection: Connection, changes: Changes) -> None:
            old, kinds = _stored(connection, destination_id), tuple(dict.fromkeys(change.kinds))
            added = {kind: instant_text(service.clock()) for kind in kinds if kind not in old.kinds}
            new = old.model_copy(update={"kinds": kinds, "kinds_since": old.kinds_since | added})
            changes.add(connection, Destination, [Incoming(new)])

        return service.change(Destination.log, plan, caller, reason or "other kinds were chosen")[0]

    @router.delete("/alerts/destinations/{destination_id}")
    def remove_destination(destination_id: Name, caller: Admin, reason: Reason = None) -> Receipt:
        """Nothing more is sent to it, not even alerts that are waiting to be tried again."""

        def plan(connection: Connection, changes: Changes) -> None:
            changes.void(connection, Destination, [_stored(connection, destination_id).id])

        return service.change(Destination.log, plan, caller, reason or "removed")[0]
