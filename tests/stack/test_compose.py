import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml
from platformdirs import user_cache_path

from coatledger.settings.deployment import read_settings
from infra.stack import topology
from infra.stack.compose import ROOT, generated_files
from infra.stack.servers import run


def compose_command():
    fetched = Path(os.environ.get("XDG_CACHE_HOME") or user_cache_path()) / "coatledger/compose/bin"
    if found := shutil.which("docker-compose", path=f"{fetched}{os.pathsep}{os.environ['PATH']}"):
        return [found]
    return ["docker", "compose"]


def config(env_file):
    command = [*compose_command(), "--file", ROOT / "docker-compose.yml", "--env-file", env_file, "config"]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("COATLEDGER_")}
    return subprocess.run(command, capture_output=True, text=True, env=environment)


@pytest.fixture
def env_file(tmp_path):
    run(["sh", ROOT / "infra" / "make-env.sh", tmp_path / "env"])
    return tmp_path / "env"


@pytest.fixture
def services(env_file):
    done = config(env_file)
    assert done.returncode == 0, done.stderr
    return yaml.safe_load(done.stdout)["services"]


def test_the_compose_file_is_what_the_topology_gives():
    for path, text in generated_files().items():
        assert path.read_text("utf-8") == text, f"{path.name} is out of date: run `make compose`"


@pytest.mark.stack
def test_compose_refuses_to_start_without_passwords():
    done = config(ROOT / ".env.example")

    assert done.returncode != 0
    assert "run infra/make-env.sh" in done.stderr


@pytest.mark.stack
def test_only_the_front_door_is_published_and_it_holds_no_secret(services, env_file):
    secrets = [line.partition("=")[2] for line in env_file.read_text().splitlines() if line[:1] == "C"][:-1]

    assert [name for name, service in services.items() if service.get("ports")] == ["front-door"]
    assert "127.0.0.1" in json.dumps(services["front-door"]["ports"])
    assert len(set(secrets)) == len(topology.secret_names())
    assert [secret for secret in secrets if secret in json.dumps(services["front-door"])] == []
    assert (
        sum(secret in json.dumps(services["usage"]) for secret in secrets) == 2
    )  # Its database's, and the shared one.
    assert env_file.stat().st_mode & 0o077 == 0


@pytest.mark.stack
def test_the_sender_runs_once_it_has_a_token_and_shares_its_journal_with_backups(services, env_file):
    assert services["alerts"]["deploy"]["replicas"] == 0
    secrets = [line.partition("=")[2] for line in env_file.read_text().splitlines() if line[:1] == "C"][:-1]
    env_file.write_text(f"{env_file.read_text()}COATLEDGER_ALERTS_TOKEN=clt_a_b\nCOMPOSE_PROFILES=tools\n")

    sender, operator = (yaml.safe_load(config(env_file).stdout)["services"][name] for name in ("alerts", "operator"))

    assert (sender["deploy"]["replicas"], sender["command"]) == (1, ["alerts", "send"])
    assert sender["environment"]["COATLEDGER_TOKEN"] == "clt_a_b"
    assert [secret for secret in secrets if secret in json.dumps(sender)] == []
    assert sender["volumes"] == operator["volumes"]
    assert sender["volumes"][0]["target"] == sender["environment"]["COATLEDGER_DATA"]
    for name in ("COATLEDGER_URL", "COATLEDGER_DATA"):
        assert sender["environment"][name] == operator["environment"][name]


@pytest.mark.stack
def test_everything_that_keeps_running_is_checked_restarted_and_given_sound_settings(services):
    for name, service in services.items():
        if name not in ("migrate", "operator"):
            assert (name, service["restart"], bool(service["healthcheck"]["test"])) == (name, "unless-stopped", True)
        if name.endswith("-worker"):
            with read_settings(service["environment"]) as settings:
                assert settings.database(name.removesuffix("-worker")).host == "postgres"
                assert settings.kafka().servers == ("kafka:9092",)
                assert settings.secret()
