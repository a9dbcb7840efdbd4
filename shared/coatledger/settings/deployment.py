"""The settings of a deployment's processes."""

import logging
import os
import re
import ssl
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, create_model, field_validator
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from coatledger.contracts.topics import DEFAULT_PREFIX
from coatledger.contracts.values import requires
from coatledger.eventlog.cluster import SASL_MECHANISMS, Cluster, Login
from coatledger.settings.groups import address_in
from coatledger.settings.reading import Count, Group, Reader, reading

MIN_SECRET_LENGTH = 32
Lower = BeforeValidator(lambda text: text.strip().lower())
_BROKER = r"\s*([\w.-]+|\[[0-9a-fA-F:]+\]):[0-9]{1,5}\s*"
_MECHANISM = requires(lambda name: name in ("", *SASL_MECHANISMS), f"must be one of {', '.join(SASL_MECHANISMS)}")


def is_deployed(data: Path | None) -> bool:
    """Whether the environment names a deployment's database. --data names a store outright, so it wins."""
    named = (name for name, value in os.environ.items() if value)
    return data is None and any(re.fullmatch(r"COATLEDGER_\w+_DATABASE_URL", name) for name in named)


def _postgresql(text: str) -> str:
    with suppress(ArgumentError, ValueError):
        url = make_url(text)
        if url.get_backend_name() in ("postgresql", "postgres") and url.database and url.username:
            return text
    raise ValueError("must look like postgresql://user:password@host:5432/database")


def _service_address(url: str) -> str:
    if not (parts := address_in(url, "http", "https")) or parts.path not in ("", "/"):
        raise ValueError("must be the address of that service, such as http://usage:8000")
    return url.rstrip("/")


class Process(Group):
    log_level: Annotated[Literal["debug", "info", "warning", "error"], Lower] = Field(
        "info", description="must be debug, info, warning or error"
    )
    peer_timeout_seconds: Count = 2
    sweep_seconds: Count = 10


class Secret(Group):
    service_secret: str = Field(
        "", min_length=MIN_SECRET_LENGTH, description=f"must be {MIN_SECRET_LENGTH} or more random characters"
    )


class Superuser(Group):
    postgres_url: Annotated[str, AfterValidator(_postgresql)] | None = None


class Kafka(Group):
    kafka_servers: str = Field(
        "", pattern=f"^{_BROKER}(,{_BROKER})*$", description="must list brokers as host:port, with commas between"
    )
    kafka_prefix: str = Field(
        DEFAULT_PREFIX,
        pattern="^[A-Za-z0-9._-]{1,100}$",
        description="may hold only letters, digits, dots, dashes and underscores",
    )
    kafka_partitions: Count = Cluster.partitions
    kafka_replicas: Count | None = Field(None, description="must be a whole number from 1 to 9999")
    kafka_ca_file: str = ""
    kafka_key_file: str = ""
    kafka_cert_file: str = ""
    kafka_tls: Annotated[Literal["true", "false"], Lower] = Field("false", description="must be true or false")
    kafka_sasl_mechanism: Annotated[str, AfterValidator(str.upper), _MECHANISM] = ""
    kafka_username: str = ""
    kafka_password: str = Field("", repr=False)

    @field_validator("kafka_tls")
    @classmethod
    def _is_on_for_certificates(cls, tls: str, info: ValidationInfo) -> str:
        if tls != "true" and any(info.data.get(f"kafka_{part}_file") for part in ("ca", "cert", "key")):
            raise ValueError("must be true, since a certificate file is named")
        return tls


class Settings:
    def __init__(self, reader: Reader) -> None:
        self._read = reader

    def database(self, service: str) -> URL:
        return make_url(self._of_service(f"{service}_database_url", _postgresql) or "postgresql://")

    def superuser(self) -> URL | None:
        return make_url(url) if (url := self._read(Superuser).postgres_url) else None

    def service_url(self, service: str) -> str:
        return self._of_service(f"{service}_url", _service_address)

    def secret(self) -> str:
        return self._read(Secret).service_secret

    def peer_timeout_seconds(self) -> int:
        return self._read(Process).peer_timeout_seconds

    def sweep_seconds(self) -> int:
        return self._read(Process).sweep_seconds

    def log_level(self) -> int:
        return logging.getLevelNamesMapping()[self._read(Process).log_level.upper()]

    def kafka(self) -> Cluster:
        it = self._read(Kafka)
        servers = tuple(server.strip() for server in it.kafka_servers.split(","))
        return Cluster(servers, self._tls(it), self._login(it), it.kafka_prefix, it.kafka_partitions, it.kafka_replicas)

    def _tls(self, kafka: Kafka) -> ssl.SSLContext | None:
        context = None
        try:
            if kafka.kafka_tls == "true":
                context = ssl.create_default_context(cafile=kafka.kafka_ca_file or None)
            if context and (kafka.kafka_cert_file or kafka.kafka_key_file):
                context.load_cert_chain(kafka.kafka_cert_file, kafka.kafka_key_file or None, password="")
        except OSError as error:
            name = "kafka_cert_file" if context else "kafka_ca_file"
            self._read.refuse(name, f"cannot be read as PEM, with a key that has no passphrase: {error}")
        return context

    def _login(self, kafka: Kafka) -> Login | None:
        given = {name: getattr(kafka, name) for name in ("kafka_sasl_mechanism", "kafka_username", "kafka_password")}
        if not any(given.values()):
            return None
        for name in (name for name, value in given.items() if not value):
            self._read.refuse(name, "is needed for SASL: give the mechanism, the username and the password")
        return Login(*given.values())

    def _of_service(self, name: str, check: Any) -> str:
        field: dict[str, Any] = {name: (Annotated[str, AfterValidator(check)], "")}
        return str(getattr(self._read(create_model("OfService", __base__=Group, **field)), name))


@contextmanager
def read_settings(given: Mapping[str, str] | None = None) -> Iterator[Settings]:
    with reading(given) as reader:
        yield Settings(reader)
