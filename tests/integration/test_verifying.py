import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import MetaData, text

from coatledger.contracts.problems import Refused
from coatledger.eventlog import schema as log_schema
from coatledger.ledger import schema as ledger_schema
from coatledger.plants.signing import signing_key
from coatledger.rules import engine
from coatledger.telemetry.schema import waiting
from tests.support.plants import reading_row, usage_row
from tests.support.stores import Store

IN_USAGE = "log = 'usage/dayton' AND position"


@pytest.fixture
def used(store):
    for number in range(3):
        store.post("usage", [usage_row(id=f"U{number}", material="HIGH")])
    store.post("readings", [reading_row()])
    store.results()
    return store


def tamper(store, service, *statements):
    with store.services[service].database.writing() as connection:
        for statement in statements:
            assert connection.execute(text(statement)).rowcount


def swap(column, old, new):
    return f"{column} = CAST(replace(CAST({column} AS TEXT), '{old}', '{new}') AS BLOB)"


def test_an_untouched_store_verifies(used):
    assert used.faults() == []


CORRUPTIONS = {
    "changed data": ("usage", [f"UPDATE events SET {swap('body', 'HIGH', 'LOW')} WHERE {IN_USAGE} = 2"], "position 2"),
    "changed actor": (
        "usage",
        [f"UPDATE events SET {swap('header', 'local', 'other')} WHERE {IN_USAGE} = 1"],
        "position 2",
    ),
    "changed last header": (
        "usage",
        [f"UPDATE events SET {swap('header', 'local', 'other')} WHERE {IN_USAGE} = 3"],
        "position 3",
    ),
    "data turned to text": (
        "usage",
        [f"UPDATE events SET body = replace(body, 'HIGH', 'LOW') WHERE {IN_USAGE} = 2"],
        "usage/dayton",
    ),
    "removed event": ("usage", [f"DELETE FROM events WHERE {IN_USAGE} = 2"], "position 2"),
    "cut-off log": ("usage", [f"DELETE FROM events WHERE {IN_USAGE} = 3"], "ends at position 2"),
    "erased data": ("usage", [f"UPDATE events SET body = NULL WHERE {IN_USAGE} = 2"], "position 2"),
    "erased log": ("usage", ["DELETE FROM events", "DELETE FROM heads", "DELETE FROM records"], "owner no longer has"),
    "changed replica": (
        "compliance",
        [f"UPDATE events SET {swap('body', 'HIGH', 'LOW')} WHERE {IN_USAGE} = 1"],
        "position 1",
    ),
    "edited index": (
        "compliance",
        ["UPDATE records SET content = replace(content, 'HIGH', 'LOW')"],
        "projection records",
    ),
    "edited result": (
        "reporting",
        ["UPDATE months SET findings = replace(findings, '\"deviation\"', '\"compliant\"')"],
        "projection months of dayton",
    ),
    "hidden commit": ("usage", ["UPDATE heads SET settled = 1 WHERE log = 'usage/dayton'"], "usage/dayton"),
    "moved in time": ("usage", [f"UPDATE events SET recorded_ms = 5 WHERE {IN_USAGE} = 2"], "position 2"),
}


@pytest.mark.parametrize(("service", "statements", "place"), CORRUPTIONS.values(), ids=CORRUPTIONS)
def test_a_corruption_is_caught_and_located(used, service, statements, place):
    tamper(used, service, *statements)
    assert any(place in fault for fault in used.faults())


def test_a_result_that_its_records_do_not_give_is_caught(store, monkeypatch):
    evaluate = engine.evaluate
    with monkeypatch.context() as dishonest:
        dishonest.setattr(engine, "evaluate", lambda *given: evaluate(*given).model_copy(update={"deviations": ()}))
        store.post("usage", [usage_row(material="HIGH")])
        store.results()
    assert any("shelving/2026-01) is not what its pinned records give" in fault for fault in store.faults())


def test_results_say_so_when_an_owner_has_lost_events_that_they_rest_on(used):
    tamper(
        used, "usage", "DELETE FROM events WHERE log = 'usage/dayton'", "DELETE FROM heads WHERE log = 'usage/dayton'"
    )
    assert any("halted usage/dayton" in reason for reason in used.results()["trailing"])


def test_each_migration_history_builds_the_tables_that_its_service_declares(empty_store):
    for service in empty_store.services.values():
        own = {table.metadata for table in (*service.projections, *service.caches)}
        own |= {signing_key.metadata} if service.name == "plants" else set()
        own |= {waiting.metadata} if service.name == "telemetry" else set()
        declared = MetaData()
        for metadata in own | {log_schema.metadata, ledger_schema.metadata}:
            for table in metadata.tables.values():
                table.to_metadata(declared)
        with service.database.reading() as connection:
            assert compare_metadata(MigrationContext.configure(connection), declared) == [], service.name


def test_a_store_from_a_later_release_is_refused_and_left_alone(store):
    tamper(store, "usage", "UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(Refused, match="later release"):
        Store(store.embedded.folder)
