"""What runs in a deployment, and with which settings. docker-compose.yml and the local stack are both made from it."""

from collections.abc import Callable
from typing import NamedTuple

from coatledger.contracts.envelope import OWNERS
from coatledger.runtime.wiring import PARTS
from coatledger.settings.reading import variable

FRONT_DOOR = "front-door"
SENDER = "alerts"
SENDER_ARGUMENTS = ("alerts", "send")
SENDER_TOKEN = variable("alerts_token")
MAIL = tuple(variable("smtp", part) for part in ("url", "from", "username", "password"))
SERVICE_SECRET = variable("service_secret")
SUPERUSER_PASSWORD = variable("postgres_password")
# Each process may open up to 50 connections to its database, though it seldom holds more than five.
POSTGRES_OPTIONS = ("-c", "max_connections=300", "-c", "tcp_keepalives_idle=60", "-c", "tcp_keepalives_interval=10")
# The settings that are passed on if the operator gives them, and the processes that get each.
OPTIONAL = {
    variable("public_url"): (FRONT_DOOR, OWNERS["access"]),
    **{
        variable("oidc", part): (OWNERS["access"],)
        for part in ("issuer", "client_id", "client_secret", "name", "claim", "certify_with")
    },
}


class Process(NamedTuple):
    name: str
    arguments: tuple[str, ...]
    """What follows `coatledger`, but for the address to listen on."""
    environment: dict[str, str]


class Site(NamedTuple):
    """All that differs between one place where the system runs and another."""

    address: Callable[[str], str]
    """The host and port of a process, of `postgres` or of `kafka`."""
    secret: Callable[[str], str]
    optional: Callable[[str], str]
    """A setting that the operator may have given. Empty means unset."""


def secret_names() -> list[str]:
    return [SERVICE_SECRET, SUPERUSER_PASSWORD, *(variable(name, "password") for name in PARTS)]


def service_urls(site: Site) -> dict[str, str]:
    return {variable(name, "url"): f"http://{site.address(name)}" for name in PARTS}


def operator_environment(site: Site) -> dict[str, str]:
    """For `migrate`, `backup` and the like. No process that stays running is given all of this."""
    superuser = f"postgresql://postgres:{site.secret(SUPERUSER_PASSWORD)}@{site.address('postgres')}/postgres"
    return {variable("postgres_url"): superuser} | {k: v for name in PARTS for k, v in _database(site, name).items()}


def journal_environment(site: Site, folder: str) -> dict[str, str]:
    """Says where the sender's journal is, to the sender and to `backup` and `restore`."""
    return {variable("url"): f"http://{site.address(FRONT_DOOR)}", variable("data"): folder}


def sender_environment(site: Site, folder: str, token: str) -> dict[str, str]:
    """The sender of alerts is a client of the API, and gets no database and no secret of the services."""
    mail = {name: site.optional(name) for name in MAIL}
    return journal_environment(site, folder) | {variable("token"): token} | mail


def processes(site: Site) -> list[Process]:
    found = [Process(FRONT_DOOR, (FRONT_DOOR,), service_urls(site))]
    for name in PARTS:
        own = service_urls(site) | _database(site, name) | {SERVICE_SECRET: site.secret(SERVICE_SECRET)}
        kafka = {variable("kafka_servers"): site.address("kafka")}
        found.append(Process(name, ("serve", "--service", name), own))
        found.append(Process(f"{name}-worker", ("worker", "--service", name), own | kafka))
    return [process._replace(environment=process.environment | _optional(site, process.name)) for process in found]


def broker_properties(listeners: dict[str, str], advertised: dict[str, str], controller: str) -> dict[str, str]:
    """One node in KRaft mode. Listeners are named after their protocols."""

    def listed(addresses: dict[str, str]) -> str:
        return ",".join(f"{name}://{address}" for name, address in addresses.items())

    return {
        "node.id": "1",
        "process.roles": "broker,controller",
        "listeners": listed({**listeners, "CONTROLLER": controller}),
        "advertised.listeners": listed(advertised),
        "listener.security.protocol.map": ",".join([*(f"{n}:{n}" for n in listeners), "CONTROLLER:PLAINTEXT"]),
        "controller.listener.names": "CONTROLLER",
        "controller.quorum.voters": f"1@{controller}",
        "auto.create.topics.enable": "false",
        "group.initial.rebalance.delay.ms": "0",
        "offsets.topic.num.partitions": "4",
        "offsets.topic.replication.factor": "1",
        "transaction.state.log.min.isr": "1",
        "transaction.state.log.num.partitions": "4",
        "transaction.state.log.replication.factor": "1",
        # With no second broker to hold a copy, an acknowledged message has to be on disk.
        "log.flush.interval.messages": "1",
    }


def broker_variables(properties: dict[str, str]) -> dict[str, str]:
    """The same properties as Apache's image takes them."""
    spelling = str.maketrans({".": "_", "_": "__", "-": "___"})
    return {f"KAFKA_{name.upper().translate(spelling)}": value for name, value in properties.items()}


def _optional(site: Site, process: str) -> dict[str, str]:
    return {name: site.optional(name) for name, takers in OPTIONAL.items() if process in takers}


def _database(site: Site, name: str) -> dict[str, str]:
    password, own = site.secret(variable(name, "password")), f"coatledger_{name}"
    return {variable(name, "database_url"): f"postgresql://{own}:{password}@{site.address('postgres')}/{own}"}
