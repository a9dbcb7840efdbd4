import re

import pytest

from tests.support.plants import plant_folder, usage_row

LOW = {"material": "LOW", "kind": "coating", "density": "1", "density_unit": "kg/L", "solids_volume_pct": "50"}


@pytest.fixture
def two_plants(store, tmp_path):
    store.import_(plant_folder(tmp_path / "reno", "reno"))
    return store


def routes(store):
    for path, operations in store.http.get("/openapi.json").json()["paths"].items():
        if path.startswith("/api/") and "/sign-in/" not in path:
            yield from ((method.upper(), path.removeprefix("/api/v1")) for method in operations)


def filled(path):
    return re.sub(r"\{\w+\}", "x", path.replace("{plant}", "dayton"))


def test_every_api_route_needs_a_token(store):
    wrong = store.token("admin")
    wrong["token"] = wrong["token"][:-1] + "x"
    for client in (store.client(), store.client(wrong)):
        answers = {(method, path): client.request(method, filled(path)).status_code for method, path in routes(store)}
        assert len(answers) > 40
        assert {route for route, status in answers.items() if status != 401} == set()


def test_health_and_the_description_need_none(store):
    client = store.client()
    assert [client.get(f"http://test{path}").status_code for path in ("/healthz", "/openapi.json")] == [200, 200]


def test_no_route_of_a_plant_opens_to_another_plants_token(two_plants):
    client = two_plants.as_role("admin", "reno")
    of_a_plant = [(method, path) for method, path in routes(two_plants) if "{plant}" in path]
    assert {route for route in of_a_plant if client.request(route[0], filled(route[1])).status_code != 403} == set()
    assert [plant["plant"] for plant in client.get("/plants").json()["items"]] == ["reno"]
    assert [head["log"] for head in client.get("/logs/plants").json()] == ["plants/reno"]
    assert client.get("/logs/usage/events", params={"plant": "dayton"}).status_code == 403
    assert client.get("/logs/access/events").status_code == 403


@pytest.mark.parametrize(
    ("role", "records", "configures", "administers"),
    [
        ("admin", 200, 200, 200),
        ("engineer", 200, 200, 403),
        ("integration", 200, 403, 403),
        ("official", 403, 403, 403),
        ("auditor", 403, 403, 403),
    ],
)
def test_each_role_does_only_its_work(store, role, records, configures, administers):
    client = store.as_role(role)
    assert client.get("/plants/dayton/results").status_code == 200
    assert client.post("/plants/dayton/usage", json=[usage_row()]).status_code == records
    assert client.put("/plants/dayton", json=client.get("/plants/dayton").json()).status_code == configures
    assert client.post("/tokens", json={"name": "n", "role": "auditor"}).status_code == administers


def test_a_revoked_token_stops_working_in_every_service(store):
    token = store.token("engineer")
    client = store.client(token)
    paths = [f"/services/{name}/backlog/dayton" for name in store.services]
    assert {client.get(path).status_code for path in paths} == {200}
    store.api.send("DELETE", f"/tokens/{token['id']}")
    assert {client.get(path).status_code for path in paths} == {401}


def test_no_file_of_the_store_holds_a_token(store):
    token = store.token("engineer")
    store.client(token).post("/plants/dayton/usage", json=[usage_row()]).raise_for_status()
    stored = b"".join(path.read_bytes() for path in store.embedded.folder.iterdir())
    assert token["id"].encode() in stored
    assert token["token"].rpartition("_")[2].encode() not in stored


def test_an_event_names_the_token_that_made_it(store):
    token = store.token("integration", "dayton")
    store.client(token).post("/plants/dayton/usage", json=[usage_row()]).raise_for_status()
    assert store.events("usage/dayton")[0]["actor"] == f"test integration (token {token['id']})"


def test_a_plants_admin_cannot_grant_or_revoke_beyond_that_plant(two_plants):
    client, corporate = two_plants.as_role("admin", "reno"), two_plants.token("admin")
    grants = [{"name": "n", "role": "admin", "plants": plants} for plants in (None, ["dayton"], ["reno"])]
    assert [client.post("/tokens", json=grant).status_code for grant in grants] == [403, 403, 200]
    assert client.delete(f"/tokens/{corporate['id']}").status_code == 404


def test_only_a_token_for_all_plants_changes_a_material_that_another_plant_uses(two_plants):
    change = {"json": [LOW | {"hap_mass_pct": "1"}], "params": {"reason": "New data sheet"}}
    reno = two_plants.as_role("engineer", "reno")
    two_plants.post("usage", [usage_row()], plant="reno")
    assert reno.post("/materials", **change).status_code == 200

    two_plants.post("usage", [usage_row()], plant="dayton")
    assert reno.post("/materials", **change).status_code == 200, "sending what is stored changes nothing"
    change["json"] = [LOW | {"hap_mass_pct": "0"}]
    assert reno.post("/materials", **change).status_code == 403
    assert reno.post("/materials", json=[LOW | {"effective": "2026-01-05", "hap_mass_pct": "0"}]).status_code == 403
    assert (
        reno.post("/ingredients", json=[{"material": "LOW", "ingredient": "Water", "mass_pct": "5"}]).status_code == 403
    )
    assert reno.post("/materials/voids", json={"keys": ["LOW||supplier"], "reason": "x"}).status_code == 403
    assert two_plants.as_role("engineer").post("/materials", **change).status_code == 200


def test_a_plants_auditor_sees_only_the_formulations_that_it_used(two_plants):
    two_plants.post("usage", [usage_row(material="LOW")], plant="reno")
    two_plants.post("usage", [usage_row(material="HIGH")], plant="dayton")
    auditor = two_plants.as_role("auditor", "reno")
    assert [item["record"]["material"] for item in auditor.get("/materials").json()["items"]] == ["LOW"]
    assert [b'"data"' in line for line in auditor.get("/logs/materials/events").content.splitlines()] == [True, False]
