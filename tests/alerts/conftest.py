import json
import threading
from contextlib import closing

import pytest

from coatledger.alerts.journal import open_journal
from coatledger.alerts.sender import open_sender
from tests.alerts.receivers import Hook


class Alerts:
    """Each turn is taken by a new sender, so that all it knows comes from its journal."""

    def __init__(self, store, folder):
        self.store, self.folder, self.mailer = store, folder, None

    def add(self, name="ops", **settings):
        body = json.dumps({"name": name, "private": True, **settings})
        added = self.store.api.send("POST", "/alerts/destinations", body).json()
        self.store.clock.now_ms += 1
        return added

    def choose(self, destination, *kinds):
        self.store.clock.now_ms += 1
        self.store.api.send("PATCH", f"/alerts/destinations/{destination['id']}", json.dumps({"kinds": kinds}))
        self.store.clock.now_ms += 1

    def turn(self, seconds_later=0):
        self.store.clock.now_ms += seconds_later * 1000
        with open_sender(self.store.api, self.folder, self.mailer, self.store.clock) as sender:
            return sender.turn(threading.Event())

    def log(self):
        with open_journal(self.folder) as journal:
            return journal.latest(100)


@pytest.fixture
def alerts(store, tmp_path):
    return Alerts(store, tmp_path / "alerts")


@pytest.fixture
def hook():
    with closing(Hook()) as started:
        yield started
