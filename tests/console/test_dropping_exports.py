"""Other systems' exports can be brought in by the page's own answers, with no profile."""

import re
from pathlib import Path

import pytest

from tests.console.visitors import Page

EXPORTS = Path(__file__).parents[1] / "data" / "exports"


@pytest.fixture(scope="module")
def drop(site):
    engineer = site.person("engineer", "engineer")
    token = engineer.token()

    def send(name, **typed):
        files = {"files": (name, (EXPORTS / name).read_bytes())}
        return Page(
            engineer.post("/plants/reno/import", data={"csrf": token} | typed, files=files, follow_redirects=True)
        )

    return send


def tags(matches):
    typed = {"code.tag.rows": len(matches)}
    for index, (theirs, ours) in enumerate(matches.items()):
        typed |= {f"code.tag.{index}.theirs": theirs, f"code.tag.{index}.ours": ours}
    return typed


def digest_of(page):
    return re.search(r'name="previewed" value="(\w+)"', page.response.text)[1]


@pytest.mark.parametrize(
    ("name", "read_as", "answers", "recorded"),
    [
        ("supplier_data_sheet.txt", "Read as Data sheet", {"lacked.kind": "coating"}, "Materials 1"),
        ("pi_piconfig_dst.csv", "Read as PI", {"lacked.tag": "TEMP"}, "Readings 11"),
        ("wonderware_history.csv", "Read as Wonderware", tags({"RTO1_TT101": "TEMP"}), "Readings 5"),
        (
            "yokogawa_manual_sample.txt",
            "Read as Yokogawa",
            tags({"RTO-CHAMBER": "TEMP", "DUCT-*": "(leave out)"}),
            "Readings 5",
        ),
        ("sap_odata_v2_items.json", "", {"lacked.operation": "booth", "sap.plants": "P100"}, "Usage 5"),
    ],
)
def test_an_export_is_asked_only_what_it_lacks(drop, name, read_as, answers, recorded):
    first = drop(name)
    assert read_as in first.text and "Map the columns" not in first.text and "profile" not in first.text
    assert answers.keys() <= first.form_with("reason")[1].keys()
    assert f"{recorded} 0 0" in drop(name, **answers).text


def test_held_rows_are_not_passed_off_as_usage_and_one_can_be_recorded_as_it(site, drop):
    preview = drop("sap_mb51_us_pipe.txt")
    assert "9 rows would be held for review" in preview.text
    assert "9 are held for review" in drop("sap_mb51_us_pipe.txt", previewed=digest_of(preview)).text
    engineer = site.person("reviewer", "engineer")
    held = engineer.read("/plants/reno/records/held/entry", key="sap-2026-4900000202-1")
    engineer.submit(next(link for link in held.links if "usage/entry" in link), "quantity", operation="booth")
    (usage,) = (item["record"] for item in site.api.items("/plants/reno/usage"))
    assert (usage["id"], usage["material"], usage["quantity"]) == ("sap-2026-4900000202-1", "100200", "1250.5")


def test_an_answer_changed_after_the_preview_is_not_taken_for_recorded(drop):
    name, answers = "supplier_data_sheet.txt", {"lacked.kind": "coating"}
    digest = digest_of(drop(name, **answers))
    assert "Nothing has been recorded yet" in drop(name, previewed=digest, reason="Typed last", **answers).text
