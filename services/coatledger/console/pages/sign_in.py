"""Signing in and out: by password, by link, and through an identity provider."""

import hmac
import secrets
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl, urlencode

from starlette.responses import JSONResponse, Response

from coatledger.console.guard import local_path
from coatledger.console.routing import NOBODY, pages
from coatledger.console.visit import Visit
from coatledger.contracts.access import SignedIn, SignInMethods
from coatledger.contracts.problems import Problem, Refused
from coatledger.web.client import Rejected

_PENDING_SECONDS, _CONFIRMATION_SECONDS = 600, 300


def authenticate(visit: Visit, way: str, **given: Any) -> SignedIn:
    """A wrong password is a fault in a form, and does not mean that the visitor's own session has ended."""
    try:
        return SignedIn.model_validate(visit.send("POST", f"/sign-in/{way}", given))
    except Rejected as rejection:
        raise Refused(rejection.problems) from None


def end_session(visit: Visit, secret: str) -> None:
    with suppress(Rejected):  # It has ended already.
        visit.api_as(secret).send("DELETE", "/me/session")


def _enter(visit: Visit, signed_in: SignedIn, target: str) -> Response:
    if visit.secret:
        end_session(visit, visit.secret)
    visit.cookies.set("session", signed_in.token)
    return visit.redirect(target)


@pages.get("/sign-in", needs=NOBODY)
def sign_in_form(visit: Visit) -> Response:
    methods = visit.api.get(SignInMethods, "/sign-in/methods")
    return visit.page("sign_in", methods=methods, target=local_path(visit.typed("next") or visit.query.get("next")))


@pages.post("/sign-in", needs=NOBODY, if_refused=sign_in_form)
def sign_in(visit: Visit) -> Response:
    signed_in = authenticate(visit, "password", username=visit.typed("username"), password=visit.password("password"))
    return _enter(visit, signed_in, local_path(visit.typed("next")))


@pages.get("/sign-in/link", needs=NOBODY, if_refused=sign_in_form)
def sign_in_by_link(visit: Visit) -> Response:
    signed_in = authenticate(visit, "link", key=visit.query.get("key", ""))
    return _enter(visit, signed_in, local_path(visit.query.get("next"), "/account"))


@pages.get("/sign-in/oidc", needs=NOBODY)
def go_to_provider(visit: Visit) -> Response:
    purpose = "certify" if visit.query.get("purpose") == "certify" else "work"
    start = {"state": secrets.token_urlsafe(32), "verifier": secrets.token_urlsafe(48), "purpose": purpose}
    url = visit.send("POST", "/sign-in/oidc/start", start)["url"]
    visit.cookies.set("oidc", urlencode(start | {"next": local_path(visit.query.get("next"))}), _PENDING_SECONDS)
    return visit.redirect(url)


@pages.get("/sign-in/oidc/callback", needs=NOBODY, if_refused=sign_in_form)
def come_back_from_provider(visit: Visit) -> Response:
    pending, state = dict(parse_qsl(visit.cookies.take("oidc"))), visit.query.get("state", "")
    if not state or not hmac.compare_digest(pending.get("state", "").encode(), state.encode()):
        raise Refused("This sign-in was not begun in this browser, or took too long. Try again.")
    if "code" not in visit.query:
        raise Refused(f"The identity provider did not sign you in ({visit.query.get('error', 'no code')[:60]}).")
    proof = {"code": visit.query["code"], "verifier": pending.get("verifier"), "purpose": pending.get("purpose")}
    signed_in, target = authenticate(visit, "oidc/finish", **proof), local_path(pending.get("next"))
    if proof["purpose"] == "work":
        return _enter(visit, signed_in, target)
    if not (visit.secret and visit.me.account and visit.me.account.username == signed_in.username):
        end_session(visit, signed_in.token)
        raise Refused([Problem(cause="You authenticated as someone other than the person who is signed in here.")])
    visit.cookies.set("confirmation", signed_in.token, _CONFIRMATION_SECONDS)
    return visit.redirect(target)


@pages.get("/form-token", needs=NOBODY)
def current_form_token(visit: Visit) -> Response:
    """Lets a form that has outlasted its session be sent once the same person has signed in again."""
    with suppress(Rejected):
        if visit.secret and visit.me.account and visit.me.account.username == visit.query.get("user"):
            return JSONResponse({"token": visit.form_token})
    return JSONResponse({"token": None})


@pages.post("/sign-out", needs="read")
def sign_out(visit: Visit) -> Response:
    if confirmation := visit.cookies.take("confirmation"):
        end_session(visit, confirmation)
    end_session(visit, visit.cookies.take("session"))
    return visit.redirect("/sign-in", "You have signed out.")
