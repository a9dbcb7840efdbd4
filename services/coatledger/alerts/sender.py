"""Notices and sends, again and again. It is a client of the API, so no request and no other command waits for it."""

import logging
import secrets
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from coatledger.alerts import mail, webhooks
from coatledger.alerts.failures import Undelivered, Unreachable
from coatledger.alerts.journal import AlertMessage, Journal, messages_for, open_journal
from coatledger.alerts.noticing import Noticer
from coatledger.alerts.warning import comes_too_late, queue_warnings
from coatledger.contracts.alerts import Alert, Destination, KeyedDestination
from coatledger.contracts.plant import Plant
from coatledger.contracts.times import instant_text
from coatledger.feeds.running import Outage, alone
from coatledger.ledger.service import Clock, system_clock
from coatledger.web.client import Api
from coatledger.web.interruptible import join

logger = logging.getLogger(__name__)
EVERY_SECONDS = 30
_WARN_AGAIN_MS = 20_000
_Look = Callable[[Plant, Sequence[Destination], int], None]


def destinations_of(api: Api) -> list[KeyedDestination]:
    return api.get(list[KeyedDestination], "/alerts/destinations")


def deliver(destination: KeyedDestination, message: AlertMessage, mailer: mail.Mailer | None, now_ms: int) -> None:
    if destination.webhook:
        webhooks.post(destination, message, now_ms)
    elif mailer:
        mailer.send(message)
    else:
        raise Unreachable("no mail server is set: give the sender COATLEDGER_SMTP_URL and COATLEDGER_SMTP_FROM")


def send_test(destination: KeyedDestination, mailer: mail.Mailer | None, now_ms: int) -> None:
    summary = "This is a test, and says nothing about any plant."
    test_id = f"A-{secrets.token_hex(8)}"
    alert = Alert(id=test_id, type="test", timestamp=instant_text(now_ms), plant=None, summary=summary)
    for message in messages_for(destination, [alert], now_ms):
        deliver(destination, message, mailer, now_ms)


class AlertSender:
    def __init__(self, api: Api, journal: Journal, mailer: mail.Mailer | None, clock: Clock = system_clock) -> None:
        self._api, self._journal, self._mailer, self._clock = api, journal, mailer, clock
        self._noticer = Noticer(api, journal)
        self._outages: dict[str, Outage] = {}

    def run(self, stopping: threading.Event, every_seconds: float = EVERY_SECONDS) -> None:
        outage = Outage("Looking for alerts")
        while not stopping.is_set():
            try:
                self.turn(stopping)
            except Exception as error:
                outage.failed(error)
            else:
                outage.ended()
            stopping.wait(every_seconds)

    def turn(self, stopping: threading.Event) -> bool:
        """Whether every plant could be looked at, and every message that was due has gone."""
        destinations = destinations_of(self._api)
        self._journal.abandon_all_but(destinations)
        plants = list(map(Plant.model_validate, self._api.items("/plants"))) if destinations else []
        self._journal.note_alive()
        done, warned_ms = [self._warn(plants, destinations, stopping)], self._clock()
        for step in self._steps(plants, destinations, stopping):
            done.append(step)
            self._journal.note_alive()
            # A long import, or a long queue, must not keep an operator waiting.
            if self._clock() - warned_ms >= _WARN_AGAIN_MS:
                done.append(self._warn(plants, destinations, stopping))
                warned_ms = self._clock()
        return all(done)

    def _steps(self, plants: list[Plant], to: list[KeyedDestination], stopping: threading.Event) -> Iterator[bool]:
        for plant in (plant for plant in plants if not stopping.is_set()):
            yield self._look(f"Looking at {plant.plant}", self._noticer.look_at, plant, to)
        for destination in to:
            yield from self._send_due(destination, stopping, warnings=False)

    def _warn(self, plants: list[Plant], to: list[KeyedDestination], stopping: threading.Event) -> bool:
        look = partial(queue_warnings, self._api, self._journal)
        done = [self._look(f"Watching {plant.plant}", look, plant, to) for plant in plants if not stopping.is_set()]
        done += (sent for destination in to for sent in self._send_due(destination, stopping, warnings=True))
        return all(done)

    def _look(self, what: str, look: _Look, plant: Plant, destinations: list[KeyedDestination]) -> bool:
        outage = self._outages.setdefault(what, Outage(what))
        try:
            if concerned := [each for each in destinations if each.plants is None or plant.plant in each.plants]:
                look(plant, concerned, self._clock())
        except Exception as error:  # One plant's trouble must not silence the others.
            outage.failed(error)
            return False
        outage.ended()
        return True

    def _send_due(self, destination: KeyedDestination, stopping: threading.Event, *, warnings: bool) -> Iterator[bool]:
        """Says of each message whether it went."""
        failure: Undelivered | None = None
        for message in self._journal.due(destination, self._clock(), warnings=warnings):
            if stopping.is_set():
                break
            if comes_too_late(message, self._clock()):
                self._journal.abandon_as_late(message)
                continue
            # While the other side is away, the rest back off untried, so that it costs one timeout a turn.
            if not isinstance(failure, Unreachable):
                failure = self._try(destination, message)
            self._journal.tried(message, str(failure) if failure else None, self._clock())
            yield failure is None

    def _try(self, destination: KeyedDestination, message: AlertMessage) -> Undelivered | None:
        try:
            deliver(destination, message, self._mailer, self._clock())
        except Undelivered as error:
            logger.warning("Could not send %s to %s: %s", message.id, destination.name, error)
            return error
        logger.info("Sent %s to %s.", message.id, destination.name)
        return None


@contextmanager
def open_sender(
    api: Api, folder: Path, mailer: mail.Mailer | None, clock: Clock = system_clock
) -> Iterator[AlertSender]:
    with open_journal(folder) as journal, alone(folder / "lock", f"sending the alerts of {folder}"):
        yield AlertSender(api, journal, mailer, clock)


@contextmanager
def sending(api: Api, folder: Path, mailer: mail.Mailer | None, every_seconds: float = EVERY_SECONDS) -> Iterator[None]:
    """Sends in the background. If another process is the sender, this one takes over when that one ends."""
    stopping, outage = threading.Event(), Outage("Starting to send alerts")

    def run() -> None:
        while not stopping.is_set():
            try:
                with open_sender(api, folder, mailer) as sender:
                    sender.run(stopping, every_seconds)
            except Exception as error:
                stopping.wait(outage.failed(error))

    thread = threading.Thread(target=run, name="alerts", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        join(thread)
