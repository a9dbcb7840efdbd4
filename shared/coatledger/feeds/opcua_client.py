"""Opens an OPC UA session as the settings say, and turns the server's values into samples."""

import asyncio
import re

from asyncua import ua
from asyncua.client.client import Client
from asyncua.common.node import Node
from asyncua.crypto import security_policies, uacrypto
from asyncua.ua.uaerrors import UaError
from cryptography import x509

from coatledger.contracts.problems import Problem, Refused
from coatledger.contracts.times import epoch_ms
from coatledger.feeds.samples import Sample, Undecodable, number_text
from coatledger.feeds.settings import OpcUa
from coatledger.tables.formats.json_readings import is_measurement

_NOT_A_NODE = "{!r} is not a node id such as ns=2;s=RTO.Temp or nsu=urn:example;i=1001"
_ANSWER_SECONDS = 10
_SESSION_MS = 10 * 60_000
_BY_URI = re.compile(r"nsu=(.+?);([isgb]=.*)", re.DOTALL)


class Connector:
    def __init__(self, settings: OpcUa) -> None:
        self._settings, self._password = settings, settings.password()
        self.was_lost = False
        """Set when the connection breaks, however soon the library mends it."""
        if problems := [Problem(cause=_NOT_A_NODE.format(name)) for name in settings.nodes if not _is_node_id(name)]:
            raise Refused(problems)
        self._application_uri = asyncio.run(_application_uri(settings))

    async def connect(self) -> Client:
        settings = self._settings
        client = Client(settings.url, _ANSWER_SECONDS, _ANSWER_SECONDS, auto_reconnect=True, reconnect_max_delay=10)
        client.name = client.description = "Coatledger"
        client.application_uri, client.session_timeout = self._application_uri, _SESSION_MS
        if settings.username:
            client.set_user(settings.username)
            client.set_password(self._password or "")
        if settings.security and settings.certificate and settings.key:
            policy = getattr(security_policies, f"SecurityPolicy{settings.security}")
            await client.set_security(
                policy, settings.certificate, settings.key, None, str(settings.server_certificate)
            )
        client.connection_lost_callback, self.was_lost = self._on_loss, False
        await client.connect()
        return client

    async def _on_loss(self, _error: Exception) -> None:
        self.was_lost = True

    async def node(self, client: Client, name: str) -> Node:
        """A namespace may be named by its URI, since its number can change when the server restarts."""
        if by_uri := _BY_URI.fullmatch(name):
            name = f"ns={await client.get_namespace_index(by_uri[1])};{by_uri[2]}"
        return client.get_node(name)


def _is_node_id(name: str) -> bool:
    try:
        ua.NodeId.from_string(by_uri[2] if (by_uri := _BY_URI.fullmatch(name)) else name)
    except UaError:
        return False
    return True


async def _application_uri(settings: OpcUa) -> str:
    """A server compares it with the one in the client's certificate. Reading it also checks the three files."""
    if not (settings.certificate and settings.key and settings.server_certificate):
        return "urn:coatledger:feed"
    try:
        await uacrypto.load_private_key(settings.key)
        await uacrypto.load_certificate(settings.server_certificate)
        certificate = await uacrypto.load_certificate(settings.certificate)
    except (ValueError, TypeError) as error:
        raise Refused(f"the certificates and the key must be .pem or .der files with no passphrase: {error}") from None
    try:
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        return str(names.get_values_for_type(x509.UniformResourceIdentifier)[0])
    except (IndexError, x509.ExtensionNotFound):
        raise Refused(f"{settings.certificate} must name an application URI among its alternative names") from None


def sample_of(tag: str, value: ua.DataValue, now_ms: int) -> Sample:
    """Uncertain, bad, overridden and edited values are kept, as readings of bad quality."""
    good = is_measurement(value.StatusCode.value if value.StatusCode is not None else 0)
    times = (epoch_ms(time) for time in (value.SourceTimestamp, value.ServerTimestamp) if time)
    time_ms = next((ms for ms in times if ms > 0), None)  # The year 1601 stands for no time.
    if time_ms is None and good:
        raise Undecodable("it has no time")
    variant = value.Value or ua.Variant()
    text = number_text(variant.Value, single=variant.VariantType == ua.VariantType.Float)
    return Sample(tag, time_ms or now_ms, text, good)
