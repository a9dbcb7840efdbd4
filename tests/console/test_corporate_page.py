from tests.console.visitors import Site
from tests.support.plants import DEFINITION, plant_folder, usage_row, write_files


def test_due_dates_count_in_each_plants_days_and_margins_are_never_rounded_up(tmp_path):
    with Site(tmp_path / "store") as site:
        site.clock.set("2026-07-31T02:00:00+00:00")  # It is still July 30 in both plants.
        site.import_(plant_folder(tmp_path / "dayton"))
        reno = DEFINITION.format(plant="reno").replace("New_York", "Los_Angeles")
        site.import_(write_files(tmp_path / "reno", plant=reno))
        # (877 L x 2 % + 123 L x 20 %) / 500 L is 0.08428 kg/L, which leaves 15.72 % of 0.10.
        site.post("usage", [usage_row("A", "LOW", "2026-07-01", "877"), usage_row("B", "HIGH", "2026-07-01", "123")])
        reader = site.person("reader", "auditor")
        text = reader.read("/").text
        assert "as of Jul 30, 2026" in text and "dayton \u00b7 in 1 day" in text and "15% left" in text
        site.clock.set("2026-07-31T05:00:00+00:00")
        assert "dayton \u00b7 today" in reader.read("/").text
        site.clock.set("2027-01-04T15:00:00+00:00")
        assert "HAP emitted in 2026" in site.person("later", "auditor").read("/").text
