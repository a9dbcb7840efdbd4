import json

import pytest

from coatledger.contracts.times import HOUR_MS, MINUTE_MS
from tests.console.visitors import PASSWORD
from tests.support.plants import usage_row
from tests.support.stores import coatledger

CERTIFY = "/plants/dayton/reports/semiannual/2026-H1/certifications"
SIGNING = {"digest": "0" * 12, "name": "N", "title": "T"}


def sign_in(site, username, password=PASSWORD, **more):
    return site.client().post("/sign-in/password", json={"username": username, "password": password, **more})


def test_a_password_signs_in_and_events_name_the_person(site):
    site.person("named", "engineer", with_password=True)
    visitor = site.visitor()
    page = visitor.submit("/plants/dayton/setup", "password", username="Named", password=PASSWORD)
    assert page.response.url.path == "/plants/dayton/setup"
    site.as_person(visitor).post("/plants/dayton/usage", json=[usage_row("U9")]).raise_for_status()
    assert site.events("usage/dayton")[-1]["actor"] == "Test named (account named)"


def test_the_store_holds_only_hashes(site):
    visitor = site.person("hashed", "auditor", with_password=True)
    stored = b"".join(path.read_bytes() for path in site.embedded.folder.iterdir())
    assert b"$argon2id$" in stored
    assert PASSWORD.encode() not in stored
    assert visitor.cookies["coatledger-session"].rpartition("_")[2].encode() not in stored


def test_wrong_passwords_make_a_name_wait_whether_or_not_it_exists(site):
    site.person("guessed", "auditor", with_password=True)
    for username in ("guessed", "nobody"):
        assert [sign_in(site, username, "wrong").status_code for _ in range(6)] == [401] * 5 + [429]
    assert (
        "try again in 30 seconds"
        in site.visitor().submit("/sign-in", "password", username="guessed", password=PASSWORD).text
    )
    site.clock.now_ms += 30_000
    assert sign_in(site, "nobody", "wrong").status_code == 401
    assert sign_in(site, "nobody", "wrong").headers["retry-after"] == "60"
    assert sign_in(site, "guessed").status_code == 200


def test_a_session_ends_in_every_service_by_signing_out_by_disabling_and_with_time(site):
    def answers(client):
        return {client.get(f"/services/{name}/backlog/dayton").status_code for name in site.services}

    visitors = [site.person(name, "auditor") for name in ("leaves", "disabled", "stays")]
    clients = [site.as_person(visitor) for visitor in visitors]
    visitors[0].post("/sign-out", data={"csrf": visitors[0].token()})
    for disabled in (True, False):
        site.api.send(
            "PUT", "/accounts/disabled", json.dumps({"name": "D", "roles": [{"role": "auditor"}], "disabled": disabled})
        )
    assert list(map(answers, clients)) == [{401}, {401}, {200}]
    site.clock.now_ms += 12 * HOUR_MS
    assert answers(clients[2]) == {401}
    assert visitors[2].read("/materials").response.url.path == "/sign-in"


def test_choosing_a_password_ends_links_and_other_sessions(site):
    elsewhere = site.person("invited", "auditor")
    key, visitor = site.link("invited"), site.visitor()
    visitor.get("/sign-in/link", params={"key": key})
    assert "at least 12 characters" in visitor.submit("/account", "password", password="short", again="short").text
    assert "Your password is set" in visitor.submit("/account", "password", password=PASSWORD, again=PASSWORD).text
    assert site.as_person(elsewhere).get("/me").status_code == 401
    assert "link has expired" in site.visitor().read("/sign-in/link", key=key).text
    changed = visitor.submit("/account", "password", current="wrong", password=PASSWORD * 2, again=PASSWORD * 2)
    assert "not your current password" in changed.text


def test_only_a_fresh_sign_in_for_the_purpose_can_certify(site):
    official = site.person("signer", "official", with_password=True)
    assert site.as_person(official).post(CERTIFY, json=SIGNING).status_code == 403
    fresh = site.client(sign_in(site, "signer", purpose="certify").json())
    assert fresh.post(CERTIFY, json=SIGNING).status_code == 409, "it is let in, and the draft has blockers"
    site.clock.now_ms += 5 * MINUTE_MS
    assert fresh.post(CERTIFY, json=SIGNING).status_code == 401


def test_cookies_and_headers_confine_the_page(site):
    site.add_account("secure", "auditor")
    answer = site.visitor("https://console.example").get("/sign-in/link", params={"key": site.link("secure")})
    name, *attributes = answer.headers["set-cookie"].split("; ")
    assert name.startswith("__Host-coatledger-session=")
    assert set(attributes) == {"HttpOnly", "Path=/", "SameSite=lax", "Secure"}
    policy = answer.headers["content-security-policy"]
    assert policy.startswith("default-src 'none'") and "frame-ancestors 'none'" in policy and "unsafe" not in policy
    assert answer.headers["cache-control"] == "no-store"


def test_signing_in_never_leads_off_the_site(site):
    site.add_account("led", "auditor")
    key, visitor = site.link("led"), site.visitor()
    for target in ("//elsewhere.example", "/\\elsewhere.example", "https://elsewhere.example", "/\t/elsewhere.example"):
        assert visitor.get("/sign-in/link", params={"key": key, "next": target}).headers["location"] == "/account"


@pytest.mark.parametrize("body", [{"username": "a", "password": "p" * 20_000}, {"username": ["a"]}, []])
def test_a_malformed_sign_in_is_refused(site, body):
    assert site.client().post("/sign-in/password", json=body).status_code in (413, 422)


def test_an_administrator_adds_a_user_and_a_token_by_forms(site):
    admin = site.person("boss", "admin")
    typed = {"name": "Added", "roles.0.role": "engineer", "roles.0.plant": "reno"}
    page = admin.submit("/admin/user", "username", username="added", **typed)
    link, added = next(word for word in page.text.split() if "/sign-in/link?key=" in word), site.visitor()
    added.get(link)
    assert site.as_person(added).get("/me").json()["permissions"]["record"] == ["reno"]
    assert "cannot disable your own" in admin.submit("/admin/user?username=boss", "username", disabled="yes").text

    secret = next(
        word for word in admin.submit("/admin/tokens", "role", name="ERP").text.split() if word.startswith("clt_")
    )
    client = site.client({"token": secret})
    assert client.get("/plants").status_code == 200
    admin.post("/admin/tokens/revoke", data={"csrf": admin.token(), "id": secret.split("_")[1], "reason": "Replaced"})
    assert client.get("/plants").status_code == 401


def test_the_command_adds_an_account_and_prints_its_link(site):
    added = coatledger(
        "user",
        "add",
        "typed",
        "--name",
        "Typed In",
        "--role",
        "official:reno",
        "--role",
        "auditor:daytn",
        data=site.embedded.folder,
    )
    assert added.stdout.startswith("http://127.0.0.1:8000/sign-in/link?key=clu_"), added.stderr
    assert site.api.send("GET", "/accounts/typed").json()["roles"] == [
        {"role": "official", "plant": "reno"},
        {"role": "auditor", "plant": "daytn"},
    ]
    assert "no plant 'daytn'" in added.stderr and "'reno'" not in added.stderr
