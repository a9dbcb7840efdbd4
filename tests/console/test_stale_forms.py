"""Every form that changes something: sent twice, sent again after it was undone, and sent from an old page."""

import json
import re
from base64 import b64encode
from collections.abc import Callable
from typing import NamedTuple

import pytest

from coatledger.console.app import PAGES
from coatledger.contracts.envelope import OWNERS
from coatledger.web.client import new_key
from tests.console.visitors import Page
from tests.support.plants import usage_row

DAYTON = "/plants/dayton"


@pytest.fixture(scope="module")
def admin(site):
    return site.person("admin", "admin", with_password=True)


def opened(visitor, address, action=None):
    """Sends, whenever it is called, the page's form for that action as it stands now."""
    wanted = (action or address).partition("?")[0]
    target, fields = next(form for form in visitor.read(address).forms if form[0].partition("?")[0] == wanted)
    return lambda **typed: Page(visitor.post(target, data=fields | typed, follow_redirects=True))


def events(site):
    site.api.send("GET", f"{DAYTON}/closings")  # Brings the results up to date.
    return sum(head.size for kind in OWNERS for head in site.api.heads(kind))


def by_a_colleague(site, method, path, body=None):
    return site.api.send(method, path, body and json.dumps(body), idempotency_key=new_key(), reason="A colleague's")


def disable(site):
    person = {"name": "Test leaver", "roles": [{"role": "auditor"}], "disabled": True}
    if "leaver" not in (each["username"] for each in site.api.items("/accounts")):
        site.add_account("leaver", "auditor")
    by_a_colleague(site, "PUT", "/accounts/leaver", person)


def defining(**parts):
    return lambda site: by_a_colleague(site, "PUT", DAYTON, site.api.send("GET", DAYTON).json() | parts)


def add_a_still(site):
    controls = site.api.send("GET", DAYTON).json()["controls"][:1]
    defining(controls=[*controls, {"id": "still", "type": "solvent_recovery", "serves": ["booth"]}])(site)


def recording(row_id):
    return lambda site: by_a_colleague(site, "POST", f"{DAYTON}/usage", [usage_row(id=row_id, quantity="7")])


def reopen(site):
    by_a_colleague(site, "PUT", f"{DAYTON}/closings/2026-01")
    by_a_colleague(site, "POST", f"{DAYTON}/closings/2026-01/reopenings", {"note": "Too early"})


def close(site):
    by_a_colleague(site, "PUT", f"{DAYTON}/closings/2026-01")


def restate(site):
    close(site)
    site.post("usage", [usage_row(id=new_key(), material="HIGH", quantity="1")])


def attach(site):
    upload = {"table": "usage", "key": "U1", "name": "ticket.txt", "content": b64encode(b"100 L").decode()}
    by_a_colleague(site, "POST", f"{DAYTON}/attachments/usage", upload)


class Form(NamedTuple):
    address: str
    action: str | None
    typed: dict[str, str]
    set_back: Callable
    """Someone else's change, after which the form has something to do."""


WHY = {"reason": "Checked", "change_reason": "Checked", "note": "Checked"}
MONTHS, USAGE = f"{DAYTON}/months", f"{DAYTON}/records/usage"
FORMS = {
    "user": Form("/admin/user?username=leaver", None, {"disabled": ""}, disable),
    "set-up": Form(f"{DAYTON}/setup/edit?part=plant", None, {"address": "2 Old Road"}, defining(address="3 New Road")),
    "removal": Form(f"{DAYTON}/setup/edit?part=controls.1", f"{DAYTON}/setup/remove", {}, add_a_still),
    "correction": Form(f"{USAGE}/entry?key=A", None, {"quantity": "90"}, recording("A")),
    "void": Form(f"{USAGE}/entry?key=B", f"{USAGE}/void", {}, recording("B")),
    "detaching": Form(f"{USAGE}/entry?key=U1", f"{DAYTON}/attachments/usage/void", {}, attach),
    "closing": Form(MONTHS, f"{MONTHS}/2026-01/close", {}, reopen),
    "reopening": Form(MONTHS, f"{MONTHS}/2026-01/reopenings", {}, close),
    "acknowledging": Form(MONTHS, f"{MONTHS}/2026-01/acknowledgements", {}, restate),
}
TESTED_OTHERWISE = {
    "/admin/user/link": "below",
    "/admin/tokens": "below",
    "/admin/tokens/revoke": "below",
    "/new-plant": "below",
    "/account": "below",
    "/attachments/{service}": "below",
    "/deviations": "with the causes",
    "/report/checks": "with the causes",
    "/report/sent": "with the causes",
    "/report/certify": "it names the draft's digest",
    "/import": "it names its preview",
    "/imports": "with undoing",
    "/imports/mappings": "it changes no record that a result reads",
    "/start": "with the ways into a first plant",
    "/products": "with the ways into a first plant",
    "/usage-grid": "it only adds, under the ids of its form",
    "/material/import": "it changes no record",
    "/material/entry": "with the data sheets",
    "/material/date/entry": "with the data sheets",
    "/sign-in": "it changes no record",
    "/sign-out": "it changes no record",
    "/units": "it changes no record",
}


def test_no_form_is_left_out():
    actions = [(form.action or form.address).partition("?")[0] for form in FORMS.values()]
    paths = {page.path.removeprefix("/plants/{plant}") for page in PAGES if page.method == "POST"}
    for path in paths - set(TESTED_OTHERWISE):
        assert any(re.fullmatch(re.sub(r"{\w+}", "[^/]+", path), each.removeprefix(DAYTON)) for each in actions), path


@pytest.mark.parametrize("name", FORMS)
def test_a_form_changes_only_what_its_sender_saw_and_only_once(site, admin, name):
    address, action, typed, set_back = FORMS[name]

    def changes(send):
        before = events(site)
        assert send(**WHY | typed).response.status_code < 500
        return events(site) > before

    set_back(site)
    send, left_open = opened(admin, address, action), opened(admin, address, action)
    assert changes(send)
    assert not changes(send)
    set_back(site)
    assert not changes(send)
    assert not changes(left_open)
    assert changes(opened(admin, address, action)), "made on purpose, the same change is still possible"


@pytest.mark.parametrize(
    ("name", "slip", "having"), [("set-up", {"timezone": "Mars"}, "address"), ("correction", {"unit": "?"}, "unit")]
)
def test_mending_a_slip_does_not_make_an_old_form_new(site, admin, name, slip, having):
    address, _, typed, set_back = FORMS[name]
    set_back(site)
    opened(admin, address)(**WHY | typed)
    sound = admin.read(address).form_with(having)[1]
    send = opened(admin, address)
    set_back(site)
    action, fields = send(**WHY | slip).form_with(having)
    before = events(site)
    page = Page(admin.post(action, data=fields | {name: sound[name] for name in slip}))
    assert "Open it afresh" in page.text
    assert events(site) == before


def test_a_change_to_another_part_of_the_set_up_is_kept_and_is_no_obstacle(site, admin):
    send = opened(admin, "/plants/reno/setup/edit?part=plant")
    opened(admin, "/plants/reno/setup/edit?part=sources.0")(**WHY, **{"sources.0.compliance_date": "2006-06-01"})
    send(**WHY, address="4 Side Road")
    plant = site.api.send("GET", "/plants/reno").json()
    assert (plant["address"], plant["sources"][0]["compliance_date"]) == ("4 Side Road", "2006-06-01")


def test_a_user_can_be_disabled_though_they_have_signed_in_since_the_form_was_opened(site, admin):
    site.add_account("busy", "auditor")
    send, busy = opened(admin, "/admin/user?username=busy"), site.visitor()
    busy.get("/sign-in/link", params={"key": site.link("busy")})
    assert "Changed Test busy" in send(disabled="yes").text
    assert site.as_person(busy).get("/me").status_code == 401


def test_a_restatement_that_grew_after_it_was_read_is_not_acknowledged(site, admin):
    restate(site)
    send = opened(admin, MONTHS, f"{MONTHS}/2026-01/acknowledgements")
    restate(site)
    assert "has been restated since you looked" in send(**WHY).text


def test_a_restated_month_says_so_once_its_results_have_changed(site):
    def note_after(material):
        site.post("usage", [usage_row(id=new_key(), material=material)], plant="reno")
        return site.api.send("GET", "/plants/reno/closings").json()[0]["note"]

    site.post("usage", [usage_row()], plant="reno")
    site.api.send("PUT", "/plants/reno/closings/2026-01")
    site.post("usage", [usage_row(id="none", quantity="0")], plant="reno")
    assert "results did not" in site.api.send("GET", "/plants/reno/closings").json()[0]["note"]
    assert note_after("HIGH") == "Its results changed."
    site.post("usage", [usage_row(id="none again", quantity="0")], plant="reno")
    assert site.api.send("GET", "/plants/reno/closings").json()[0]["note"] == "Its results changed."


def test_a_reload_makes_no_second_token_even_after_the_first_is_revoked(site, admin):
    send = opened(admin, "/admin/tokens")
    made = send(name="ERP")
    assert "clt_" in made.text
    assert "made its token already" in send(name="ERP").text
    revoke = opened(admin, "/admin/tokens", "/admin/tokens/revoke")
    assert "is revoked" in revoke(**WHY).text
    assert "nothing changed" in revoke(**WHY).text
    send(name="ERP")
    assert list(site.api.items("/tokens")) == []


def test_neither_a_reload_nor_an_old_page_ends_the_link_that_was_just_given_out(site, admin):
    add = opened(admin, "/admin/user")
    typed = {"username": "aaron", "name": "Test aaron", "roles.0.role": "auditor"}
    key = re.search(r"key=(\w+)", add(**typed).text)[1]
    assert "made its link already" in add(**typed).text
    assert site.api.http.post("/api/v1/sign-in/link", json={"key": key}).is_success
    old_page, send = (opened(admin, "/admin/users", "/admin/user/link") for _ in range(2))
    key = re.search(r"key=(\w+)", send().text)[1]
    assert "made its link already" in send().text
    assert "a new one would end it" in old_page().text
    assert site.api.http.post("/api/v1/sign-in/link", json={"key": key}).is_success


def test_a_new_plant_sent_again_does_not_take_back_a_later_change(site, admin):
    typed = {"plant": "erie", "address": "1 Lake Road", "timezone": "UTC", "records_begin": "2026-01-01"}
    source = {"id": "racks", "rule": "63-RRRR", "status": "existing", "compliance_date": "2006-05-23"}
    source |= {"groups.0.id": "all", "groups.0.option": "without_controls", "groups.0.operations": "booth"}
    typed |= {f"sources.0.{name}": value for name, value in source.items()}
    send = opened(admin, "/new-plant")
    assert "The plant is set up" in send(**typed).text
    opened(admin, "/plants/erie/setup/edit?part=plant")(**WHY, address="2 Lake Road")
    send(**typed)
    assert site.api.send("GET", "/plants/erie").json()["address"] == "2 Lake Road"


def test_a_file_sent_again_is_not_put_back_after_its_removal(site, admin):
    recording("C")(site)
    action, fields = admin.read(f"{USAGE}/entry?key=C").form_with("table")
    admin.post(action, data=fields, files={"file": ("ticket.txt", b"7 L")})
    opened(admin, f"{USAGE}/entry?key=C", f"{action}/void")(**WHY)
    admin.post(action, data=fields, files={"file": ("ticket.txt", b"7 L")})
    assert list(site.api.items(action, key="C")) == []


def test_an_old_password_form_does_not_take_back_a_newer_password(site):
    person, first, second = site.person("careful", "auditor"), "the first of two passwords", "and then another one"
    send = opened(person, "/account")
    send(password=first, again=first)
    opened(person, "/account")(current=first, password=second, again=second)
    assert send(password=first, again=first).response.status_code == 403
    assert site.api.http.post("/api/v1/sign-in/password", json={"username": "careful", "password": second}).is_success
