import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from hashlib import sha256

from sqlalchemy import update

from coatledger.contracts.usage import Usage
from coatledger.eventlog import schema
from coatledger.eventlog.read import events_after, state_of
from coatledger.ledger.changes import Changes
from coatledger.ledger.intake import Incoming
from infra.stack.children import wait_for
from tests.support.plants import usage_row


class RolledBack(Exception):
    pass


def append_usage(service, plant, ids, *, roll_back=False):
    """One commit with an event for each id."""
    with suppress(RolledBack), service.appending(f"usage/{plant}") as log:
        changes = Changes(log.state.log, None)
        for id in ids:
            changes.add(log.connection, Usage, [Incoming(Usage.model_validate(usage_row(id)))])
        log.append(changes.drafts, "test", service.clock())
        if roll_back:
            raise RolledBack


def assert_chained(lines):
    """The chain as documented, checked without the product's code."""
    assert lines
    previous = "0" * 64
    for position, line in enumerate(lines, 1):
        event = json.loads(line)
        assert (event["position"], event["prevhash"]) == (position, previous)
        previous = sha256(line.partition(b',"datasalt"')[0] + b"}").hexdigest()


def held(service, log):
    with service.database.reading() as connection:
        return [event.to_wire() for event in events_after(connection, log)]


def test_concurrent_writers_with_rollbacks_leave_no_gap(system):
    plant, usage = system.new_plant(), system.services["usage"]
    commits = {(f"A{n}", f"B{n}"): n % 3 == 0 for n in range(48)}

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda ids: append_usage(usage, plant, ids, roll_back=commits[ids]), commits))

    stored = system.usage_ids(plant)
    assert sorted(zip(stored[::2], stored[1::2], strict=True)) == sorted(ids for ids in commits if not commits[ids])
    assert_chained(system.lines(f"usage/{plant}"))
    assert system.verdicts(plant) == {"2026-01": ("compliant", "0.04")}
    assert held(system.services["compliance"], f"usage/{plant}") == system.lines(f"usage/{plant}")


def test_a_reader_never_sees_a_position_before_the_ones_below_it(system):
    plant, usage, seen = system.new_plant(), system.services["usage"], []

    with ThreadPoolExecutor(6) as pool:
        writes = [pool.submit(append_usage, usage, plant, [f"U{n}"], roll_back=n % 4 == 0) for n in range(40)]
        while not all(write.done() for write in writes):
            seen += usage.lines(f"usage/{plant}", len(seen), 1000)
    seen += usage.lines(f"usage/{plant}", len(seen), 1000)

    assert [json.loads(line)["position"] for line in seen] == list(range(1, 31))


def test_the_same_rows_sent_at_once_are_stored_once(system):
    plant = system.new_plant()

    with ThreadPoolExecutor(8) as pool:
        receipts = list(pool.map(lambda _: system.post(plant, "usage", [usage_row("U1"), usage_row("U2")]), range(8)))

    assert system.usage_ids(plant) == ["U1", "U2"]
    assert all(receipt == receipts[0] for receipt in receipts)


def test_of_two_versions_sent_at_once_one_is_stored_and_the_rest_conflict(system):
    plant, http = system.new_plant(), system.api.http

    def send(quantity):
        return http.post(f"/api/v1/plants/{plant}/usage", json=[usage_row(quantity=str(quantity))]).status_code

    with ThreadPoolExecutor(6) as pool:
        assert sorted(pool.map(send, range(1, 7))) == [200, *[409] * 5]
    assert system.usage_ids(plant) == ["U1"]


def test_a_reader_keeps_its_view_and_holds_up_no_writer(system):
    plant, usage = system.new_plant(), system.services["usage"]
    system.post(plant, "usage", [usage_row("U1")])

    with usage.database.reading() as connection:
        assert state_of(connection, f"usage/{plant}").size == 1
        assert system.post(plant, "usage", [usage_row("U2")])["size"] == 2
        assert state_of(connection, f"usage/{plant}").size == 1


def test_a_damaged_replica_halts_visibly_until_it_is_fetched_again(system):
    plant, other = system.new_plant(), system.new_plant()
    system.post(plant, "usage", [usage_row("U1")])
    system.current_results(plant)
    with system.services["compliance"].database.writing() as connection:
        connection.execute(update(schema.heads).filter_by(log=f"usage/{plant}").values(hash="f" * 64))

    for name in (plant, other):
        system.post(name, "usage", [usage_row("U2", "HIGH")])

    wait_for(lambda: f"has halted usage/{plant} at position 2" in str(system.results(plant)["trailing"]), "the halt")
    assert system.verdicts(other) == {"2026-01": ("deviation", "0.4")}
    refused = system.operate("rebuild", "--service", "compliance")
    assert refused.returncode == 2
    assert "--refetch" in refused.stderr
    assert system.operate("rebuild", "--refetch").returncode == 0
    assert system.verdicts(plant) == {"2026-01": ("deviation", "0.22")}
    assert system.faults() == []
