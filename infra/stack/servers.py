"""Kafka and PostgreSQL as plain processes on loopback."""

import base64
import os
import pwd
import shutil
import signal
import subprocess
import uuid
from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from platformdirs import user_cache_path

from infra.stack.children import LOOPBACK, Child, StackError
from infra.stack.topology import POSTGRES_OPTIONS

POM = Path(__file__).parents[1] / "kafka" / "pom.xml"
_ADVICE = "infra/install-servers.sh installs what the stack needs on Debian and Ubuntu"
_JVM = ("-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn")


def run(command: Sequence[object], **options: Any) -> str:
    try:
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **options)
    except FileNotFoundError:
        raise StackError(f"{command[0]} is not installed: {_ADVICE}") from None
    if done.returncode:
        raise StackError(f"{command[0]} failed:\n{(done.stdout + done.stderr)[-3000:]}")
    return str(done.stdout)


def kafka_jars() -> Path:
    """Apache's own jars, which Maven fetches once."""
    folder = user_cache_path("coatledger") / f"kafka-{sha256(POM.read_bytes()).hexdigest()[:12]}"
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        partial = Path(mkdtemp(dir=folder.parent))
        goal = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"
        run(["mvn", "--quiet", "--batch-mode", "--file", POM, goal, f"-DoutputDirectory={partial}"])
        partial.rename(folder)
    return folder


def local_kafka(folder: Path, properties: dict[str, str]) -> Child:
    data, file = folder / "kafka", folder / "kafka.properties"
    file.touch(0o600)
    file.write_text("".join(f"{name}={value}\n" for name, value in {**properties, "log.dirs": data}.items()))
    java = ["java", *_JVM, "-cp", kafka_jars() / "*"]
    if not (data / "meta.properties").exists():
        cluster_id = base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")
        run([*java, "kafka.tools.StorageTool", "format", f"--cluster-id={cluster_id}", "--config", file])
    return Child([*java, "kafka.Kafka", file], folder / "logs" / "kafka.log", cwd=folder)


def local_postgres(folder: Path, port: int, password: str) -> Child:
    programs, home = _postgres_programs(), folder / "postgres"
    home.mkdir(0o700, exist_ok=True)
    as_user: dict[str, Any] = {"cwd": "/"}
    if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
        user = pwd.getpwnam("nobody")
        os.chown(home, user.pw_uid, user.pw_gid)
        as_user |= {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}
    if not (home / "data" / "PG_VERSION").exists():
        (home / "password").write_text(password)
        (home / "password").chmod(0o644)  # Its folder keeps others out.
        access = ["--username=postgres", "--auth=scram-sha-256", f"--pwfile={home / 'password'}"]
        run([programs / "initdb", *access, "--encoding=UTF8", "--locale=C", home / "data"], **as_user)
        (home / "password").unlink()
    listening = ["-p", port, "-h", LOOPBACK, "-c", "unix_socket_directories="]
    command = [programs / "postgres", "-D", home / "data", *listening, *POSTGRES_OPTIONS]
    return Child(command, folder / "logs" / "postgres.log", signal.SIGINT, **as_user)


def _postgres_programs() -> Path:
    on_path = shutil.which("initdb")
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    if not (on_path or debian):
        raise StackError(f"PostgreSQL's server is not installed: {_ADVICE}")
    return (Path(on_path).resolve() if on_path else debian[-1]).parent
