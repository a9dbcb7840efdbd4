"""Pages speak as a plant engineer does, and in the units that were chosen."""

import re
from decimal import Decimal

import pytest

from coatledger.console.messages import advice
from coatledger.console.units import Units
from coatledger.contracts.densities import impossible_density
from coatledger.contracts.reasons import reason
from tests.console.test_pages import crawl
from tests.support.plants import reading_row, usage_row

UNWANTED = {
    "a command": r"coatledger [a-z]+|(?<!\w)--[a-z]{3,}",
    "an internal name": r"\b[a-z]{2,}_[a-z_]{2,}\b",
    "a digest": r"\b(?=\d*[a-f])[0-9a-f]{8,}\b",
    "a UTC time": r"\d UTC|\d\dT\d\d:",
    "a metric figure": r"\d (kg|L)\b",
    "a riddle": r"\b(Basis|Subject|State|Carried in|Lapses|Completions|[Pp]ass(ed|es)? over)\b",
}
# An event and the bundle show the log as it is, and a report shows what is sent to the agency.
VERBATIM = re.compile(r"/(event|bundle|report)$")


def test_no_page_shows_what_is_meant_for_a_terminal(site):
    site.post("materials", [{"material": "THIN", "kind": "thinner", "density": 7, "density_unit": "lb/gal"}], None)
    rows = [("HIGH", "booth", "02"), ("THIN", "booth", "03"), ("NEW", "booth", "04"), ("LOW", "line", "05")]
    site.post("usage", [usage_row(None, what, f"2026-{month}-02", "50", line, "gal") for what, line, month in rows])
    site.post("usage", [usage_row(None, "LOW", "2026-06-02", "-5", unit="gal", reverses="none")])
    site.post("readings", [reading_row("2026-05-02 08:00", "1400")])
    site.post("usage", [usage_row(unit="gal")], reason="Rows are listed in the units that they were entered in.")
    visitor = site.person("reader", "admin")
    pages = crawl(visitor, "/") + [visitor.read(f"/plants/dayton/month?month=2026-0{n}") for n in range(2, 7)]
    found = {
        (page.response.url.path, what, page.text[max(each.start() - 30, 0) : each.end() + 20])
        for page in pages
        for what, pattern in UNWANTED.items()
        for each in ([] if VERBATIM.search(page.response.url.path) else re.finditer(pattern, page.text))
    }
    assert len(pages) > 50
    assert not found, "\n".join(map(str, sorted(found)))


@pytest.mark.parametrize(
    ("metric", "us"),
    [
        (
            "Rate, 0.4 kg/L solids, is above the limit of 0.10 (x).",
            "Rate, 3.34 lb/gal solids, is above the limit of 0.8345 (x).",
        ),
        ("0.099998 kg/L is below the limit of 0.10 (x).", "0.8345 lb/gal is below the limit of 0.83454 (x)."),
        ("100 L of A is declared, but only 50 is recorded", "26.4 gal of A is declared, but only 13.21 is recorded"),
        ("900 L is outside its usual 100 to 200 L: check", "238 gal is outside its usual 26.4 to 52.8 gal: check"),
        (
            "In 100 L, 0.4 kg/L is above the limit of 0.10 (x).",
            "In 26.4 gal, 3.34 lb/gal is above the limit of 0.8345 (x).",
        ),
        ("P-5 L and 2 Lines", "P-5 L and 2 Lines"),
    ],
)
def test_a_figure_and_what_it_is_compared_with_change_units_together(metric, us):
    assert (Units(is_us=True).text(metric), Units(is_us=False).text(metric)) == (us, metric)


def test_a_products_name_is_no_figure_and_a_figure_with_no_unit_is_not_shown():
    assert Units(is_us=True).text("100 L of Thinner 20 L", "Thinner 20 L") == "26.4 gal of Thinner 20 L"
    why = reason("unmonitored_credit_decides", "group", value="0.2", value_with_credit="0.02")
    assert "time the limit is missed; with credit it is met. Supply" in advice(why)


def test_a_plants_own_names_keep_their_underscores():
    said = advice("booth_one has no solids_volume_pct: supply it in the materials table, or see hap_mass_pct.csv")
    assert said == "booth_one has no solids volume %: supply it under Materials, or see hap_mass_pct.csv"


def test_a_density_is_refused_in_its_own_unit():
    # 0.4 and 5 kg/L, at 8.3454 lb/gal each.
    assert "between 3.34 and 41.7 lb/gal" in impossible_density(Decimal("1.2"), "lb/gal")
