"""Every route and every page is asked for another plant's material, by the people of a plant that does not use it.

The routes come from the app itself, so a new one is walked too. One with a new parameter needs a value in `values`.
"""

import io
import json
import re
from base64 import b64encode
from hashlib import sha256
from zipfile import ZipFile, is_zipfile

import pytest

from coatledger.bundles.exporting import export_bundle
from coatledger.console.app import PAGES
from coatledger.contracts.problems import Refused
from coatledger.importing.undoing import undo_import
from coatledger.ledger.principal import Principal
from coatledger.runtime.bundle_check import verify_bundle
from tests.console.visitors import Site
from tests.support.plants import DEFINITION, plant_folder, usage_row, write_files

SECRET, UNKNOWN = "QX-7", "QX-8"
SHEET = b"Hushane data sheet"
TELLTALES = re.compile(r"Zirconade|Hushane|1\.23457|41\.773|37\.913|SHVzaGFuZS")
TABLES = {
    "materials": "material,name,kind,density,density_unit,solids_volume_pct,hap_mass_pct\n"
    f"{SECRET},Zirconade,coating,1.23457,kg/L,41.773,37.913",
    "ingredients": f"material,ingredient,mass_pct\n{SECRET},Hushane,37.913",
    "decisions": f"material,ingredient,hap_mass_pct,reason\n{SECRET},Hushane,37.913,Letter on Zirconade",
}
BEFORE = "2026-11-30"


def planted(folder, codes="corporate"):
    """Dayton uses SECRET, and reno uses LOW."""
    site = Site(folder / "store")
    site.import_(plant_folder(folder / "reno", "reno"))
    site.post("usage", [usage_row()], plant="reno")
    definition = DEFINITION.format(plant="dayton") + f"material_codes: {codes}\n"
    site.import_id = site.import_(write_files(folder / "dayton", plant=definition, **TABLES)).receipts[0].import_id
    site.post("usage", [usage_row(material=SECRET)])
    site.owner = "dayton" if codes == "own" else None
    upload = {"table": "materials", "key": values(site, SECRET)["key"], "name": "Zirconade.txt"}
    site.post("attachments/materials", upload | {"content": b64encode(SHEET).decode()}, plant=None)
    site.clock.set("2026-12-02T12:00:00+00:00")
    return site


@pytest.fixture(scope="module", params=["corporate", "own"])
def site(request, tmp_path_factory):
    with planted(tmp_path_factory.mktemp("site"), request.param) as site:
        yield site


def values(site, material, plant="reno"):
    """For the parameters of routes and pages, by name."""
    return {
        **dict.fromkeys(("material", "id", "to", "use", "q"), material),
        **{"plant": plant, "source": "shelving", "group": "booths", "month": "2026-01", "start": "2026-01"},
        **{"swap": "LOW", "quantity": "10", "unit": "L", "ask": "what-if", "control": "rto", "tag": "TEMP"},
        **{"kind": "semiannual", "period": "2026-H1", "since": BEFORE, "instant_ms": site.clock() - 1},
        **{"table": "materials", "service": "materials", "log": "materials", "code_of": site.owner, "position": 5},
        **{"username": "nobody", "token_id": "0", "destination_id": "0", "step": "close", "year": 2026},
        "name": "none",
        "key": f"{material}||supplier" + (f"|{site.owner}" if site.owner else ""),
        "sha256": sha256(SHEET).hexdigest(),
    }


def bodies(site, path, material):
    """Guesses, corrections and removals of the material, and usage of it that is only supposed."""
    key, code = values(site, material)["key"], {"material": material, "code_of": site.owner}
    rows = {
        "materials": [code | {"name": "Guess", "kind": "coating", "hap_mass_pct": "1"}],
        "ingredients": [code | {"ingredient": "Water", "mass_pct": "1"}],
        "decisions": [code | {"ingredient": "Water", "hap_mass_pct": "1", "reason": "r"}],
    }
    usage = {"tables": [{"table": "usage", "rows": [usage_row("U9", material)]}], "dry_run": True}
    if path.endswith("/previews"):
        return [[site.post("deliveries/usage/rehearsals", usage, plant="reno")["proposal"]]]
    guess = {"tables": [{"table": table, "rows": each} for table, each in rows.items()]}
    by_route = {
        "/voids": [{"keys": [key], "reason": "r"}],
        "/undoings/": [{"import_id": site.import_id, "reason": "r", "dry_run": dry} for dry in (True, False)],
        "/deliveries/materials": [guess, guess | {"reason": "r"}],
        "/deliveries/": [usage],
        "/attachments/": [{"table": "materials", "key": key, "name": "a.txt", "content": "YQ=="}],
        **{f"/{table}": [each] for table, each in rows.items()},
    }
    return next((found for part, found in by_route.items() if part in path), [{}])


def api_walk(site, client, material, plant="reno", methods=("get", "post", "put", "delete")):
    given = values(site, material, plant)
    for path, operations in site.embedded.app.openapi()["paths"].items():
        for method in (each for each in operations if each in methods and path.startswith("/api/")):
            parameters = operations[method].get("parameters", ())
            assert {each["name"] for each in parameters if each.get("required")} <= given.keys(), path
            query = {each["name"]: given.get(each["name"]) for each in parameters if each["in"] == "query"}
            query = {name: value for name, value in query.items() if value is not None}
            if path.endswith("/what-if"):
                del query["since"]
            if method == "get" and "voided" in (each["name"] for each in parameters):
                query.pop("month")  # Not every table has one.
            for body in [None] if method == "get" else bodies(site, path, material):
                url = path.removeprefix("/api/v1").format(**given)
                yield f"{method} {path}", client.request(method, url, params=query, json=body)


def page_walk(site, visitor, plant="reno", pages=PAGES):
    given = {name: value for name, value in values(site, SECRET, plant).items() if value is not None}
    query = {name: value for name, value in given.items() if name != "since"}
    form = given | {"csrf": visitor.token(), "import_id": site.import_id, "reason": "r", "made_from": 99}
    files = {
        "files": ("materials.csv", f"material,kind,hap_mass_pct\n{SECRET},coating,1"),
        "file": ("a.txt", "a"),
    }
    for page in (page for page in pages if page.path != "/sign-out"):
        url, name = page.path.format(**given), f"{page.method} {page.path}"
        if page.method == "GET":
            yield name, visitor.get(url, params=given if url.endswith("differences") else query)
        else:
            yield name, visitor.post(url, params=query, data=form, files=files if page.uploads else None)


def text_of(content):
    if is_zipfile(io.BytesIO(content)):
        with ZipFile(io.BytesIO(content)) as archive:
            return "\n".join(name + text_of(archive.read(name)) for name in archive.namelist())
    return content.decode(errors="replace")


def telling(answers):
    return {route for route, answer in answers if TELLTALES.search(text_of(answer.content))}


def test_the_walk_finds_the_material_for_the_plant_that_uses_it(site):
    answers = list(api_walk(site, site.as_role("auditor", "dayton"), SECRET, "dayton", ["get"]))
    assert {route.rpartition("/")[2] for route in telling(answers)} >= {
        *("materials", "ingredients", "decisions", "history", "events", "explanations", "drivers", "material-views"),
        "{sha256}",
    }
    visitor = site.person("at-dayton", "auditor:dayton")
    paths = {"/materials", "/material", "/event", "/plants/{plant}/bundle.zip"}
    pages = [page for page in PAGES if page.path in paths]
    assert telling(page_walk(site, visitor, "dayton", pages)) == {f"GET {path}" for path in paths}


@pytest.mark.parametrize("role", ["admin", "auditor"])
def test_no_route_tells_of_it_or_changes_it(site, role):
    before = site.api.heads("materials"), site.api.heads("material_files")
    answers = list(api_walk(site, site.as_role(role, "reno"), SECRET))
    assert telling(answers) == set()
    assert {route for route, answer in answers if answer.status_code >= 500} == set()
    assert (site.api.heads("materials"), site.api.heads("material_files")) == before


def test_no_page_tells_of_it_or_changes_it(site):
    before = site.api.heads("materials")
    answers = dict(page_walk(site, site.person("at-reno", "admin:reno")))
    assert telling(answers.items()) == set()
    assert answers["GET /plants/{plant}/bundle.zip"].is_success
    assert site.api.heads("materials") == before


def test_every_answer_is_that_for_a_material_which_does_not_exist(site):
    """A figure that was worked out from a formulation holds none of its digits, but does depend on it."""
    client = site.as_role("engineer", "reno")

    def answers(material):
        previews = "/plants/reno/deliveries/previews"
        found = dict(api_walk(site, client, material, methods=["get"]))
        found[previews] = client.post(previews, json=bodies(site, previews, material)[0])
        assert found[previews].is_success
        return {route: answer.content.replace(UNKNOWN.encode(), SECRET.encode()) for route, answer in found.items()}

    secret, unknown = answers(SECRET), answers(UNKNOWN)
    assert {route for route in secret if secret[route] != unknown[route]} == set()


@pytest.mark.parametrize("mend", ["undo", "void", "correct"])
def test_a_mistyped_row_opens_a_material_only_while_it_stands(tmp_path, mend):
    with planted(tmp_path) as site:
        engineer, owner = site.as_role("engineer", "reno"), site.as_role("engineer", "dayton")
        lab = [{"material": SECRET, "kind": "coating", "basis": "test", "solids_volume_pct": "40"}]
        receipt = engineer.post("/plants/reno/usage", json=[usage_row("U2", SECRET)]).json()
        site.results("reno")
        assert "reno" in owner.post("/materials", json=lab).json()["detail"]
        site.clock.set("2026-12-03T12:00:00+00:00")
        if mend == "undo":
            undo_import(site.api, receipt["import_id"], "Mistyped", "reno")
        elif mend == "void":
            site.post("usage/voids", {"keys": ["U2"], "reason": "Mistyped"}, plant="reno")
        else:
            site.post("usage", [usage_row("U2")], plant="reno", reason="Mistyped")
        assert owner.post("/materials", json=lab).is_success
        site.clock.set("2026-12-04T12:00:00+00:00")

        assert SECRET not in engineer.get("/materials").text
        then = {"as_known_at": "2026-12-02T18:00:00+00:00", "source": "shelving", "group": "booths", "month": "2026-01"}
        assert engineer.get("/plants/reno/drivers", params=then).status_code == 403
        assert engineer.get("/plants/reno/explanations", params=then).status_code == 403
        changed = engineer.get("/plants/reno/differences", params={"since": then["as_known_at"]}).json()["changes"]
        assert {change["log"] for change in changed} == {"usage/reno"}
        auditor = site.embedded.api(Principal("An auditor", "auditor", frozenset(["reno"])))
        for api in (auditor, site.api):
            export_bundle(api, "reno", tmp_path / "reno.zip")
            with ZipFile(tmp_path / "reno.zip") as bundle:
                assert not TELLTALES.search(bundle.read("logs/materials.jsonl").decode())
        checked = verify_bundle(tmp_path / "reno.zip")
        assert checked.faults == []
        assert any(f"not recomputed: it rests on {SECRET}" in note for note in checked.notes)
        with pytest.raises(Refused, match="another plant's material"):
            export_bundle(auditor, "reno", tmp_path / "then.zip", then["as_known_at"])


def test_an_unused_material_is_left_to_the_plant_that_entered_it(store, tmp_path):
    store.import_(write_files(tmp_path / "reno", plant=DEFINITION.format(plant="reno")))
    undoing = {"import_id": store.events("materials")[0]["importid"], "reason": "Not ours"}
    reno, voiding = store.as_role("engineer", "reno"), {"keys": ["LOW||supplier"], "reason": "Not ours"}
    assert reno.post("/undoings/materials", json=undoing).status_code == 403
    assert reno.post("/materials/voids", json=voiding).status_code == 403
    assert store.as_role("auditor", "reno").get("/plants/reno/what-if?swap=LOW&to=HIGH").status_code == 404
    undone = store.as_role("engineer", "dayton").post("/undoings/materials", json=undoing)
    assert json.loads(undone.content)["tables"]["materials"]["voided"] == 2
