import re
import ssl

import httpx
import pytest
from joserfc.jwk import OctKey, RSAKey

from coatledger.plants.oidc import Provider
from tests.console.provider import CLIENT, SECRET, new_key, running_provider
from tests.console.visitors import PASSWORD, Page
from tests.feeds.certificates import certificate

CERTIFY = "/plants/dayton/report/certify?kind=semiannual&period=2026-H1"


@pytest.fixture(scope="module")
def running(site):
    site.add_account("person@example.com", "official", signs_in_with="oidc")
    site.add_account("colleague@example.com", "official", signs_in_with="oidc")
    site.add_account("local@example.com", "admin")
    with running_provider(site.clock) as provider:
        yield provider


@pytest.fixture
def provider(running, monkeypatch):
    settings = {"OIDC_ISSUER": running.issuer, "OIDC_CLIENT_ID": CLIENT, "OIDC_CLIENT_SECRET": SECRET}
    for name, value in (settings | {"PUBLIC_URL": "http://console.example"}).items():
        monkeypatch.setenv(f"COATLEDGER_{name}", value)
    running.reset()
    return running


def way_back(visitor, **query):
    to_provider = visitor.get("/sign-in/oidc", params=query).headers["location"]
    return httpx.get(to_provider, timeout=60, trust_env=False).headers["location"]


def signed_in(site):
    visitor = site.visitor()
    visitor.get(way_back(visitor))
    assert "coatledger-session" in visitor.cookies
    return visitor


def test_the_provider_signs_in_an_account_that_was_made_for_it(site, provider):
    visitor = site.visitor()
    assert "Sign in with single sign-on" in visitor.read("/sign-in").text
    assert visitor.read(way_back(visitor, next="/materials")).response.url.path == "/materials"
    assert site.as_person(visitor).get("/me").json()["actor"] == "Test person@example.com (account person@example.com)"


@pytest.mark.parametrize(
    ("claims", "complaint"),
    [
        ({"iss": "http://127.0.0.1:1"}, "iss"),
        ({"aud": "another-client"}, "aud"),
        ({"azp": "another-client"}, "azp"),
        ({"aud": [CLIENT, "another-client"]}, "azp"),
        ({"email_verified": None, "xms_edov": False}, "not verified"),
        ({"email_verified": False, "xms_edov": True}, "not verified"),
        ({"nonce": "of another sign-in"}, "nonce"),
        ({"nonce": None}, "nonce"),
        ({"exp": 1_000_000}, "expired"),
        ({"email_verified": False}, "not verified"),
        ({"email": "stranger@example.com"}, "has no single sign-on account"),
        ({"email": "local@example.com"}, "has no single sign-on account"),
        ({"sub": "who has the address now"}, "belongs to someone else"),
    ],
)
def test_a_token_that_does_not_vouch_for_the_account_is_refused(site, provider, claims, complaint):
    signed_in(site)
    provider.claims, visitor = claims, site.visitor()
    assert complaint in visitor.read(way_back(visitor)).text
    assert "coatledger-session" not in visitor.cookies


@pytest.mark.parametrize("signing", [("ES256", new_key()), ("HS256", OctKey.import_key(SECRET * 4))])
def test_a_token_that_the_providers_key_did_not_sign_is_refused(site, provider, signing):
    provider.signing, visitor = signing, site.visitor()
    assert "token is not valid" in visitor.read(way_back(visitor)).text


def test_only_the_browser_that_began_a_sign_in_can_finish_it(site, provider):
    address, other = way_back(site.visitor()), site.visitor()
    way_back(other)
    assert "not begun in this browser" in other.read(address).text


def test_certifying_asks_the_provider_to_authenticate_the_same_person_again(site, provider):
    visitor = signed_in(site)
    signing = {"csrf": visitor.token(), "declared": "yes", "title": "Manager", "digest": "0" * 12}
    assert "Authenticate again first" in Page(visitor.post(CERTIFY, data=signing)).text
    for claims, complaint in (
        ({"auth_time": site.clock() // 1000 - 3600}, "just authenticated"),
        ({"auth_time": None}, "just authenticated"),
        ({"email": "colleague@example.com", "sub": "2"}, "someone other than"),
    ):
        provider.claims = claims
        assert complaint in visitor.read(way_back(visitor, purpose="certify")).text
    provider.reset()
    visitor.get(way_back(visitor, purpose="certify"))
    assert (provider.last_asked["prompt"], provider.last_asked["max_age"]) == ("login", "1")
    assert "idle" in Page(visitor.post(CERTIFY, data=signing)).text, "it is let in, and the draft's blockers stop it"
    assert "Authenticate again first" in Page(visitor.post(CERTIFY, data=signing)).text


PERSON = {"sub": "1", "email": "person@example.com"}


@pytest.mark.parametrize(
    ("claims", "user_info"),
    [
        ({"email_verified": None, "xms_edov": True}, PERSON),
        ({"email_verified": None}, PERSON | {"email_verified": True}),
        ({"email_verified": None, "email": None}, PERSON | {"email_verified": True}),
        ({"aud": [CLIENT, "another-client"], "azp": CLIENT, "auth_time": None}, {}),
    ],
    ids=["as Entra ID", "as Okta", "with no address in the token", "with azp and no auth_time, as Google"],
)
def test_each_way_of_vouching_for_an_address_signs_in(site, provider, claims, user_info):
    provider.claims, provider.user_info = claims, user_info
    assert site.as_person(signed_in(site)).get("/me").json()["account"]["username"] == "person@example.com"


@pytest.mark.parametrize(
    ("user_info", "complaint"),
    [
        (PERSON, "xms_edov"),
        (PERSON | {"email_verified": False}, "not verified"),
        (PERSON | {"email_verified": True, "sub": "2"}, "about someone other"),
        (PERSON | {"email_verified": True, "email": "stranger@example.com"}, "has no single sign-on account"),
    ],
)
def test_user_info_that_does_not_vouch_for_the_address_is_refused(site, provider, user_info, complaint):
    provider.claims, provider.user_info, visitor = {"email_verified": None}, user_info, site.visitor()
    assert complaint in visitor.read(way_back(visitor)).text
    assert "coatledger-session" not in visitor.cookies


def test_an_rsa_key_with_the_members_that_entra_id_adds_is_read(site, provider, monkeypatch):
    added = {"x5t": "one", "x5c": ["AAAA"], "issuer": provider.issuer, "cloud_instance_name": "example.com"}
    monkeypatch.setattr(provider, "key", RSAKey.generate_key(2048, {"kid": "one", "use": "sig"} | added))
    provider.signing = ("RS256", provider.key)
    assert site.as_person(signed_in(site)).get("/me").is_success


def test_a_provider_is_trusted_if_the_system_trusts_its_certificate(site, provider, tmp_path, monkeypatch):
    public, private = certificate(tmp_path, "provider")
    with running_provider(site.clock, (public, private)) as secured:
        monkeypatch.setenv("COATLEDGER_OIDC_ISSUER", secured.issuer)
        assert "CERTIFICATE_VERIFY_FAILED" in site.visitor().get("/sign-in/oidc").text.upper().replace(" ", "_")
        monkeypatch.setattr(ssl.SSLContext, "load_default_certs", lambda store, *_: store.load_verify_locations(public))
        assert site.visitor().get("/sign-in/oidc").headers["location"].startswith(secured.issuer)


def test_officials_on_google_certify_with_a_password_unless_told_otherwise(monkeypatch):
    monkeypatch.setenv("COATLEDGER_OIDC_ISSUER", "https://accounts.google.com")
    assert Provider.configured().certify_with == "password"


def test_where_the_provider_cannot_ask_again_a_password_certifies_and_does_nothing_else(site, provider, monkeypatch):
    monkeypatch.setenv("COATLEDGER_OIDC_CERTIFY_WITH", "password")
    name, other = "signer@example.com", signed_in(site)
    site.add_account(name, "official", signs_in_with="oidc")
    provider.claims = {"email": name, "sub": "3", "auth_time": None}
    official = signed_in(site)
    assert "Ask an administrator for a sign-in link" in official.read("/account").text
    assert site.as_person(official).put("/me/password", json={"password": PASSWORD}).status_code == 401

    admin = site.person("it", "admin")
    action, fields = next(form for form in admin.read("/admin/users").forms if "link?username=signer" in form[0])
    official.get("/sign-in/link", params={"key": re.search(r"key=(clu\w+)", admin.post(action, data=fields).text)[1]})
    official.submit("/account", "password", password=PASSWORD, again=PASSWORD)

    official = signed_in(site)
    signing = {"csrf": official.token(), "declared": "yes", "title": "Manager", "digest": "0" * 12}
    assert "password is wrong" in Page(official.post(CERTIFY, data=signing | {"password": "a guess"})).text
    assert "idle" in Page(official.post(CERTIFY, data=signing | {"password": PASSWORD})).text, "blockers stop it"
    given = {"username": name, "password": PASSWORD}
    assert site.as_person(official).post("/sign-in/password", json=given).status_code == 401
    for someone_else in (site.as_person(other), site.client({"token": "none"})):
        assert someone_else.post("/sign-in/password", json=given | {"purpose": "certify"}).status_code == 401
    provider.claims |= {"sub": "who has the address now"}
    assert "belongs to someone else" in official.read(way_back(official)).text
