from tests.console.visitors import Site
from tests.support.plants import long_usage, plant_folder


def test_the_event_log_shows_the_rows_of_a_batch(tmp_path):
    with Site(tmp_path / "store") as site:
        site.import_(plant_folder(tmp_path / "dayton"))
        (receipt,) = site.import_(long_usage(tmp_path / "files", [f"J{number}" for number in range(600)])).receipts
        auditor = site.person("auditor", "auditor")
        assert "Usage batched" in auditor.read("/plants/dayton/events", log="usage").text
        whole = auditor.read("/plants/dayton/event", log="usage", position=receipt.size).text
        cited = auditor.read("/plants/dayton/event", log="usage", position=receipt.size, row=601).text
        assert ("500 of 600" in whole, "J499" in whole, "J599" in whole) == (True, True, False)
        assert ("1 of 600" in cited, "J599" in cited, "usage.csv" in cited) == (True, True, True)
