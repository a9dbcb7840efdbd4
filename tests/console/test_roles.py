"""Every route of the API and every page, with every role, with another plant's access, and with none."""

import re

import pytest

from coatledger.console.app import PAGES
from tests.support.plants import usage_row

ROLES = ("admin", "engineer", "integration", "official", "auditor")
EVERYONE, ADMIN, OFFICIAL = set(ROLES), {"admin"}, {"official"}
CONFIGURERS = {"admin", "engineer"}
RECORDERS = CONFIGURERS | {"integration"}
OF_PLANTS = (
    "causes|lapses|idle|attestations|changes|plans|report_dates|malfunctions|inspections|exemptions|estimates"
    "|settlements|check_decisions|completions|condition_checks|condition_lapses|deliveries/plants|attachments/plants"
)
PERSON = {"name": "N", "roles": [{"role": "auditor"}]}
FILLING = {"plant": "dayton", "month": "2026-01", "kind": "semiannual", "period": "2026-H1", "sha256": "0" * 64}

# The first pattern that fits `METHOD path` says who is let in.
API_RULES = (
    (r"\w+ /(tokens|accounts|alerts|logs/access/)", ADMIN),
    (r"(PUT|DELETE) /me/", set()),  # For people, and no token is one.
    (r"GET ", EVERYONE),
    (r"POST .*/certifications", OFFICIAL),
    (r"\w+ .*/mappings", CONFIGURERS),
    (rf"PUT /plants/\w+$|\w+ .*/(closings|undoings)/|POST /plants/\w+/({OF_PLANTS})\b", CONFIGURERS),
    (r"POST ", RECORDERS),
)
# Bodies that are well formed, so that a request gets as far as the question of who sent it.
BODIES = (
    (r"/readings/voids", {"tag": "TEMP", "start": "2026-01", "reason": "r"}),
    (r"/voids", {"keys": ["none"], "reason": "r"}),
    (r"/undoings/", {"import_id": "0" * 16, "reason": "r"}),
    (r"/previews", []),
    (r"/mappings", {"profile": {}}),
    (r"/deliveries/|^/plants/\w+$", {}),
    (r"/attachments/", {"table": "usage", "key": "none", "name": "a.txt", "content": "YQ=="}),
    (r"/closings/", {"note": "n"}),
    (r"/certifications", {"digest": "0" * 12, "name": "N", "title": "T"}),
    (r"/tokens", {"name": "n", "role": "auditor"}),
    (r"/accounts$", PERSON | {"username": "new"}),
    (r"/accounts/", PERSON),
    (r"/me/password", {"password": "p"}),
    (r"/alerts/", {"name": "n", "email": ["nobody@example.invalid"]}),
    (r"", []),
)
PAGE_RULES = (
    (r"\w+ /admin/", ADMIN),
    (r"\w+ .*/certify", OFFICIAL),
    (r"\w+ .*/report/(checks|sent)", CONFIGURERS),
    (
        r"\w+ .*/(new-plant|start|setup/|causes/(?!export))|POST .*/(deviations|imports|months/|attachments/plants)",
        CONFIGURERS,
    ),
    (r"\w+ .*/(import$|entry|void|usage-grid)|POST .*/(attachments/|products)", RECORDERS),
    (r"", EVERYONE),
)


def first(rules, text, find=re.match):
    return next(answer for pattern, answer in rules if find(pattern, text))


def filled(path, **more):
    return re.sub(r"\{(\w+)\}", lambda name: (FILLING | more).get(name[1], "x"), path)


@pytest.fixture(scope="module")
def api_routes(site):
    paths = site.http.get("/openapi.json").json()["paths"]
    routes = [
        (method.upper(), filled(path[7:])) for path in paths for method in paths[path] if path.startswith("/api/")
    ]
    assert len(routes) > 150
    return [(method, path) for method, path in routes if not path.startswith("/sign-in/")]


def statuses(client, routes):
    def ask(method, path):
        body = None if method == "GET" else first(BODIES, path, re.search)
        query = {"instant_ms": 1, "plant": "dayton"} if path.startswith("/logs/") else None
        query = {"name": "none"} if path.endswith("/mappings") else query
        return client.request(method, path, json=body, params=query).status_code

    return {f"{method} {path}": ask(method, path) for method, path in routes}


@pytest.mark.parametrize("role", ROLES)
def test_each_api_route_lets_in_only_its_roles(site, api_routes, role):
    answers = statuses(site.as_role(role), api_routes)
    assert {route: status for route, status in answers.items() if status == 401 or status >= 500} == {}
    refused = {route for route, status in answers.items() if status == 403}
    assert refused == {route for route in answers if role not in first(API_RULES, route)}


def test_no_api_route_answers_without_a_token_or_to_a_link(site, api_routes):
    site.add_account("invited", "admin")
    for client in (site.client(), site.client({"token": site.link("invited")})):
        assert set(statuses(client, api_routes).values()) == {401}


def test_no_api_route_of_a_plant_opens_to_another_plants_token_or_people(site, api_routes):
    of_dayton = [route for route in api_routes if "dayton" in route[1]]
    person = site.as_person(site.person("at-reno", "admin:reno", "official:reno"))
    for client in (site.as_role("admin", "reno"), person):
        assert set(statuses(client, of_dayton).values()) == {403}
        for path in ("/plants", "/rollup", "/calendar", "/material-views?material=LOW"):
            assert "dayton" not in client.get(path).raise_for_status().text


def test_a_role_at_one_plant_gives_nothing_at_another(site, api_routes):
    person = site.as_person(site.person("mixed", "admin:reno", "auditor"))
    answers = statuses(person, [route for route in api_routes if "dayton" in route[1]])
    refused = {route for route, status in answers.items() if status == 403}
    assert refused == {route for route in answers if "auditor" not in first(API_RULES, route)}
    assert person.post("/plants/reno/usage", json=[usage_row(material="HIGH")]).status_code == 200
    daytons = [{"material": "LOW", "kind": "coating", "effective": "2026-01-05", "hap_mass_pct": "0"}]
    assert person.post("/materials", json=daytons).status_code == 403
    assert person.get("/logs/access/events").status_code == 403
    assert person.post("/tokens", json={"name": "n", "role": "admin", "plants": ["dayton"]}).status_code == 403
    assert person.post("/accounts", json=PERSON | {"username": "everywhere"}).status_code == 403
    assert person.post("/accounts/mixed/links").status_code == 404, "it has a role beyond reno"


def page_routes():
    for page in PAGES:
        is_corporate = "{plant}" not in page.path
        for table, service in (
            [("materials", "materials")] if is_corporate else [("usage", "usage"), ("causes", "plants")]
        ):
            if not page.path.startswith(("/sign-in", "/sign-out", "/form-token")):
                yield page.method, filled(page.path, table=table, service=service, step="reopenings")


def page_answers(visitor, token):
    def ask(method, path):
        return visitor.request(method, path, data={"csrf": token} if method == "POST" else None)

    return {f"{method} {path}": ask(method, path) for method, path in dict.fromkeys(page_routes())}


@pytest.mark.parametrize("role", ROLES)
def test_each_page_lets_in_only_its_roles(site, role):
    visitor = site.person(role, role)
    answers = {route: answer.status_code for route, answer in page_answers(visitor, visitor.token()).items()}
    assert {route: status for route, status in answers.items() if status >= 500} == {}
    refused = {route for route, status in answers.items() if status == 403}
    assert refused == {route for route in answers if role not in first(PAGE_RULES, route)}


def test_no_page_of_a_plant_opens_to_another_plants_people(site):
    visitor = site.person("reno-only", "admin:reno", "official:reno")
    for route, answer in page_answers(visitor, visitor.token()).items():
        assert (
            answer.status_code == 403 if "dayton" in route else "dayton" not in answer.text.replace("e.g. dayton", "")
        ), route


def test_a_form_token_is_given_only_to_the_person_whose_form_it_is(site):
    person = site.person("typist", "auditor")
    asked = [(person, "typist"), (person, "other"), (site.visitor(), "typist")]
    tokens = [who.get("/form-token", params={"user": name}).json()["token"] for who, name in asked]
    assert tokens == [person.token(), None, None]


def test_every_page_sends_a_stranger_to_sign_in(site):
    answers = page_answers(site.visitor(), "")
    assert len(answers) > 60
    assert {(each.status_code, each.headers["location"].partition("?")[0]) for each in answers.values()} == {
        (303, "/sign-in")
    }


def test_no_form_is_accepted_without_its_token(site):
    visitor, other = site.person("target", "admin", "official"), site.person("other", "auditor")
    for token in ("", other.token()):
        posts = {route: each for route, each in page_answers(visitor, token).items() if route.startswith("POST")}
        assert {each.status_code for each in posts.values()} == {403}
    from_elsewhere = {"Sec-Fetch-Site": "same-site"}
    assert visitor.post("/units", data={"csrf": visitor.token()}, headers=from_elsewhere).status_code == 403
    assert site.visitor().post("/sign-in", data={"username": "target", "password": "x"}).status_code == 403
