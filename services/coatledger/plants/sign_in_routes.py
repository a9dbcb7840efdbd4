"""The only routes that take no token: those that give one."""

from collections.abc import Callable, Coroutine
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.routing import APIRoute
from pydantic import Field

from coatledger.contracts.access import Account, Credential, Purpose, Secret, SignedIn, SignInMethods
from coatledger.contracts.values import Model, Name
from coatledger.ledger.service import NotFound
from coatledger.plants.accounts import Accounts
from coatledger.plants.oidc import Provider, certifies_with_password
from coatledger.web.access import authenticate, not_signed_in

MAX_BODY_BYTES = 16_384
Random = Annotated[str, Field(pattern="^[A-Za-z0-9_-]{43,128}$")]


class ByPassword(Model):
    username: Name
    password: Secret
    purpose: Purpose = Field("work", description="Only a session for `certify` can certify. It lasts five minutes.")


class ByLink(Model):
    key: Annotated[str, Field(pattern="^[!-~]{0,200}$")]


class OidcStart(Model):
    state: Random
    verifier: Random
    purpose: Purpose = "work"


class OidcFinish(Model):
    code: Annotated[str, Field(pattern="^[ -~]+$")]
    verifier: Random
    purpose: Purpose = "work"


class Authorization(Model):
    url: str


class _OpenRoute(APIRoute):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        options["dependencies"] = []  # The router's would ask for a token.
        super().__init__(*arguments, **options)

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def bounded(request: Request) -> Response:
            length = request.headers.get("content-length", "0")
            if "transfer-encoding" in request.headers or not length.isdecimal() or int(length) > MAX_BODY_BYTES:
                raise HTTPException(413, f"send at most {MAX_BODY_BYTES:,} bytes, with a Content-Length")
            return await handle(request)

        return bounded


def _provider() -> Provider:
    if provider := Provider.configured():
        return provider
    raise NotFound("single sign-on is not set up")


def _require_certifying_session(accounts: Accounts, account: Account, given: ByPassword, request: Request) -> None:
    if given.purpose != "certify" or not certifies_with_password(account):
        raise not_signed_in("this account uses single sign-on")
    session = authenticate(accounts.service, request).session
    if session is None or (session.username, session.purpose) != (account.username, "work"):
        raise not_signed_in("sign in through the identity provider first")


def add_sign_in_routes(router: APIRouter, accounts: Accounts) -> None:
    def sign_in_methods() -> SignInMethods:
        provider = Provider.configured()
        return SignInMethods(
            has_accounts=bool(accounts.all(Account)),
            provider=provider.name if provider else None,
            officials_need_password=provider is not None and provider.certify_with == "password",
        )

    def sign_in_by_password(given: ByPassword, request: Request) -> SignedIn:
        """After five wrong passwords an account must wait, longer each time, and gets a 429 meanwhile.

        With single sign-on a password serves only to certify, and the request must bear the person's session.
        """
        account, credential = accounts.check_password(given.username.lower(), given.password)
        if account.signs_in_with == "oidc":
            _require_certifying_session(accounts, account, given, request)
        return accounts.sign_in(account, credential, given.purpose)

    def sign_in_by_link(given: ByLink) -> SignedIn:
        return accounts.sign_in_by_link(given.key)

    def start_oidc(given: OidcStart) -> Authorization:
        """Where to send the browser. The caller keeps `state` and `verifier` until it comes back."""
        return Authorization(url=_provider().authorization_url(given.state, given.verifier, given.purpose))

    def finish_oidc(given: OidcFinish) -> SignedIn:
        """The provider says who someone is. What they may do is for an administrator here to say, beforehand."""
        vouched = _provider().redeem(given.code, given.verifier, given.purpose, accounts.service.clock())
        account = accounts.get(Account, vouched.username) if vouched.username.isprintable() else None
        if account is None or account.disabled or account.signs_in_with != "oidc":
            raise not_signed_in(f"{vouched.username[:128]!r} has no single sign-on account here: ask an administrator")
        credential = Credential(username=account.username, issuer=vouched.issuer, subject=vouched.subject)
        return accounts.sign_in(account, credential, given.purpose)

    routes: list[tuple[str, str, Callable[..., Any]]] = [
        ("GET", "methods", sign_in_methods),
        ("POST", "password", sign_in_by_password),
        ("POST", "link", sign_in_by_link),
        ("POST", "oidc/start", start_oidc),
        ("POST", "oidc/finish", finish_oidc),
    ]
    for method, path, endpoint in routes:
        router.add_api_route(f"/sign-in/{path}", endpoint, methods=[method], route_class_override=_OpenRoute)
