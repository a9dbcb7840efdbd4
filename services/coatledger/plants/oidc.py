"""OpenID Connect: the authorization code flow, with PKCE."""

import os
from base64 import urlsafe_b64encode
from dataclasses import dataclass, field
from hashlib import sha256
from ipaddress import ip_address
from typing import Any, NamedTuple
from urllib.parse import quote_plus

import httpx

from coatledger.contracts.access import Purpose
from coatledger.eventlog.replica import Unavailable
from coatledger.plants.accounts import not_signed_in

CALLBACK_PATH = "/sign-in/oidc/callback"
FRESH_SECONDS = 300
_CLOCK_SKEW_SECONDS = 60
_TIMEOUT_SECONDS = 10
# Neither `none`, nor an HMAC that anyone who knows the client's secret could make.
_ALGORITHMS = ("RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512")


class Vouched(NamedTuple):
    username: str
    issuer: str
    subject: str


def _digest(text: str) -> str:
    return urlsafe_b64encode(sha256(text.encode()).digest()).decode().rstrip("=")


def _nonce(verifier: str) -> str:
    """Made from the verifier, so that only the browser which began a sign-in can finish it."""
    return _digest(f"nonce {verifier}")


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _safe(address: Any) -> httpx.URL:
    try:
        url = httpx.URL(address)
    except (httpx.InvalidURL, TypeError):
        url = httpx.URL()
    if url.scheme != "https" and not (url.scheme == "http" and _is_loopback(url.host)):
        raise Unavailable(f"the identity provider must be reached by https, and not at {str(address)[:200]!r}")
    return url


def _fetch(method: str, address: Any, **options: Any) -> dict[str, Any]:
    url = _safe(address)
    try:
        response = httpx.request(method, url, timeout=_TIMEOUT_SECONDS, trust_env=not _is_loopback(url.host), **options)
        document = response.json()
    except (httpx.HTTPError, ValueError) as error:
        raise Unavailable(f"the identity provider at {url.host} did not answer: {type(error).__name__}") from None
    if method == "POST" and response.is_client_error and isinstance(document, dict):
        raise not_signed_in(f"the identity provider refused the sign-in: {str(document.get('error'))[:80]}")
    if not response.is_success or not isinstance(document, dict):
        raise Unavailable(f"the identity provider at {url.host} answered {response.status_code}")
    return document


@dataclass(frozen=True)
class Provider:
    issuer: str
    client_id: str
    client_secret: str = field(repr=False)
    public_url: str
    name: str
    claim: str

    @classmethod
    def configured(cls) -> "Provider | None":
        def setting(name: str, default: str = "") -> str:
            return os.environ.get(f"COATLEDGER_{name}", "").strip() or default

        if not (issuer := setting("OIDC_ISSUER")):
            return None
        return cls(
            issuer,
            setting("OIDC_CLIENT_ID"),
            setting("OIDC_CLIENT_SECRET"),
            setting("PUBLIC_URL").rstrip("/"),
            setting("OIDC_NAME", "single sign-on"),
            setting("OIDC_CLAIM", "email"),
        )

    def _discover(self) -> dict[str, Any]:
        """Asked afresh each time, as the keys are: sign-ins are few, and a rotated key then works at once."""
        if not (self.client_id and self.public_url):
            raise Unavailable("single sign-on needs COATLEDGER_OIDC_CLIENT_ID and COATLEDGER_PUBLIC_URL as well")
        described = _fetch("GET", f"{self.issuer.rstrip('/')}/.well-known/openid-configuration")
        if described.get("issuer") != self.issuer:
            raise Unavailable(f"COATLEDGER_OIDC_ISSUER must be exactly {str(described.get('issuer'))[:200]!r}")
        return described

    def authorization_url(self, state: str, verifier: str, purpose: Purpose) -> str:
        query = {
            "response_type": "code",
            "client_id": self.client_id,
            "redirect_uri": self.public_url + CALLBACK_PATH,
            "scope": "openid email profile",
            "state": state,
            "nonce": _nonce(verifier),
            "code_challenge": _digest(verifier),
            "code_challenge_method": "S256",
        }
        again = {"prompt": "login", "max_age": "0"} if purpose == "certify" else {}
        return str(_safe(self._discover().get("authorization_endpoint")).copy_merge_params(query | again))

    def redeem(self, code: str, verifier: str, purpose: Purpose, now_ms: int) -> Vouched:
        described, now_s = self._discover(), now_ms // 1000
        claims = self._claims(described, self._id_token(described, code, verifier), verifier, now_s)
        if purpose == "certify":
            at = claims.get("auth_time")
            if not isinstance(at, int | float) or not -_CLOCK_SKEW_SECONDS <= now_s - at <= FRESH_SECONDS:
                raise not_signed_in("the identity provider did not confirm that you have just authenticated")
        username = claims.get(self.claim)
        if not isinstance(username, str) or not username.isascii():
            raise not_signed_in(f"the identity provider gave no usable `{self.claim}`: see COATLEDGER_OIDC_CLAIM")
        if self.claim == "email" and claims.get("email_verified") not in (True, "true"):
            raise not_signed_in("the identity provider has not verified that email address")
        return Vouched(username.lower(), self.issuer, claims["sub"])

    def _id_token(self, described: dict[str, Any], code: str, verifier: str) -> str:
        form = {"grant_type": "authorization_code", "code": code, "code_verifier": verifier}
        form["redirect_uri"] = self.public_url + CALLBACK_PATH
        methods = described.get("token_endpoint_auth_methods_supported") or ["client_secret_basic"]
        basic = None
        if self.client_secret and "client_secret_basic" in methods:
            basic = (quote_plus(self.client_id), quote_plus(self.client_secret))
        else:
            form |= {"client_id": self.client_id} | (
                {"client_secret": self.client_secret} if self.client_secret else {}
            )
        return str(_fetch("POST", described.get("token_endpoint"), data=form, auth=basic).get("id_token"))

    def _claims(self, described: dict[str, Any], id_token: str, verifier: str, now_s: int) -> dict[str, Any]:
        from joserfc import errors, jwk, jwt  # Slow to load, and most commands sign nobody in.

        expected = jwt.JWTClaimsRegistry(
            now_s,
            _CLOCK_SKEW_SECONDS,
            iss={"essential": True, "value": self.issuer},
            aud={"essential": True, "value": self.client_id},
            azp={"value": self.client_id},
            nonce={"essential": True, "value": _nonce(verifier)},
            sub={"essential": True},
            exp={"essential": True},
            iat={"essential": True},
        )
        keys: Any = _fetch("GET", described.get("jwks_uri"))
        try:
            claims = jwt.decode(id_token, jwk.KeySet.import_key_set(keys), _ALGORITHMS).claims
            expected.validate(claims)
        except (errors.JoseError, ValueError, KeyError) as error:
            raise not_signed_in(f"the identity provider's token is not valid: {error}") from None
        return claims
