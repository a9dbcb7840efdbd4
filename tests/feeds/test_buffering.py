import re
from pathlib import Path

import pytest

from coatledger.contracts.problems import Refused
from coatledger.eventlog.replica import Unavailable
from coatledger.feeds import forwarding
from coatledger.feeds.forwarding import forward
from coatledger.feeds.samples import Sample
from coatledger.feeds.settings import load_feed
from coatledger.feeds.standing import standing_of
from coatledger.web.client import Rejected
from tests.feeds.parts import Link, at, good_values, settings_file, stored
from tests.support.plants import DEFINITION, reading_row, write_files


def buffer(spool, *samples):
    with spool.entry(at(1000)) as entry:
        for tag, minute, value in samples:
            entry.add(Sample(tag, at(minute), value, True))


def test_a_batch_whose_answer_was_lost_is_sent_again_and_counts_once(store, spool):
    link = Link(store)
    buffer(spool, ("TEMP", 0, "1510"), ("TEMP", 1, "1511"), ("TEMP", 1, "1511"))
    link.answers_to_lose = 1
    with pytest.raises(Unavailable):
        forward(link.api, "dayton", spool)
    assert standing_of(spool, 0).waiting == 2
    forward(link.api, "dayton", spool)
    assert stored(store) == [(0, "1510", "good"), (1, "1511", "good")]
    assert (standing_of(spool, 0).waiting, len(store.events("telemetry/dayton"))) == (0, 1)


def test_refused_readings_are_set_aside_with_their_causes_and_block_no_other(store, spool):
    store.post("readings", [reading_row("2026-01-15T06:03:00Z", "1400")])
    buffer(
        spool,
        *(("NEW", minute, "1") for minute in range(300)),
        ("TEMP", 0, "1510"),
        ("TEMP", 0, "1999"),
        ("TEMP", 1, "hot"),
        ("TEMP", 2, "1e20"),
        ("TEMP", 3, "1513"),
        ("TEMP", 4, "1514"),
        ("TEMP", 5000, "1515"),
    )
    forward(store.api, "dayton", spool)
    assert good_values(store) == ["1510", "1400", "1514"]
    found = standing_of(spool, 5)
    assert (found.waiting, found.refused_readings) == (0, 305)
    causes = {each.content: each.cause for each in found.latest}
    expected = {"1999": "another value", "hot": "not a number", "1e20": "range", "1513": "as 1400", "1515": "future"}
    assert all(words in causes[value] for value, words in expected.items())


def test_readings_of_an_unknown_sensor_count_once_it_is_defined(store, spool, tmp_path):
    buffer(spool, ("RUN", 0, "1"), ("RUN", 1, "0"))
    forward(store.api, "dayton", spool)
    signal = "operations:\n  - {id: line, running_signal: {tag: RUN}}\n"
    store.import_(write_files(tmp_path / "more", plant=DEFINITION.format(plant="dayton") + signal), reason="a signal")
    assert spool.retry() == 2
    forward(store.api, "dayton", spool)
    assert good_values(store, "RUN") == ["1", "0"]


def test_a_token_that_may_not_record_sets_nothing_aside(store, spool):
    link = Link(store)
    store.http = store.as_role("auditor")
    buffer(spool, ("TEMP", 0, "1510"))
    link.api.http.headers.update(store.http.headers)
    with pytest.raises(Rejected, match="role"):
        forward(link.api, "dayton", spool)
    assert (standing_of(spool, 0).waiting, standing_of(spool, 0).refused_readings) == (1, 0)


def test_a_long_backlog_goes_in_batches_small_enough_for_a_proxy(store, spool, monkeypatch):
    monkeypatch.setattr(forwarding, "BATCH_READINGS", 40)
    link = Link(store)
    link.largest_body = 1500
    buffer(spool, *(("TEMP", minute, str(minute)) for minute in range(100)))
    forward(link.api, "dayton", spool)
    assert good_values(store) == [str(minute) for minute in range(100)]


def test_discarding_keeps_what_waits(store, spool):
    buffer(spool, ("TEMP", 0, "1510"), ("TEMP", 5000, "1515"))
    assert spool.discard() == 1
    assert (standing_of(spool, 0).waiting, standing_of(spool, 0).refused_readings) == (1, 0)


def test_the_manuals_settings_are_sound(tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "feeds.md").read_text(encoding="utf-8")
    sources = []
    for example in re.findall(r"```yaml\n(.*?)```", manual, re.DOTALL):
        (tmp_path / "rto.yaml").write_text(example, encoding="utf-8")
        feed = load_feed(tmp_path / "rto.yaml")
        sources.append((feed.buffer, "opcua" if feed.opcua else "sparkplug" if feed.mqtt.sparkplug else "json"))
    assert sources == [(tmp_path / "rto.buffer", kind) for kind in ("json", "sparkplug", "opcua")]


def test_faulty_settings_are_all_named_by_line(tmp_path):
    source = """\
        mqtt:
          url: mqtt://user:secret@broker
          topics:
            - {topic: a/b#, tag: TEMP}
          sparkplug:
            - {group: G, node: N, metrics: {a: TEMP, b: TEMP}}
          retain: true
        """
    with pytest.raises(Refused) as refusal:
        load_feed(settings_file(tmp_path, source, every="5 kg"))
    assert sorted((problem.row, problem.column) for problem in refusal.value.problems) == [
        (2, "every"),
        (4, "mqtt.url"),
        (6, "mqtt.topics.0.topic"),
        (8, "mqtt.sparkplug.0.metrics"),
        (9, "mqtt.retain"),
    ]
    assert "secret" not in str(refusal.value)
