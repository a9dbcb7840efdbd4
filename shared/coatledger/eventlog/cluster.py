"""Where a deployment's Kafka is, and how to be let in."""

import ssl
from dataclasses import dataclass, field
from typing import Any

from coatledger.contracts.topics import DEFAULT_PREFIX

SASL_MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")


@dataclass(frozen=True)
class Login:
    mechanism: str
    username: str
    password: str = field(repr=False)


@dataclass(frozen=True)
class Cluster:
    servers: tuple[str, ...]
    tls: ssl.SSLContext | None = None
    login: Login | None = None
    prefix: str = DEFAULT_PREFIX
    partitions: int = 12
    replicas: int | None = None
    """None leaves it to the broker."""

    def named(self, name: str) -> str:
        """The full name of a topic or a consumer group."""
        return f"{self.prefix}.{name}"

    def client_options(self) -> dict[str, Any]:
        """What every kafka-python client takes."""
        protocol = ("SASL_" if self.login else "") + ("SSL" if self.tls else "PLAINTEXT")
        options = {
            "bootstrap_servers": list(self.servers),
            "bootstrap_timeout_ms": 10_000,
            "reconnect_backoff_ms": 250,
            "reconnect_backoff_max_ms": 3000,
            "security_protocol": protocol,
            "ssl_context": self.tls,
        }
        if self.login:
            options |= {
                "sasl_mechanism": self.login.mechanism,
                "sasl_plain_username": self.login.username,
                "sasl_plain_password": self.login.password,
            }
        return options
