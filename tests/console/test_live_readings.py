from coatledger.contracts.times import MINUTE_MS, instant_text
from tests.console.visitors import Site
from tests.support.plants import plant_folder, reading_row


def test_the_event_log_describes_gathered_readings(tmp_path):
    with Site(tmp_path / "store") as site:
        site.import_(plant_folder(tmp_path / "dayton"))
        for _ in range(4):
            site.clock.now_ms += MINUTE_MS
            receipt = site.post("readings", [reading_row(instant_text(site.clock()), tag=t) for t in ("TEMP", "FLOW")])
        auditor = site.person("auditor", "auditor")
        assert "Readings gathered" in auditor.read("/plants/dayton/events", log="telemetry").text
        page = auditor.read("/plants/dayton/event", log="telemetry", position=receipt["size"])
        assert "2 live readings of FLOW, TEMP" in page.text
