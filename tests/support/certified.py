"""Takes a report from draft to certified."""

REPORT = "/plants/dayton/reports/semiannual/2026-H1"


def certify_first_half(store):
    """For a plant that has compliant usage in `booths` in each month, and none in `finishing`."""
    store.post(
        "idle", [{"source": "shelving", "group": "finishing", "month": f"2026-0{month}"} for month in range(1, 7)]
    )
    store.post("plans", [{"source": "shelving", "effective": "2025-01-01", "title": "Work practice plan"}])
    blockers = store.api.send("GET", REPORT).json()["draft"]["blockers"]
    wanted = [blocker["row"] for blocker in blockers if blocker["kind"] == "no_attestation"]
    store.post("attestations", [row | {"date": "2026-07-06", "attested_by": "Plant engineer"} for row in wanted])
    draft = store.api.send("GET", REPORT).json()["draft"]
    signing = {"digest": draft["digest"], "name": "Responsible official", "title": "Plant manager"}
    response = store.as_role("official").post(f"{REPORT}/certifications", json=signing)
    assert response.is_success, response.text
