"""Requests to an identity provider, which only HTTPS may carry off this machine."""

from ipaddress import ip_address
from typing import Any

import httpx

from coatledger.eventlog.replica import Unavailable
from coatledger.web.access import not_signed_in
from coatledger.web.authorities import trusted_authorities

_TIMEOUT_SECONDS = 10


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def safe_url(address: Any) -> httpx.URL:
    try:
        url = httpx.URL(address)
    except (httpx.InvalidURL, TypeError):
        url = httpx.URL()
    if url.scheme != "https" and not (url.scheme == "http" and _is_loopback(url.host)):
        raise Unavailable(f"the identity provider must be reached by https, and not at {str(address)[:200]!r}")
    return url


def fetch(method: str, address: Any, **options: Any) -> dict[str, Any]:
    url = safe_url(address)
    options |= {"timeout": _TIMEOUT_SECONDS, "trust_env": not _is_loopback(url.host)}
    try:
        response = httpx.request(method, url, verify=trusted_authorities(), **options)
        document = response.json()
    except httpx.ConnectError as error:  # Its text tells an unknown authority from a firewall.
        raise Unavailable(f"the identity provider at {url.host} cannot be reached: {error}") from None
    except (httpx.HTTPError, ValueError) as error:
        raise Unavailable(f"the identity provider at {url.host} did not answer: {type(error).__name__}") from None
    if method == "POST" and response.is_client_error and isinstance(document, dict):
        raise not_signed_in(f"the identity provider refused the sign-in: {str(document.get('error'))[:80]}")
    if not response.is_success or not isinstance(document, dict):
        raise Unavailable(f"the identity provider at {url.host} answered {response.status_code}")
    return document
