"""Writes docker-compose.yml and .env.example from the topology: `make compose`."""

import re
from pathlib import Path
from typing import Any

import yaml

from coatledger.alerts.journal import ALIVE_FILE
from coatledger.settings.reading import variable
from infra.stack import topology
from infra.stack.servers import POM

ROOT = Path(__file__).parents[2]
POSTGRES_IMAGE = "postgres:15"
KAFKA_IMAGE = "apache/kafka:" + re.findall(r"kafka_2\.13</artifactId>\s*<version>(.*?)<", POM.read_text())[0]
_PORT = 8000
_PORTS = {"postgres": 5432, "kafka": 9092}
_SITE = topology.Site(
    address=lambda name: f"{name}:{_PORTS.get(name, _PORT)}",
    secret=lambda name: f"${{{name}:?run infra/make-env.sh}}",
    optional=lambda name: f"${{{name}:-}}",
)
_PROBE = f"from urllib.request import urlopen; urlopen('http://127.0.0.1:{_PORT}/readyz', timeout=8)"
# The Dockerfile makes this folder, and gives it to this group.
_DATA, _GROUP = "/var/lib/coatledger", "10001"
_JOURNAL_VOLUME = f"alerts:{_DATA}"
_SENDER_PROBE = f"find {_DATA} -name {ALIVE_FILE} -mmin -5 | grep -q ."
_WHEN_HEALTHY = {"condition": "service_healthy"}
_MERGE = "MERGE"  # PyYAML would quote `<<`.


def _healthcheck(*command: str) -> dict[str, Any]:
    return {"test": ["CMD", *command], "interval": "10s", "timeout": "15s", "retries": 6, "start_period": "90s"}


def _servers() -> dict[str, Any]:
    listeners, advertised = {"PLAINTEXT": f":{_PORTS['kafka']}"}, {"PLAINTEXT": _SITE.address("kafka")}
    properties = topology.broker_properties(listeners, advertised, "localhost:9093")
    ask_broker = ("/opt/kafka/bin/kafka-broker-api-versions.sh", "--bootstrap-server", _SITE.address("kafka"))
    return {
        "postgres": {
            "image": POSTGRES_IMAGE,
            "command": list(topology.POSTGRES_OPTIONS),
            "environment": {"POSTGRES_PASSWORD": _SITE.secret(topology.SUPERUSER_PASSWORD)},
            "volumes": ["postgres:/var/lib/postgresql/data"],
            # Over TCP, because the server that the image runs while it initializes listens only on a socket.
            "healthcheck": _healthcheck("pg_isready", "--host=127.0.0.1", "--username=postgres"),
            "restart": "unless-stopped",
            "stop_grace_period": "60s",
        },
        "kafka": {
            "image": KAFKA_IMAGE,
            "environment": topology.broker_variables(properties | {"log.dirs": "/var/lib/kafka/data"}),
            "volumes": ["kafka:/var/lib/kafka/data"],
            "healthcheck": _healthcheck(*ask_broker) | {"interval": "30s"},
            "restart": "unless-stopped",
            "stop_grace_period": "60s",
        },
    }


def _sender(lasting: dict[str, Any]) -> dict[str, Any]:
    return {
        _MERGE: lasting,
        "command": " ".join(topology.SENDER_ARGUMENTS),
        "environment": topology.sender_environment(_SITE, _DATA, _SITE.optional(topology.SENDER_TOKEN)),
        "volumes": [_JOURNAL_VOLUME],
        "healthcheck": _healthcheck("sh", "-c", _SENDER_PROBE),
        # Only a deployment that runs can make the token. This is 1 once there is one, and 0 until then.
        "deploy": {"replicas": f"0${{{topology.SENDER_TOKEN}:+1}}"},
    }


def compose_file() -> str:
    image = {"image": "coatledger", "cap_drop": ["ALL"], "security_opt": ["no-new-privileges:true"], "init": True}
    lasting = {
        _MERGE: image,
        "pull_policy": "never",
        "depends_on": {"migrate": {"condition": "service_completed_successfully"}},
        "healthcheck": _healthcheck("python", "-c", _PROBE),
        "restart": "unless-stopped",
        "stop_grace_period": "30s",
    }
    urls = topology.service_urls(_SITE)
    tool = {
        _MERGE: image,
        "environment": topology.operator_environment(_SITE),
        "depends_on": {"postgres": _WHEN_HEALTHY},
    }
    build = {"context": ".", "dockerfile": "infra/Dockerfile"}
    services: dict[str, Any] = _servers() | {
        "migrate": {_MERGE: tool, "build": build, "pull_policy": "build", "command": "migrate"},
        "operator": {
            _MERGE: tool,
            "pull_policy": "never",
            "profiles": ["tools"],
            "environment": topology.operator_environment(_SITE) | topology.journal_environment(_SITE, _DATA),
            "volumes": [_JOURNAL_VOLUME],
            "group_add": [_GROUP],
        },
    }
    for name, arguments, environment in topology.processes(_SITE):
        own = {key: value for key, value in environment.items() if key not in urls}
        command = " ".join([*arguments, "--host", "0.0.0.0", "--port", str(_PORT)])
        services[name] = {_MERGE: lasting, "command": command, "environment": {_MERGE: urls, **own}}
    services[topology.FRONT_DOOR]["ports"] = [f"${{{variable('publish')}:-127.0.0.1:{_PORT}}}:{_PORT}"]
    services[topology.SENDER] = _sender(lasting)
    shared = {"x-image": image, "x-process": lasting, "x-tool": tool, "x-addresses": urls}
    document = {
        "name": "coatledger",
        **shared,
        "services": services,
        "volumes": dict.fromkeys(("postgres", "kafka", "alerts")),
    }
    text = yaml.safe_dump(document, sort_keys=False, width=200).replace(f"{_MERGE}:", "<<:")
    for key, anchor in re.findall(r"(\w+): &(id\d+)", text):
        text = text.replace(anchor, key)
    return f"# Written by `make compose` from infra/stack/topology.py. See docs/deployment.md.\n{text}"


def env_example() -> str:
    lines = [
        "# infra/make-env.sh copies this to .env with a random value for each secret. There are no defaults.",
        "# A password is put into a URL, so use only letters and digits.",
        *(f"{name}=" for name in topology.secret_names()),
        "",
        "# Where the front door is published. It speaks plain HTTP: put a TLS proxy between it and the network.",
        f"{variable('publish')}=127.0.0.1:{_PORT}",
        "",
        "# For the console and single sign-on: see docs/sign-in.md.",
        *(f"# {name}=" for name in topology.OPTIONAL),
        "",
        "# The sender of alerts runs once it has an admin's token, and mails through this server: see docs/alerts.md.",
        *(f"# {name}=" for name in (topology.SENDER_TOKEN, *topology.MAIL)),
    ]
    return "\n".join(lines) + "\n"


def generated_files() -> dict[Path, str]:
    return {ROOT / "docker-compose.yml": compose_file(), ROOT / ".env.example": env_example()}


if __name__ == "__main__":
    for path, content in generated_files().items():
        path.write_text(content, "utf-8", newline="\n")
