"""The deployment in the other tests runs on TLS with SCRAM-SHA-512. These try the other ways in, and wrong ones."""

import threading
from contextlib import closing

import pytest

from coatledger.eventlog.carrier import Message
from coatledger.eventlog.kafka.follower import Follower
from coatledger.eventlog.kafka.sender import Sender
from coatledger.eventlog.kafka.topics import LOG_TOPIC, Topics
from coatledger.eventlog.replica import Unavailable
from infra.stack.children import PATIENCE_SECONDS

pytestmark = pytest.mark.stack

WAYS_IN = {
    "plain": lambda servers: {},
    "client-certificate": lambda servers: servers.certificate_settings(),
    "sasl-plain": lambda servers: servers.sasl_settings("PLAIN"),
    "scram-256": lambda servers: servers.sasl_settings("scram-sha-256"),
}
WRONG_WAYS = {
    "wrong password": lambda servers: servers.sasl_settings() | {"COATLEDGER_KAFKA_PASSWORD": "not the password"},
    "unknown client": lambda servers: servers.certificate_settings("stranger"),
    "untrusted broker": lambda servers: (
        servers.sasl_settings() | {"COATLEDGER_KAFKA_CA_FILE": str(servers.certificates / "stranger.crt")}
    ),
    "broker of another name": lambda servers: (
        servers.sasl_settings() | {"COATLEDGER_KAFKA_SERVERS": f"localhost:{servers.place.port('SASL_SSL')}"}
    ),
}


@pytest.mark.parametrize("way", WAYS_IN)
def test_a_message_goes_from_the_relays_producer_to_faust(servers, way):
    cluster = servers.cluster(**WAYS_IN[way](servers), COATLEDGER_KAFKA_PREFIX=way, COATLEDGER_KAFKA_PARTITIONS="1")
    received, done = [], threading.Event()
    with closing(Topics(cluster, {"usage": LOG_TOPIC})) as topics, closing(Sender(cluster)) as sender:
        topics.ensure()
        sender.send_events([Message("usage/dayton", b"line", b"seal")])
    follower = Follower(cluster, "test", ["usage"], lambda *message: (received.append(message), done.set()))

    following = threading.Thread(target=follower.run, args=(done,), daemon=True)
    following.start()
    following.join(PATIENCE_SECONDS)

    assert received == [(b"line", b"seal")]


def test_wrong_credentials_and_untrusted_brokers_are_refused(servers):
    refused = []

    def attempt(way):
        try:
            Topics(servers.cluster(**WRONG_WAYS[way](servers), COATLEDGER_KAFKA_PREFIX="wrong"), {"a": {}}).ensure()
        except Unavailable:
            refused.append(way)

    attempts = [threading.Thread(target=attempt, args=(way,)) for way in WRONG_WAYS]  # Each may wait out a timeout.
    for each in attempts:
        each.start()
    for each in attempts:
        each.join()

    assert sorted(refused) == sorted(WRONG_WAYS)
