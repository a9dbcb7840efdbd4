"""Runs an application on a socket that is opened first, so that a busy port is a plain error."""

import ipaddress
import socket

import uvicorn
from fastapi import FastAPI

from coatledger.cli.display.console import warn
from coatledger.contracts.problems import Refused


def listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        raise Refused(f"cannot listen on {host} port {port}: {error}") from None
    if not ipaddress.ip_address(listener.getsockname()[0]).is_loopback:
        warn([f"{host} is open to the network, and this server speaks plain HTTP: put a TLS proxy in front of it"])
    return listener


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def serve_until_stopped(app: FastAPI, listener: socket.socket) -> None:
    with listener:
        uvicorn.Server(uvicorn.Config(app, log_level="warning")).run([listener])
