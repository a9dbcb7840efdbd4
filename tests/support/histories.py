"""Random records for the plant in plants.py, crowded around a month's end and a clock change."""

from datetime import UTC, datetime, timedelta

from hypothesis import strategies as st

from tests.support.plants import reading_row, usage_row

_ANCHORS = st.sampled_from([datetime(2026, 2, 1, 1, tzinfo=UTC), datetime(2026, 3, 8, 3, tzinfo=UTC)])
instants = st.builds(lambda anchor, steps: anchor + timedelta(minutes=10 * steps), _ANCHORS, st.integers(0, 48))
spans = st.builds(
    lambda start, steps: {"start": start.isoformat(), "end": (start + timedelta(minutes=20 * steps)).isoformat()},
    instants,
    st.integers(1, 18),
)
labels = st.sampled_from(["2026-01", "2026-02", "2026-01-31", "2026-03-08", "2026-04-02"]).map(lambda s: {"start": s})


def usage(ids):
    return st.builds(
        lambda when, **cells: usage_row(**cells, **when),
        spans | labels,
        id=ids,
        material=st.sampled_from(["LOW", "HIGH"]),
        operation=st.sampled_from(["booth", "line"]),
        quantity=st.integers(1, 500).map(str),
    )


def material(code, effective=None):
    fixed = {"kind": "coating", "density": "1", "density_unit": "kg/L", "solids_volume_pct": "50"}
    return st.integers(0, 30).map(lambda hap: {"material": code, "effective": effective, "hap_mass_pct": hap, **fixed})


def period(subject, state):
    return spans.map(lambda span: {"subject": subject, "state": state, **span})


readings = st.builds(
    lambda time, tag, value: reading_row(time.isoformat(), value, tag),
    instants,
    st.sampled_from(["TEMP", "FLOW"]),
    st.sampled_from(["90", "1499.9", "1500", "1620.25"]),
)
outages = period("rto", "bypass_open") | period("TEMP", "calibration")


@st.composite
def facts(draw):
    """Pairs of a table and a row. No two rows have one identity."""
    tables = {
        "materials": [draw(material("LOW")), draw(material("HIGH")), draw(material("HIGH", "2026-02-01"))],
        "usage": [draw(usage(st.just(f"U{number}"))) for number in range(draw(st.integers(2, 8)))],
        "running": draw(st.lists(period("line", "running"), min_size=1, max_size=3, unique_by=lambda r: r["start"])),
        "outages": draw(st.lists(outages, max_size=3, unique_by=lambda row: row["start"])),
        "readings": draw(st.lists(readings, min_size=4, max_size=20, unique_by=lambda row: (row["time"], row["tag"]))),
    }
    return [(table, row) for table, rows in tables.items() for row in rows]
