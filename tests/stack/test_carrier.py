"""The relay, the seal and the intake of inbound messages, with no broker."""

import json
import sqlite3
from types import SimpleNamespace

import httpx
import pytest
from sqlalchemy.exc import OperationalError

from coatledger.eventlog import carrier
from coatledger.eventlog.event import Unreadable
from coatledger.eventlog.read import state_of
from coatledger.eventlog.replica import Unavailable
from coatledger.operations.databases import migrate_deployed
from coatledger.operations.inbound import submit
from coatledger.web.client import Api
from coatledger.web.in_process import InProcessTransport
from tests.support.plants import usage_row


@pytest.fixture
def usage(store):
    migrate_deployed(store.services["usage"])
    for id in ("U1", "U2"):
        store.post("usage", [usage_row(id)])
    return store.services["usage"]


def unavailable(*_):
    raise Unavailable


def relay(service, send):
    return carrier.Relay(service.database, lambda log: log == "usage/dayton", "secret", send).send_some()


def test_events_are_sent_until_the_carrier_confirms_them_and_then_no_more(usage):
    sent = []
    with pytest.raises(Unavailable):
        relay(usage, unavailable)

    assert (relay(usage, sent.extend), relay(usage, sent.extend)) == (2, 0)
    assert [message.line for message in sent] == usage.lines("usage/dayton", 0, 10)


def test_a_replica_fetches_the_data_of_an_event_that_came_as_its_header(store, usage, monkeypatch):
    sent, compliance = [], store.services["compliance"]
    monkeypatch.setattr(carrier, "MAX_MESSAGE_BYTES", 100)
    relay(usage, sent.extend)
    assert "data" not in json.loads(sent[0].line)

    compliance.receive(sent[0].line)

    assert compliance.lines("usage/dayton", 0, 10) == usage.lines("usage/dayton", 0, 10)


def test_a_restore_voids_the_seals_of_what_was_relayed_before_it(usage):
    sent = []
    relay(usage, sent.extend)
    with usage.database.writing() as connection:
        carrier.Seal("secret", connection).check(sent[0].line, sent[0].seal)

        carrier.begin_generation(connection, "restored")

        with pytest.raises(Unreadable):
            carrier.Seal("secret", connection).check(sent[0].line, sent[0].seal)


def test_a_halt_is_lifted_only_once_the_owner_is_found_to_agree(store, usage, monkeypatch):
    compliance, lines = store.services["compliance"], usage.lines
    compliance.catch_up()

    def halted_after(step):
        step(compliance.replica("usage/dayton"))
        with compliance.database.reading() as connection:
            return state_of(connection, "usage/dayton").halted

    def resume_in_vain(replica):
        monkeypatch.setattr(usage, "lines", unavailable)
        with pytest.raises(Unavailable):
            replica.resume()

    monkeypatch.setattr(usage, "lines", lambda *_: [])
    assert "no longer has" in halted_after(lambda replica: replica.catch_up())
    assert "no longer has" in halted_after(lambda replica: replica.resume())
    assert "no longer has" in halted_after(resume_in_vain)
    monkeypatch.setattr(usage, "lines", lines)
    assert halted_after(lambda replica: replica.resume()) is None


def submitted_while(store, monkeypatch, failure):
    def fail(*_):
        raise failure

    headers = [("authorization", f"Bearer {store.token('integration')['token']}".encode())]
    record = SimpleNamespace(topic="t", partition=0, offset=7, key=b"dayton", value=b"[]", headers=headers)
    monkeypatch.setattr(store.services["usage"], "deliver", fail)
    with httpx.Client(transport=InProcessTransport(store.embedded.app, None), base_url="http://test") as http:
        return submit(Api(http), "usage", record)


def test_an_inbound_message_waits_while_the_database_is_away(store, monkeypatch):
    with pytest.raises(Unavailable):
        submitted_while(store, monkeypatch, OperationalError("", {}, sqlite3.OperationalError()))


def test_an_inbound_message_that_breaks_the_service_is_rejected_rather_than_tried_for_ever(store, monkeypatch):
    reject = submitted_while(store, monkeypatch, ZeroDivisionError())

    assert (reject.status, reject.offset, reject.value) == (500, 7, "[]")
