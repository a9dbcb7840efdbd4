from hashlib import sha256

from coatledger.contracts.deviation_ids import cause_columns, identified
from coatledger.contracts.findings import Deviation


def deviation(**changed):
    fields = {"plant": "p", "source": "s", "kind": "bypass", "subject": "rto", "hours": "1", "citation": "63.4962(d)"}
    return Deviation(**fields | {"start": "1970-01-01T00:00:01+00:00", "end": "1970-01-01T01:00:01+00:00"} | changed)


def ids(*deviations):
    return [each.id for each in identified(deviations)]


def test_an_id_is_a_hash_of_what_and_when_and_of_nothing_else():
    expected = "D-" + sha256(b'["p", "s", "bypass", "rto", 1000]').hexdigest()[:10]
    recomputed = deviation(start="1970-01-01T01:00:01+01:00", end="1970-01-02T00:00:00+00:00", hours="2", cause="A fan")
    assert ids(deviation()) == ids(recomputed) == [expected]


def test_no_two_deviations_share_an_id():
    others = [deviation(**{name: "monitoring"}) for name in ("plant", "source", "kind", "subject")]
    assert len(set(ids(deviation(), deviation(), deviation(start="1970-01-01T00:00:02+00:00"), *others))) == 7


def test_the_cause_of_a_rolling_period_is_recorded_on_its_last_day():
    year = deviation(kind="emission_limit", start="2025-04-01T00:00:00-07:00", end="2026-04-01T00:00:00-07:00")
    assert cause_columns(year) == {"subject": "rto", "kind": "emission_limit", "start": "2026-03-31"}
