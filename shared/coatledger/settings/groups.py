"""The settings of the command, the server, single sign-on and mail."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated
from urllib.parse import SplitResult, urlsplit

from pydantic import AfterValidator, Field, StringConstraints, ValidationInfo, field_validator

from coatledger.contracts.alerts import mailbox
from coatledger.contracts.values import requires
from coatledger.settings.reading import Group

SMTP_PORTS = {"smtp": 587, "smtps": 465, "smtp+plain": 25}
Address = Annotated[str, AfterValidator(lambda url: url.rstrip("/"))]


def address_in(url: str, *schemes: str) -> SplitResult | None:
    with suppress(ValueError):
        if (parts := urlsplit(url)).scheme in schemes and parts.hostname and parts.port != 0:
            return parts
    return None


_HTTP_SERVER = requires(lambda url: address_in(url, "http", "https"), "should look like http://127.0.0.1:8000")
_TOKEN = requires(
    lambda token: token and token.isascii() and token.isprintable(),
    "must hold a token from `coatledger token create`, since COATLEDGER_URL is set",
)
_MAIL_SERVER = requires(
    lambda url: not url or ((parts := address_in(url, *SMTP_PORTS)) and "@" not in parts.netloc),
    "must look like smtp://host:587, smtps://host:465 or smtp+plain://host:25",
)


class Client(Group):
    """Where the command finds its store, or its server."""

    data: Path | None = None
    url: str = ""
    token: str = Field("", repr=False)


class Remote(Group):
    url: Annotated[str, _HTTP_SERVER] = ""
    token: Annotated[str, _TOKEN] = Field("", repr=False)


class Server(Group):
    public_url: Address = ""
    requests_per_minute: int = Field(12_000, ge=1, lt=10**9, description="must be a whole number from 1 to 999999999")


class SingleSignOn(Group):
    oidc_issuer: str = ""
    oidc_client_id: str = ""
    oidc_client_secret: str = Field("", repr=False)
    oidc_name: str = "single sign-on"
    oidc_claim: str = "email"
    oidc_certify_with: str = ""
    public_url: Address = ""


class Mail(Group):
    smtp_url: Annotated[str, _MAIL_SERVER] = ""
    smtp_from: str = ""
    smtp_password: Annotated[str, StringConstraints(strip_whitespace=False)] = Field("", repr=False)
    smtp_username: str = ""

    @field_validator("smtp_from")
    @classmethod
    def _is_a_mailbox(cls, sender: str, info: ValidationInfo) -> str:
        if info.data.get("smtp_url") != "":
            mailbox(sender)
        return sender

    @field_validator("smtp_password")
    @classmethod
    def _is_encrypted(cls, password: str, info: ValidationInfo) -> str:
        if password and info.data.get("smtp_url", "").lower().startswith("smtp+plain:"):
            raise ValueError("is never sent unencrypted: use smtp:// or smtps://")
        return password

    @field_validator("smtp_username")
    @classmethod
    def _goes_with_the_password(cls, username: str, info: ValidationInfo) -> str:
        password = info.data.get("smtp_password", "refused")
        if info.data.get("smtp_url") != "" and (
            bool(username) != bool(password) or not (username + password).isascii()
        ):
            raise ValueError("and COATLEDGER_SMTP_PASSWORD go together, and must be ASCII")
        return username
