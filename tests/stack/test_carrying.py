import json
import signal
from hashlib import sha256

import pytest

from coatledger.contracts.envelope import Header
from coatledger.contracts.topics import partition_of
from coatledger.eventlog import carrier
from coatledger.eventlog.event import Event
from coatledger.eventlog.kafka.sender import Sender
from coatledger.eventlog.read import state_of
from infra.stack.children import wait_for
from infra.stack.topology import SERVICE_SECRET
from tests.stack.kafka_client import group_state, messages, produce
from tests.support.plants import usage_row

pytestmark = pytest.mark.stack


def replica_of(deployed, log):
    with deployed.services["compliance"].database.reading() as connection:
        return state_of(connection, log)


def test_the_topic_holds_each_event_byte_for_byte_in_order(deployed, servers):
    plant = deployed.new_plant()
    for number in range(5):
        deployed.post(plant, "usage", [usage_row(f"U{number}")])

    wait_for(lambda: deployed.metric("usage", "relay_lag_events") == 0, "the relay")

    carried = messages(servers, "usage", f"usage/{plant}")
    assert list(dict.fromkeys(record.value for record in carried)) == deployed.lines(f"usage/{plant}")
    assert len({record.partition for record in carried}) == 1


def test_kafka_alone_takes_a_record_to_its_verdict_when_the_owner_cannot_be_asked(deployed, servers):
    plant, token = deployed.new_plant(), deployed.token("integration")["token"]
    assert deployed.children["usage"].stop() == 0

    produce(servers, "inbound.usage", plant, [usage_row(material="HIGH")], authorization=f"Bearer {token}")

    wait_for(lambda: "deviation" in [period["status"] for period in deployed.results(plant)["periods"]], "the verdict")
    assert deployed.results(plant)["trailing"] == ["compliance cannot reach the usage service"]
    status = deployed.command("status")
    assert status.returncode == 1
    assert "usage is down" in status.stdout


def test_a_forged_event_that_fits_the_chain_is_passed_over(deployed, servers):
    plant = deployed.new_plant()
    deployed.post(plant, "usage", [usage_row()])
    deployed.current_results(plant)
    last = Event.from_wire(deployed.lines(f"usage/{plant}")[-1])
    body = last.body_bytes.replace(b'"U1"', b'"U2"')
    following = {"position": 2, "commitend": 2, "prevhash": last.hash, "datadigest": sha256(b"s" + body).hexdigest()}
    forged = Event(Header(**dict(last.header) | following).model_dump_json().encode(), "s", body).to_wire()
    before = deployed.metric("compliance-worker", "messages_total", outcome="unreadable")

    for value in (forged, b"\xff\x00 not an event", None):
        produce(servers, "usage", f"usage/{plant}", value)

    wait_for(lambda: deployed.metric("compliance-worker", "messages_total", outcome="unreadable") == before + 3, "all")
    assert (replica_of(deployed, f"usage/{plant}").size, replica_of(deployed, f"usage/{plant}").halted) == (1, None)


def test_an_event_too_large_for_kafka_travels_as_its_header(deployed, servers):
    plant, usage = deployed.new_plant(), deployed.services["usage"]
    deployed.post(plant, "usage", [usage_row()])
    stored = Event.from_wire(deployed.lines(f"usage/{plant}")[0])
    large = Event(stored.header_bytes, "s", json.dumps("x" * 2**21).encode())
    with usage.database.reading() as connection:
        message = carrier.Seal(servers.place.secret(SERVICE_SECRET), connection).message(f"usage/{plant}", large)
    sender = Sender(servers.cluster())

    sender.send_events([message])
    sender.close()

    assert stored.header_bytes in [record.value for record in messages(servers, "usage", f"usage/{plant}")]


def test_two_workers_divide_the_plants_and_one_takes_over_from_the_other(deployed, servers):
    names = {partition_of(f"usage/shared-{number}", 4): f"shared-{number}" for number in range(20)}
    plants = [deployed.new_plant(name) for name in names.values()]
    workers = ("compliance-worker", "second-worker")
    deployed.stack.add("second-worker", like="compliance-worker").start()
    try:
        wait_for(lambda: group_state(servers, "compliance") == ("Stable", 2), "both workers")
        deployed.stack.wait_until_ready(workers)
        owned = [deployed.metric(worker, "assigned_plants") for worker in workers]
        before = [deployed.metric(worker, "messages_total", outcome="received") for worker in workers]
        for plant in plants:
            deployed.post(plant, "usage", [usage_row()])

        assert [deployed.verdicts(plant) for plant in plants] == [{"2026-01": ("compliant", "0.04")}] * 4
        assert min(owned) >= 2
        assert sum(owned) == len(deployed.api.heads("plants"))
        for worker, count in zip(workers, before, strict=True):
            wait_for(lambda: deployed.metric(worker, "messages_total", outcome="received") >= count + 2, worker)  # noqa: B023
    finally:
        assert deployed.children.pop("second-worker").stop() == 0

    for plant in plants:
        deployed.post(plant, "usage", [usage_row("U2", "HIGH")])
    assert [deployed.verdicts(plant) for plant in plants] == [{"2026-01": ("deviation", "0.22")}] * 4


def test_a_hung_plants_service_does_not_stop_records(deployed):
    plant = deployed.new_plant()
    deployed.post(plant, "usage", [usage_row("U1")])
    deployed.children["plants"].send(signal.SIGSTOP)
    try:
        sizes = [deployed.post(plant, "usage", [usage_row(id)])["size"] for id in ("U2", "U3")]
    finally:
        deployed.children["plants"].send(signal.SIGCONT)

    assert sizes == [2, 3]
    assert deployed.verdicts(plant) == {"2026-01": ("compliant", "0.04")}
