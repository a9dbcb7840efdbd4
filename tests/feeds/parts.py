"""Real servers on loopback, and ways to run a feed against them."""

import os
import random
import shutil
import socket
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from textwrap import dedent

import httpx
import pytest

from coatledger.contracts.times import epoch_ms
from coatledger.feeds.settings import load_feed
from coatledger.feeds.spool import open_spool
from coatledger.feeds.standing import standing_of
from coatledger.feeds.streaming import run_feed
from coatledger.ledger.service import system_clock
from coatledger.web.client import Api

START_MS = epoch_ms(datetime(2026, 1, 15, 6, tzinfo=UTC))


def at(minutes):
    return START_MS + int(minutes * 60_000)


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


def free_port():
    """Below the ports of outgoing connections and of the stack, which could take one while its server is down."""
    for port in random.SystemRandom().sample(range(10_000, 15_000), 200):
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    pytest.fail("no port is free")


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def stored(store, tag="TEMP"):
    """Each reading as (minutes from the start, value, quality)."""
    years = range(2026, datetime.now(UTC).year + 1)  # A live server stamps its own, and a request spans a year at most.
    asked = ({"start": f"{year}-01", "end": f"{year}-12", "limit": 10_000} for year in years)
    rows = [row for query in asked for row in store.api.items("/plants/dayton/readings", tag=tag, **query)]
    return [((epoch_ms(datetime.fromisoformat(r["time"])) - START_MS) / 60_000, r["value"], r["quality"]) for r in rows]


def good_values(store, tag="TEMP"):
    return [value for _, value, quality in stored(store, tag) if quality == "good"]


def settings_file(folder, source, every="0.1 s"):
    path = folder / "feed.yaml"
    path.write_text(f"plant: dayton\nevery: {every}\n{dedent(source)}", encoding="utf-8")
    return path


def standing(path):
    with open_spool(load_feed(path).buffer) as spool:
        return standing_of(spool, 100)


@contextmanager
def running(api, path, clock=system_clock):
    stopping = threading.Event()
    with ThreadPoolExecutor(1) as thread:
        feed = thread.submit(run_feed, api, load_feed(path), stopping, clock)
        try:
            yield feed
        finally:
            stopping.set()
        feed.result()


class Link(httpx.BaseTransport):
    """The way to a store's API. It can be cut, or lose the answers to requests that were carried out."""

    def __init__(self, store):
        self._store, self.is_up, self.answers_to_lose, self.largest_body = store, True, 0, 2**30
        self.api = Api(httpx.Client(transport=self, base_url="http://store"))

    def handle_request(self, request):
        if not self.is_up:
            raise httpx.ConnectError("the link is down")
        if len(request.read()) > self.largest_body:
            return httpx.Response(413)
        response = self._store.http.send(request)
        if request.url.path.endswith("/readings") and self.answers_to_lose:
            self.answers_to_lose -= 1
            raise httpx.ReadError("the answer was lost")
        return response


class Relay:
    """A TCP path to a server of ours, which can be cut while the server runs on."""

    def __init__(self, target_port):
        self._target_port, self._sockets, self.is_up = target_port, [], True
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        while True:
            try:
                near, _ = self._listener.accept()
            except OSError:
                return
            if not self.is_up:
                near.close()
                continue
            far = socket.create_connection(("127.0.0.1", self._target_port))
            self._sockets += [near, far]
            for pair in ((near, far), (far, near)):
                threading.Thread(target=self._carry, args=pair, daemon=True).start()

    def _carry(self, source, target):
        try:
            while chunk := source.recv(65536):
                target.sendall(chunk)
            target.shutdown(socket.SHUT_WR)
        except OSError:
            return

    def cut(self):
        self.is_up = False
        while self._sockets:
            with closing(self._sockets.pop()) as each:
                try:
                    each.shutdown(socket.SHUT_RDWR)
                except OSError:
                    continue

    def close(self):
        self.cut()
        self._listener.close()


class Mosquitto:
    def __init__(self, folder, listener_settings="allow_anonymous true"):
        self._program = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")
        if not self._program:
            (pytest.fail if os.environ.get("CI") else pytest.skip)("Mosquitto is missing: run .ci/install-mosquitto")
        self.port, self._file, self._process = free_port(), folder / "mosquitto.conf", None
        self._file.write_text(
            # As root it would become another user, who cannot read the test's folder.
            f"user root\npersistence true\npersistence_location {folder}/\nmax_queued_messages 100000\n"
            f"queue_qos0_messages true\nlog_dest none\nlistener {self.port} 127.0.0.1\n{listener_settings}\n"
        )

    def start(self):
        self._process = subprocess.Popen([self._program, "-c", self._file])
        eventually(lambda: self._process.poll() is not None or is_listening(self.port))
        assert self._process.poll() is None
        return self

    def close(self):
        self._process.terminate()
        self._process.wait()
