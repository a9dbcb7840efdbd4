"""A steady load of writes from senders that repeat each until it is acknowledged, and the audit of what they sent."""

import itertools
import json
import threading
import traceback
from collections import Counter
from contextlib import closing
from datetime import datetime, timedelta
from fractions import Fraction

from coatledger.eventlog.kafka.sender import Sender
from coatledger.eventlog.replica import Unavailable
from infra.stack.children import wait_for
from tests.support.plants import reading_row, usage_row

HAP_KG_PER_L = {"LOW": Fraction(2, 100), "HIGH": Fraction(20, 100)}
SOLIDS = Fraction(1, 2)
# Records are spread out, since `verify` recomputes every result ever published from all of its month's records.
MONTHS = [f"2026-{month:02}" for month in range(1, 10)]
_PAUSE_SECONDS = 0.25


def usage_of(number, through):
    """Every fifth row has no id, so that only its content keeps a repeat from counting twice."""
    row = usage_row(f"{through}-{number}", "HIGH" if number % 7 < 2 else "LOW", quantity=f"{number + 1}.{len(through)}")
    return row | {"start": MONTHS[number % len(MONTHS)]} | ({"id": None} if number % 5 == 0 else {})


def _check_verdict(status, value, rows):
    hap_kg = sum(Fraction(row["quantity"]) * HAP_KG_PER_L[row["material"]] for row in rows)
    exact = hap_kg / sum(Fraction(row["quantity"]) * SOLIDS for row in rows)
    assert abs(Fraction(value) - exact) < Fraction(1, 10**11)
    assert status == ("compliant" if exact <= Fraction(1, 10) else "deviation")


class Load:
    def __init__(self, deployed):
        self.deployed, self.plants = deployed, [deployed.new_plant(), deployed.new_plant()]
        self.acknowledged = {feed: [] for feed in ("usage", "inbound", "readings", "materials", "tokens")}
        self.repeats, self._failures, self._stopping = Counter(), [], threading.Event()
        self._kafka = Sender(deployed.servers.cluster())
        self._threads = [threading.Thread(target=self._feed, args=(feed,), daemon=True) for feed in self.acknowledged]

    def __enter__(self):
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, failure, *_):
        self._stopping.set()
        with closing(self._kafka):
            if not failure:
                wait_for(lambda: not any(thread.is_alive() for thread in self._threads), "the last writes")
                assert self._failures == [], self._failures

    def wait_for_more(self, *feeds, count=2):
        """Until each of these feeds has had more writes acknowledged."""
        due = {feed: len(self.acknowledged[feed]) + count for feed in feeds or self.acknowledged}
        done = lambda: self._failures or all(len(self.acknowledged[feed]) >= due[feed] for feed in due)  # noqa: E731
        wait_for(done, f"more writes of {', '.join(due)}")
        assert self._failures == [], self._failures

    def _feed(self, feed):
        for number in itertools.count():
            if self._stopping.wait(_PAUSE_SECONDS * (1 if feed in ("usage", "readings") else 3)):
                return
            plant = self.plants[number % 2]
            try:
                while (sent := self._try(feed, plant, number)) is None:
                    self.repeats[feed] += 1
                    threading.Event().wait(_PAUSE_SECONDS)
            except Exception:
                self._failures.append(f"{feed} {number}: {traceback.format_exc()}")
                return
            self.acknowledged[feed].append((plant, sent))

    def _try(self, feed, plant, number):
        try:
            return getattr(self, f"_send_{feed}")(plant, number)
        except Unavailable:
            return None

    def _send_usage(self, plant, number):
        self.deployed.post(plant, "usage", [row := usage_of(number, "http")])
        return row

    def _send_inbound(self, plant, number):
        row, headers = usage_of(number, "kafka"), [("authorization", f"Bearer {self.deployed.admin_token}".encode())]
        self._kafka.send("inbound.usage", plant.encode(), json.dumps([row]).encode(), headers)
        return row

    def _send_readings(self, plant, number):
        time = datetime.fromisoformat(f"{MONTHS[number % len(MONTHS)]}-10T12:00Z") + timedelta(seconds=number)
        row = reading_row(time.isoformat(), str(1500 + number))
        self.deployed.post(plant, "readings", [row])
        return row

    def _send_materials(self, plant, number):
        row = {"material": f"{plant} {number}", "kind": "thinner"}
        self.deployed.api.send("POST", "/materials", json.dumps([row]))
        return row

    def _send_tokens(self, plant, _number):
        return self.deployed.token("auditor", plant)

    def audit(self):
        """Every acknowledged record is stored once, and each verdict is what plain arithmetic on them gives."""
        deployed = self.deployed
        for plant in self.plants:
            rows = self._sent(plant, "usage") + self._sent(plant, "inbound")
            wait_for(lambda: len(deployed.usage_ids(plant)) >= len(rows), "the inbound messages")  # noqa: B023
            assert self._stored(f"usage/{plant}", "quantity") == Counter(row["quantity"] for row in rows)
            verdicts = deployed.verdicts(plant)
            for month in {row["start"] for row in rows}:
                _check_verdict(*verdicts[month], [row for row in rows if row["start"] == month])
            listed = deployed.api.items(f"/plants/{plant}/readings", tag="TEMP", start=MONTHS[0], end=MONTHS[-1])
            assert sorted(row["value"] for row in listed) == [row["value"] for row in self._sent(plant, "readings")]
            batches = (json.loads(line)["data"] for line in deployed.lines(f"telemetry/{plant}"))
            assert sum(each.get("count") or sum(each["counts"]) for each in batches) == len(
                self._sent(plant, "readings")
            )
        materials = self._stored("materials", "material")
        assert {materials[row["material"]] for _, row in self.acknowledged["materials"]} == {1}
        assert {token["id"] for _, token in self.acknowledged["tokens"]} <= {
            t["id"] for t in deployed.api.items("/tokens")
        }

    def _sent(self, plant, feed):
        return [row for to, row in self.acknowledged[feed] if to == plant]

    def _stored(self, log, column):
        events = map(json.loads, self.deployed.lines(log))
        return Counter(row["record"].get(column) for event in events for row in event["data"]["rows"])
