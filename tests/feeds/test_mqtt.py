import json
import signal
import subprocess
from contextlib import ExitStack, closing, contextmanager, suppress

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from coatledger.contracts.problems import Refused
from coatledger.feeds.samples import Sample
from coatledger.feeds.settings import load_feed
from coatledger.feeds.spool import Entry, open_spool
from tests.feeds.certificates import certificate
from tests.feeds.edge import FLOAT, INT16, metric, nested, payload, session, whole
from tests.feeds.parts import Link, Mosquitto, at, eventually, good_values, running, settings_file, standing, stored
from tests.support.stores import COMMAND, coatledger, environment

pytestmark = pytest.mark.feeds


@pytest.fixture
def broker(tmp_path):
    with closing(Mosquitto(tmp_path).start()) as started:
        yield started


@pytest.fixture
def feed(tmp_path, broker):
    return settings_file(tmp_path, f"mqtt: {{url: 'mqtt://127.0.0.1:{broker.port}', topics: [{{topic: rto/+}}]}}")


@contextmanager
def device(broker, *topics, prepare=lambda client: None):
    client = Client(CallbackAPIVersion.VERSION2, reconnect_on_failure=False)
    client.heard = []
    client.on_message = lambda _client, _data, message: client.heard.append((message.topic, bytes(message.payload)))
    prepare(client)
    client.connect("127.0.0.1", broker.port)
    for topic in topics:
        client.subscribe(topic, 1)
    client.loop_start()
    try:
        client.publish("ready", qos=1).wait_for_publish(60)
        yield client
    finally:
        client.disconnect()
        with suppress(AttributeError):  # paho forgets its thread if that ends just as it is about to be joined.
            client.loop_stop()


def publish(broker, minutes, **options):
    with device(broker, **options) as client:
        messages = (json.dumps({"tag": "TEMP", "time": at(minute), "value": 1500 + minute}) for minute in minutes)
        for sent in [client.publish("rto/temp", message, qos=1) for message in messages]:
            sent.wait_for_publish(60)


def values(count):
    return [str(1500 + minute) for minute in range(count)]


def test_nothing_is_lost_or_doubled_through_outages_of_the_api_the_broker_and_the_feed(store, broker, feed, said):
    link = Link(store)
    with running(link.api, feed):
        eventually(lambda: said("Listening to") == 1)
        publish(broker, range(10))
        # Readings leave the buffer only after they are stored, and would be counted below.
        eventually(lambda: good_values(store) == values(10) and not standing(feed).waiting)
        link.is_up = False
        publish(broker, range(5, 20))
        eventually(lambda: standing(feed).waiting >= 15)
        broker.close()
        eventually(lambda: said(f"{broker.port} failed"))
        broker.start()
        publish(broker, range(20, 30))
        eventually(lambda: standing(feed).waiting >= 25)
    publish(broker, range(30, 40))
    link.is_up, link.answers_to_lose = True, 2
    with running(link.api, feed):
        eventually(lambda: len(stored(store)) >= 40 and not standing(feed).waiting)
    assert good_values(store) == values(40)
    batches = [event["data"] for event in store.events("telemetry/dayton")]
    assert (sum(batch["count"] for batch in batches), standing(feed).refused_readings) == (40, 0)


def test_a_message_that_could_not_be_written_to_disk_comes_again(store, broker, feed, said, monkeypatch):
    def full(*_arguments):
        raise OSError("No space left on device")

    with running(store.api, feed):
        eventually(lambda: said("Listening to"))
        with monkeypatch.context() as patch:
            patch.setattr(Entry, "add", full)
            publish(broker, range(3))
            eventually(lambda: said("No space left"))
        eventually(lambda: good_values(store) == values(3))


def test_the_command_survives_a_kill_and_sends_one_batch_when_it_is_stopped(store, broker, feed, tmp_path):
    feed.write_text(feed.read_text().replace("0.1 s", "1 h"))

    def started(stack):
        """A run sends once as it starts, while it listens already. Only after that is it quiet for the hour."""
        options = {"env": environment(store.embedded.folder), "stderr": subprocess.PIPE, "text": True}
        process = stack.enter_context(subprocess.Popen([*COMMAND, "feed", "run", feed], **options))
        stack.callback(process.kill)
        awaited = {"Listening to", "Sent "}
        while awaited:
            line = process.stderr.readline()
            assert line, "the feed ended"
            awaited = {words for words in awaited if words not in line}
        return process

    with open_spool(load_feed(feed).buffer) as spool:
        with spool.entry(at(0)) as entry:
            entry.add(Sample("TEMP", at(0), "1500", good=True))
        with ExitStack() as stack:
            process = started(stack)
            with device(broker) as client:
                client.publish("rto/temp", b"\xff[bold]", qos=1).wait_for_publish(60)
            publish(broker, range(1, 300))
            eventually(lambda: spool.waiting(1))
            process.kill()
            process.wait()
            process = started(stack)
            assert len(store.events("telemetry/dayton")) == 2
            publish(broker, range(300, 320))
            # Messages come in order. A count would include those that the broker sent again after the kill.
            eventually(lambda: any(row.time_ms == at(319) for row in spool.waiting(320)))
            process.send_signal(signal.SIGTERM)
            assert process.wait() == 0
    assert good_values(store) == values(320)
    assert len(store.events("telemetry/dayton")) == 3
    shown = coatledger("feed", "status", feed).stdout
    assert "Readings waiting: 0" in shown
    assert "\\xff[bold]" in shown


def test_a_buffer_serves_one_feed_at_a_time(store, feed, said):
    with running(store.api, feed):
        eventually(lambda: said("Listening to"))
        with pytest.raises(Refused, match="already using"), running(store.api, feed):
            pass


def test_a_first_run_for_an_unknown_plant_is_refused(empty_store, feed):
    with pytest.raises(Refused, match="no plant 'dayton'"), running(empty_store.api, feed):
        pass


def test_a_sparkplug_node_is_asked_for_its_birth_and_its_will_stops_a_held_value(store, broker, tmp_path):
    feed = settings_file(
        tmp_path,
        f"""\
        mqtt:
          url: mqtt://127.0.0.1:{broker.port}
          host_id: coatledger
          sparkplug:
            - {{group: G, node: N, metrics: {{Temp: TEMP, Flow: FLOW}}}}
        """,
    )

    def states():
        return [json.loads(content)["online"] for topic, content in node.heard if "STATE" in topic]

    def with_will(client):
        client.will_set("spBv1.0/G/NDEATH/N", payload(0, None, session(4)), qos=1)

    with device(broker, "spBv1.0/STATE/coatledger", "spBv1.0/G/NCMD/N") as node:
        with running(store.api, feed, lambda: at(10)), device(broker, prepare=with_will) as edge:
            command = eventually(lambda: [content for topic, content in node.heard if "NCMD" in topic])[0]
            assert nested(1, b"Node Control/Rebirth") in command
            assert command.endswith(whole(4, 11) + whole(14, 1))
            birth = payload(0, 0, session(4), metric(1524.3, "Temp", 1, FLOAT), metric(100, "Flow", 2, INT16))
            edge.publish("spBv1.0/G/NBIRTH/N", birth)
            edge.publish("spBv1.0/G/NDATA/N", payload(5, 1, metric(1519.0, alias=1)))
            eventually(lambda: good_values(store) == ["1524.3", "1519"])
            edge.socket().shutdown(2)
            eventually(lambda: stored(store, "FLOW") == [(0, "100", "good"), (5, None, "bad")])
        eventually(lambda: len(states()) > 1)
        assert states()[:2] == [True, False]


def test_a_broker_with_tls_and_a_password_is_reached_only_if_its_certificate_is_trusted(
    store, tmp_path, said, monkeypatch
):
    public, key = certificate(tmp_path, "broker")
    (passwords := tmp_path / "passwords").write_text("feed:s3cret\n")
    subprocess.run(["mosquitto_passwd", "-U", passwords], check=True)
    monkeypatch.setenv("BROKER_PASSWORD", "s3cret")

    def log_in(client):
        client.tls_set(public)
        client.username_pw_set("feed", "s3cret")

    with closing(Mosquitto(tmp_path, f"certfile {public}\nkeyfile {key}\npassword_file {passwords}").start()) as broker:
        source = f"mqtt:\n  url: mqtts://127.0.0.1:{broker.port}\n  topics: [{{topic: rto/+}}]\n  username: feed\n"
        for more, outcome in (
            ("", "CERTIFICATE_VERIFY_FAILED"),
            ("  authority: broker.pem\n", "Not authorized"),
        ):
            with running(store.api, settings_file(tmp_path, source + more)):
                eventually(lambda words=outcome: said(words))
        source += "  authority: broker.pem\n  password_variable: BROKER_PASSWORD\n"
        with running(store.api, settings_file(tmp_path, source)):
            eventually(lambda: said(f"{broker.port}."))
            publish(broker, range(2), prepare=log_in)
            eventually(lambda: good_values(store) == values(2))
