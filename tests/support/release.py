"""Writes the fixtures of a new stored format: `python -m tests.support.release NAME`. Never rewrite a released one."""

import json
import shutil
import sys
from base64 import b64encode
from pathlib import Path
from tempfile import TemporaryDirectory

from coatledger.bundles.exporting import export_bundle
from coatledger.contracts.times import instant_text
from coatledger.ledger.principal import Principal
from tests.support.certified import certify_first_half
from tests.support.plants import CASES, plant_folder, reading_row, usage_row
from tests.support.stores import Store

RELEASED = CASES.parent / "released"
LONG_FILES_PLANT = "tipp-city"
OTHER_RULES = ("qqqq-rolling", "iiii-adhesives", "kk-packaging", "tt-coil")


def record_long_file(store, scratch):
    """At Tipp City, 600 rows in columns: one is then corrected, one voided and one reversed."""
    times = ("2026-01,", "2026-01-10,", "2026-02-10 08:00,", "2026-02-10 08:00,2026-02-10 09:30")
    rows = (f"J{number},booth,LOW,{times[number % 4]},2.5,L,Lot {number % 7}\n" for number in range(600))
    usage = "id,operation,material,start,end,quantity,unit,lot\n" + "".join(rows)
    store.import_(plant_folder(scratch.with_name(LONG_FILES_PLANT), LONG_FILES_PLANT, usage=usage))
    store.post("usage", [usage_row("J1", "HIGH", quantity="252.5")], LONG_FILES_PLANT, reason="Wrong drum")
    store.post("usage/voids", {"keys": ["J2"], "reason": "Entered twice"}, LONG_FILES_PLANT)
    store.post("usage", [usage_row("R3", start="2026-02-11", quantity="-2.5", reverses="J3")], LONG_FILES_PLANT)


def record_history(store, scratch):
    """Dayton has every kind of log, a correction, a void, a closed month and a certified report."""
    store.import_(plant_folder(scratch))
    store.post("usage", [usage_row(id=f"U{month}", start=f"2026-0{month}") for month in range(1, 7)])
    sheet = {"table": "materials", "key": "LOW||supplier", "name": "sheet.txt", "content": b64encode(b"2 %").decode()}
    store.post("attachments/materials", sheet, plant=None)
    certify_first_half(store)
    store.api.send("PUT", "/plants/dayton/closings/2026-02")
    store.clock.now_ms += 60_000
    store.post("usage", [usage_row(id="U2", start="2026-02", material="HIGH")], reason="Wrong drum")
    shift = {"start": "2026-07-01 07:00", "end": "2026-07-01 08:00"}
    store.post("usage", [usage_row(id="U7", operation="line", **shift), usage_row(id="U8", start="2026-07")])
    store.post("usage/voids", {"keys": ["U8"], "reason": "Entered twice"})
    store.post(
        "outages", [{"subject": "rto", "state": "bypass_open", "start": "2026-07-01 07:30", "end": shift["end"]}]
    )
    times = [f"2026-07-01 07:{minute:02}" for minute in range(0, 60, 15)]
    store.post("readings", [reading_row(time, "1510.5", tag) for time in times for tag in ("TEMP", "FLOW")])
    for case in OTHER_RULES:
        store.import_(CASES / case)
    record_long_file(store, scratch)
    # The first go straight into the log, the next is gathered, and the last still wait.
    for value in range(1, 7):
        store.clock.now_ms += 60_000
        store.post("readings", [reading_row(instant_text(store.clock()), str(value))])


if __name__ == "__main__":
    target = RELEASED / sys.argv[1]
    target.mkdir(parents=True)
    with TemporaryDirectory() as folder:
        with Store(Path(folder, "store"), principal=Principal("Example engineer", "admin")) as store:
            record_history(store, Path(folder, "dayton"))
            results = {plant["plant"]: store.results(plant["plant"]) for plant in store.api.items("/plants")}
            (target / "results.json").write_text(json.dumps(results, indent=1) + "\n")
            export_bundle(store.api, "dayton", target / "bundle.zip")
            export_bundle(store.api, LONG_FILES_PLANT, target / "bundle-in-columns.zip")
        shutil.make_archive(str(target / "store"), "zip", Path(folder, "store"))
