import json

import psycopg
import pytest
from sqlalchemy import make_url

from coatledger.ledger import integrity
from coatledger.operations.peers import service_token
from coatledger.runtime.wiring import PARTS
from infra.stack.children import wait_for
from infra.stack.topology import SERVICE_SECRET
from tests.stack.systems import InProcess, opened_at
from tests.support.plants import plant_folder, usage_row
from tests.support.stores import coatledger

pytestmark = pytest.mark.stack


def test_the_commands_work_through_the_front_door(deployed, tmp_path):
    usage = "operation,material,start,quantity,unit\nbooth,HIGH,2026-01,10,L\n"

    assert deployed.command("import", plant_folder(tmp_path / "p", "by-command", usage=usage)).returncode == 0

    periods = json.loads(deployed.command("results", "--plant", "by-command", "--json").stdout)["periods"]
    assert [(p["status"], p["value"]) for p in periods if p["group"] == "booths"] == [("deviation", "0.4")]
    assert deployed.command("verify").returncode == 0
    status = wait_for(lambda: (done := deployed.command("status", "--json")).returncode == 0 and done, "a good status")
    services = json.loads(status.stdout)["services"]
    assert {(each["up"], each["workers"], each["lag"], each["unrelayed"]) for each in services} == {(True, 1, 0, 0)}


def test_usage_asks_materials_whether_a_mapped_code_is_a_products_own(deployed):
    plant = deployed.new_plant()
    mapping = {"profile": {"materials": {"1*": "LOW"}}}
    deployed.api.send("PUT", f"/plants/{plant}/mappings", json.dumps(mapping), name="erp")
    client = deployed.client(deployed.token("integration", plant)["token"])

    def posted(row_id):
        return client.post(f"/plants/{plant}/usage?mapping=erp", json=[usage_row(row_id, material=f"1 {plant}")])

    assert posted("U1").is_success
    deployed.api.send("POST", "/materials", json.dumps([{"material": f"1 {plant}", "kind": "coating"}]))

    assert [problem["code"] for problem in posted("U2").json()["problems"]] == ["match_unconfirmed"]
    assert deployed.usage_ids(plant) == ["U1"]


def test_the_front_door_offers_the_embedded_api_and_no_metrics(deployed, tmp_path):
    http = deployed.api.http
    with InProcess(tmp_path) as embedded:
        paths = embedded.api.http.get("/openapi.json").json()["paths"]

    offered = http.get("/openapi.json").json()["paths"]

    assert {path: routes for path, routes in offered.items() if not path.endswith("/condition")} == paths
    assert [http.get(path).status_code for path in ("/healthz", "/readyz", "/metrics")] == [200, 200, 404]
    assert (http.get("/api/v1/nothing").status_code, http.delete("/api/v1/plants").status_code) == (404, 405)


def test_the_front_door_passes_on_a_refusal_that_comes_before_the_body_ends(deployed):
    plant, body = deployed.new_plant(), b" " * (33 * 2**20)

    def post(client):
        return client.post(f"/plants/{plant}/usage", content=body, headers={"Content-Type": "application/json"})

    assert post(deployed.client(deployed.admin_token)).status_code == 413
    assert post(deployed.client("unknown")).status_code == 401


def test_a_services_token_opens_only_what_it_needs_and_only_from_inside(deployed, servers):
    plant, secret = deployed.new_plant(), servers.place.secret(SERVICE_SECRET)

    def status(caller, path, *, at="usage", made_for="usage", secret=secret, method="GET"):
        client = deployed.client(service_token(secret, caller, made_for), at)
        return client.request(method, path, params={"plant": plant}).status_code

    assert status("compliance", "/logs/usage/events") == 200
    assert status("telemetry", "/logs/usage") == 200
    assert status("telemetry", "/logs/usage/events") == 403
    assert status("compliance", f"/plants/{plant}/usage") == 403
    assert status("compliance", f"/plants/{plant}/usage", method="POST") == 403
    assert status("compliance", "/logs/usage/events", made_for="plants") == 401
    assert status("compliance", "/logs/usage/events", secret="another secret") == 401
    assert status("compliance", "/logs/usage/events", at="front-door") == 401


def test_a_services_role_cannot_open_another_services_database(deployed):
    url = make_url(deployed.databases["COATLEDGER_USAGE_DATABASE_URL"]).set(database="coatledger_plants")

    with pytest.raises(psycopg.OperationalError, match="permission denied"):
        psycopg.connect(url.render_as_string(hide_password=False))


def test_a_stopped_worker_shows_in_results_status_and_metrics(deployed):
    plant = deployed.new_plant()
    assert deployed.children["compliance-worker"].stop() == 0

    deployed.post(plant, "usage", [usage_row()])

    assert deployed.results(plant)["trailing"] == [
        f"compliance holds 0 of the 1 events of {kind}/{plant}" for kind in ("usage", "uses")
    ]
    assert deployed.metric("compliance", "replica_lag_events", log=f"usage/{plant}") == 1
    assert deployed.metric("usage", "log_events", log=f"usage/{plant}") == 1
    assert "compliance has no worker running" in deployed.command("status").stdout
    deployed.revive("compliance-worker")
    assert deployed.verdicts(plant) == {"2026-01": ("compliant", "0.04")}
    assert deployed.metric("compliance", "replica_lag_events", log=f"usage/{plant}") == 0
    assert deployed.metric("compliance-worker", "recompute_seconds_count") > 0


def test_every_log_line_is_json_and_holds_no_secret(deployed, servers):
    plant = deployed.new_plant()
    deployed.post(plant, "usage", [usage_row()], reason="in a query string")

    path = f"/api/v1/plants/{plant}/usage"  # A request is logged only after it has been answered.
    request, *_ = wait_for(lambda: [line for line in deployed.logged("usage") if line.get("path") == path], "its line")
    logged = {name: deployed.logged(name) for name in deployed.children}

    assert (request["service"], request["status"], request["actor"][:5]) == ("usage", 200, "tests")
    secrets = [deployed.admin_token, servers.password, servers.place.secret(SERVICE_SECRET), "in a query string"]
    secrets += (make_url(url).password for url in deployed.databases.values())
    assert [secret for secret in secrets if secret in json.dumps(logged)] == []


def test_a_deployments_backup_restores_into_a_store_that_moves_into_new_databases(deployed, tmp_path):
    plant = deployed.new_plant()
    receipt = deployed.post(plant, "usage", [usage_row()])
    results = deployed.current_results(plant)
    fresh = {
        name: url if name == "COATLEDGER_POSTGRES_URL" else url.replace("coatledger_", "moved_")
        for name, url in deployed.databases.items()
    }

    backed_up = deployed.operate("backup", tmp_path / "backup.zip")
    restored = coatledger("restore", tmp_path / "backup.zip", data=tmp_path / "store")
    assert coatledger("migrate", **fresh).returncode == 0
    moved = coatledger("move", tmp_path / "store", **fresh)

    heads = backed_up.stdout.splitlines()[:-1]
    assert [receipt["hash"], "1", f"usage/{plant}"] in [line.split() for line in heads]
    assert restored.stdout.splitlines()[:-1] == moved.stdout.splitlines()[:-1] == heads
    with opened_at(fresh) as services:
        for service in services.values():
            service.work()
        assert services["reporting"].results(plant).model_dump(mode="json") == results
        assert [fault for name in PARTS for fault in integrity.check(services[name]).faults] == []
        assert signing_keys(services) == signing_keys(deployed.services)
    deployed.post(plant, "usage", [usage_row("U2")])
    refused = deployed.operate("move", tmp_path / "store")
    assert (refused.returncode, "already holds other events" in refused.stderr) == (2, True)


def signing_keys(services):
    with services["plants"].database.reading() as connection:
        return connection.exec_driver_sql("SELECT * FROM signing_key").one()
