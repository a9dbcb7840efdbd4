"""OpenID Connect: the authorization code flow, with PKCE."""

from base64 import urlsafe_b64encode
from hashlib import sha256
from typing import Any, NamedTuple
from urllib.parse import quote_plus

from coatledger.contracts.access import Account, Purpose
from coatledger.eventlog.replica import Unavailable
from coatledger.plants.oidc_requests import fetch, safe_url
from coatledger.settings.groups import SingleSignOn
from coatledger.settings.reading import read
from coatledger.web.access import not_signed_in

CALLBACK_PATH = "/sign-in/oidc/callback"
FRESH_SECONDS = 300
_CLOCK_SKEW_SECONDS = 60
_GOOGLE = "https://accounts.google.com"
_YES = (True, "true", "1")  # Some providers send a boolean as text.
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


def _require_fresh(claims: dict[str, Any], now_s: int) -> None:
    at = claims.get("auth_time")
    if not isinstance(at, int | float) or not -_CLOCK_SKEW_SECONDS <= now_s - at <= FRESH_SECONDS:
        raise not_signed_in(
            "the identity provider did not confirm that you have just authenticated: it must send a recent `auth_time`"
        )


def _email_verdict(claims: dict[str, Any]) -> Any:
    """None if the provider does not say. Entra ID has a claim of its own: the owner of the domain is verified."""
    return claims.get("email_verified", claims.get("xms_edov"))


def _user_info(address: Any, access_token: Any, subject: str) -> dict[str, Any]:
    """Okta keeps `email_verified` out of an ID token that comes with an access token."""
    if not (isinstance(access_token, str) and access_token.isascii() and access_token.isprintable()):
        raise not_signed_in("the identity provider gave no access token with which to ask who you are")
    claims = fetch("GET", address, headers={"Authorization": f"Bearer {access_token}"})
    if claims.get("sub") != subject:
        raise not_signed_in("the identity provider's UserInfo is about someone other than its token is")
    return claims


class Provider:
    def __init__(self, given: SingleSignOn) -> None:
        self.issuer, self.name, self.claim = given.oidc_issuer, given.oidc_name, given.oidc_claim
        self.client_id, self.client_secret = given.oidc_client_id, given.oidc_client_secret
        self.public_url = given.public_url
        self.certify_with = given.oidc_certify_with or ("password" if self.issuer == _GOOGLE else "provider")
        """`password` for one that cannot be made to ask again who someone is, as Google cannot."""

    @classmethod
    def configured(cls) -> "Provider | None":
        given = read(SingleSignOn)
        return cls(given) if given.oidc_issuer else None

    def _discover(self) -> dict[str, Any]:
        """Asked afresh each time, as the keys are: sign-ins are few, and a rotated key then works at once."""
        if not (self.client_id and self.public_url):
            raise Unavailable("single sign-on needs COATLEDGER_OIDC_CLIENT_ID and COATLEDGER_PUBLIC_URL as well")
        if self.certify_with not in ("provider", "password"):
            raise Unavailable("COATLEDGER_OIDC_CERTIFY_WITH must be `provider` or `password`")
        described = fetch("GET", f"{self.issuer.rstrip('/')}/.well-known/openid-configuration")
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
        # Okta's Classic Engine wants a `max_age` of 1 where others take 0.
        again = {"prompt": "login", "max_age": "1"} if purpose == "certify" else {}
        return str(safe_url(self._discover().get("authorization_endpoint")).copy_merge_params(query | again))

    def redeem(self, code: str, verifier: str, purpose: Purpose, now_ms: int) -> Vouched:
        described, now_s = self._discover(), now_ms // 1000
        tokens = self._tokens(described, code, verifier)
        claims = self._claims(described, str(tokens.get("id_token")), verifier, now_s)
        if purpose == "certify":
            _require_fresh(claims, now_s)
        if not self._names_someone(claims) and "userinfo_endpoint" in described:
            # All of it from one answer, so that a verdict on one address never vouches for another.
            claims = _user_info(described["userinfo_endpoint"], tokens.get("access_token"), claims["sub"])
        return Vouched(self._username(claims), self.issuer, claims["sub"])

    def _names_someone(self, claims: dict[str, Any]) -> bool:
        return self.claim in claims and (self.claim != "email" or _email_verdict(claims) is not None)

    def _username(self, claims: dict[str, Any]) -> str:
        username = claims.get(self.claim)
        if not isinstance(username, str) or not username.isascii():
            raise not_signed_in(f"the identity provider gave no usable `{self.claim}`: see COATLEDGER_OIDC_CLAIM")
        if self.claim == "email" and _email_verdict(claims) not in _YES:
            raise not_signed_in(
                "the identity provider has not verified that email address:"
                " it must send `email_verified`, or on Entra ID the optional claim `xms_edov`"
            )
        return username.lower()

    def _tokens(self, described: dict[str, Any], code: str, verifier: str) -> dict[str, Any]:
        form = {"grant_type": "authorization_code", "code": code, "code_verifier": verifier}
        form["redirect_uri"] = self.public_url + CALLBACK_PATH
        methods = described.get("token_endpoint_auth_methods_supported") or ["client_secret_basic"]
        if self.client_secret and "client_secret_basic" in methods:
            basic = (quote_plus(self.client_id), quote_plus(self.client_secret))
            return fetch("POST", described.get("token_endpoint"), data=form, auth=basic)
        secret = {"client_secret": self.client_secret} if self.client_secret else {}
        return fetch("POST", described.get("token_endpoint"), data=form | {"client_id": self.client_id} | secret)

    def _claims(self, described: dict[str, Any], id_token: str, verifier: str, now_s: int) -> dict[str, Any]:
        from joserfc import errors, jwk, jwt  # Slow to load, and most commands sign nobody in.

        expected = jwt.JWTClaimsRegistry(
            now_s,
            _CLOCK_SKEW_SECONDS,
            iss={"essential": True, "value": self.issuer},
            aud={"essential": True, "value": self.client_id},
            nonce={"essential": True, "value": _nonce(verifier)},
            sub={"essential": True},
            exp={"essential": True},
            iat={"essential": True},
        )
        keys: Any = fetch("GET", described.get("jwks_uri"))
        try:
            claims = jwt.decode(id_token, jwk.KeySet.import_key_set(keys), _ALGORITHMS).claims
            expected.validate(claims)
        except (errors.JoseError, ValueError, KeyError) as error:
            raise not_signed_in(f"the identity provider's token is not valid: {error}") from None
        # A token for several audiences must say which of them asked for it (OpenID Connect Core, 3.1.3.7).
        is_ours_alone = claims["aud"] in (self.client_id, [self.client_id])
        if claims.get("azp", self.client_id if is_ours_alone else None) != self.client_id:
            raise not_signed_in("the identity provider's token is not valid: its `azp` does not name this client")
        return claims


def certifies_with_password(account: Account) -> bool:
    """Whether the account may have a password here. With single sign-on, it is an official's, for certifying alone."""
    if account.signs_in_with == "password":
        return True
    provider = Provider.configured()
    is_official = any(each.role == "official" for each in account.roles)
    return is_official and provider is not None and provider.certify_with == "password"
