from tests.support.plants import usage_row


def test_what_was_concluded_goes_by_the_closing_date_that_was_known_then(store):
    store.post("usage", [usage_row()])
    store.post("idle", [{"source": "shelving", "month": "2026-01"}])
    definition = store.http.get("/api/v1/plants/dayton").json()

    def missing_on(day):
        return store.results(as_known_at=f"2026-12-0{day}", concluded=True)["missing"]

    for day, records_end in ((2, "2026-01-31"), (3, None)):
        store.results()
        store.clock.set(f"2026-12-0{day}T12:00:00+00:00")
        changed = definition | {"records_end": records_end}
        store.http.put("/api/v1/plants/dayton", json=changed, params={"reason": f"day {day}"}).raise_for_status()
        assert missing_on(1) == [{"plant": "dayton", "since": "2026-02-01"}]
    assert missing_on(2) == []
