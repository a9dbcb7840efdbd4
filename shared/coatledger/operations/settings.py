"""A deployment's settings, read from the environment. Every fault in them is reported at once."""

import logging
import os
import re
import ssl
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from coatledger.contracts.problems import Problem, Refused
from coatledger.contracts.topics import DEFAULT_PREFIX
from coatledger.eventlog.cluster import SASL_MECHANISMS, Cluster, Login

MIN_SECRET_LENGTH = 32
_LEVELS = ("debug", "info", "warning", "error")


def variable(*parts: str) -> str:
    return "_".join(("COATLEDGER", *parts)).upper()


def is_deployed(data: Path | None) -> bool:
    """Whether the environment names a deployment's database. --data names a store outright, so it wins."""
    named = (name for name, value in os.environ.items() if value)
    return data is None and any(re.fullmatch(r"COATLEDGER_\w+_DATABASE_URL", name) for name in named)


class Settings:
    """A faulty setting gives a stand-in and is noted. No message repeats a value that may hold a secret."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        self._environment = environment
        self.problems: list[Problem] = []

    def database(self, service: str) -> URL:
        return self._postgresql(f"{service}_database_url")

    def superuser(self) -> URL | None:
        return self._postgresql("postgres_url") if self._text("postgres_url") else None

    def service_url(self, service: str) -> str:
        name = f"{service}_url"
        try:
            parts = urlsplit(url := self._text(name))
            if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and parts.path in ("", "/"):
                return url.rstrip("/")
        except ValueError:
            pass
        self._refuse(name, f"must be the address of the {service} service, such as http://{service}:8000")
        return ""

    def secret(self) -> str:
        secret = self._text("service_secret")
        if len(secret) < MIN_SECRET_LENGTH:
            self._refuse("service_secret", f"must be {MIN_SECRET_LENGTH} or more random characters")
        return secret

    def peer_timeout_seconds(self) -> int:
        return self._whole("peer_timeout_seconds") or 2

    def sweep_seconds(self) -> int:
        return self._whole("sweep_seconds") or 10

    def log_level(self) -> int:
        return logging.getLevelNamesMapping()[(self._choice("log_level", _LEVELS) or "info").upper()]

    def kafka(self) -> Cluster:
        servers = tuple(server.strip() for server in self._text("kafka_servers").split(","))
        if not all(re.fullmatch(r"([\w.-]+|\[[0-9a-fA-F:]+\]):[0-9]{1,5}", server) for server in servers):
            self._refuse("kafka_servers", "must list brokers as host:port, with commas between")
        prefix = self._text("kafka_prefix") or DEFAULT_PREFIX
        if not re.fullmatch(r"[A-Za-z0-9._-]{1,100}", prefix):
            self._refuse("kafka_prefix", "may hold only letters, digits, dots, dashes and underscores")
        partitions = self._whole("kafka_partitions") or Cluster.partitions
        return Cluster(servers, self._tls(), self._login(), prefix, partitions, self._whole("kafka_replicas"))

    def _tls(self) -> ssl.SSLContext | None:
        authority, certificate, key = (self._text(f"kafka_{part}_file") or None for part in ("ca", "cert", "key"))
        if self._choice("kafka_tls", ("true", "false")) != "true":
            if authority or certificate or key:
                self._refuse("kafka_tls", "must be true, since a certificate file is named")
            return None
        context = None
        try:
            context = ssl.create_default_context(cafile=authority)
            if certificate or key:
                context.load_cert_chain(certificate or "", key, password="")
        except OSError as error:
            name = "kafka_cert_file" if context else "kafka_ca_file"
            self._refuse(name, f"cannot be read as PEM, with a key that has no passphrase: {error}")
        return context

    def _login(self) -> Login | None:
        names = ("kafka_sasl_mechanism", "kafka_username", "kafka_password")
        given = [self._text(name) for name in names]
        if not any(given):
            return None
        for name in (name for name, value in zip(names, given, strict=True) if not value):
            self._refuse(name, "is needed for SASL: give the mechanism, the username and the password")
        return Login(self._choice(names[0], SASL_MECHANISMS) or "", given[1], given[2])

    def _postgresql(self, name: str) -> URL:
        try:
            url = make_url(self._text(name))
            if url.get_backend_name() in ("postgresql", "postgres") and url.database and url.username:
                return url
        except (ArgumentError, ValueError):
            pass
        self._refuse(name, "must look like postgresql://user:password@host:5432/database")
        return URL.create("postgresql")

    def _choice(self, name: str, choices: tuple[str, ...]) -> str | None:
        text = self._text(name)
        chosen = next((choice for choice in choices if choice.lower() == text.lower()), None)
        if text and not chosen:
            self._refuse(name, f"is {text[:40]!r}, and must be one of {', '.join(choices)}")
        return chosen

    def _whole(self, name: str) -> int | None:
        text = self._text(name)
        if re.fullmatch(r"[1-9][0-9]{0,3}", text):
            return int(text)
        if text:
            self._refuse(name, f"is {text[:40]!r}, and must be a whole number from 1 to 9999")
        return None

    def _text(self, name: str) -> str:
        return self._environment.get(variable(name), "").strip()

    def _refuse(self, name: str, cause: str) -> None:
        self.problems.append(Problem(cause=f"{variable(name)} {cause}"))


@contextmanager
def read_settings(environment: Mapping[str, str] = os.environ) -> Iterator[Settings]:
    """Use nothing that was read until the block has ended: that is when faults are raised."""
    settings = Settings(environment)
    yield settings
    if settings.problems:
        raise Refused(dict.fromkeys(settings.problems))
