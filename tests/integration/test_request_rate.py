import threading
from contextlib import closing, contextmanager

import httpx
import pytest

from coatledger.contracts.problems import Refused
from coatledger.eventlog.replica import Unavailable
from coatledger.runtime.serving import listen, server_of, url_of
from coatledger.web import client as api_client
from coatledger.web.access import ServiceCaller
from coatledger.web.client import Api
from coatledger.web.rates import Allowances, requests_per_minute
from tests.support.plants import usage_row

VARIABLE = "COATLEDGER_REQUESTS_PER_MINUTE"


class Seconds:
    now = 0.0

    def __call__(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


@contextmanager
def served(app):
    server = server_of(app, own_logging=True)
    with listen("127.0.0.1", 0) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield url_of(listener)
        finally:
            server.should_exit = True
            thread.join()


def test_a_minutes_requests_may_come_at_once_and_are_earned_back_evenly():
    clock = Seconds()
    allowances = Allowances(3, clock)
    assert [allowances.spend("a") for _ in range(5)] == [0, 0, 0, 20, 20]
    clock.now = 15
    assert (allowances.spend("a"), allowances.spend("b")) == (5, 0)
    clock.now = 20
    assert [allowances.spend("a") for _ in range(2)] == [0, 20]
    clock.now = 10_000
    assert [allowances.spend("a") for _ in range(4)] == [0, 0, 0, 20]


def test_a_token_past_the_limit_is_told_to_wait_and_no_other_caller_is(store, monkeypatch):
    clock, app = Seconds(), store.embedded.app
    app.state.allowances = Allowances(2, clock)
    app.state.service_callers = [ServiceCaller("usage", "cls_usage_1", lambda path: True)]
    greedy, other = store.token("engineer"), store.token("engineer")
    with served(app) as url, closing(Api.at(url, greedy["token"])) as api:
        assert [api.http.get("/api/v1/plants").status_code for _ in range(2)] == [200, 200]
        refusal = api.http.post("/api/v1/plants/dayton/usage", json=[usage_row()])
        assert (refusal.status_code, refusal.headers["Retry-After"]) == (429, "30")
        assert (refusal.headers["Content-Type"], refusal.json()["status"]) == ("application/problem+json", 429)
        assert "more than 2 requests a minute" in refusal.json()["detail"]
        assert store.events("usage/dayton") == []
        for token, count in ((other["token"], 2), ("cls_usage_1", 5)):
            with httpx.Client(base_url=url, headers={"Authorization": f"Bearer {token}"}, timeout=60) as http:
                assert {http.get("/api/v1/logs/plants").status_code for _ in range(count)} == {200}
        assert store.client(greedy).get("/plants").status_code == 200

        monkeypatch.setattr(api_client, "time", clock)
        assert (api.send("GET", "/plants").status_code, clock.now) == (200, 30)
        monkeypatch.setattr(clock, "sleep", lambda seconds: None)
        with pytest.raises(Unavailable, match="requests a minute"):
            api.send("GET", "/plants")


def test_the_limit_is_set_by_the_environment(monkeypatch):
    monkeypatch.setenv(VARIABLE, "60")
    assert requests_per_minute() == 60
    monkeypatch.setenv(VARIABLE, "0")
    with pytest.raises(Refused, match=VARIABLE):
        requests_per_minute()
