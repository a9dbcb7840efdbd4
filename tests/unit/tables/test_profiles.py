import pytest

from coatledger.contracts.problems import Refused
from coatledger.tables.reading import load_profile
from tests.unit.tables.files import USAGE, column, rows, said

EXPORT = "Artikel;Tag;Menge (kg);Lager\n100200;04.03.2026 06:00;1.200;A\n100300;05.03.2026 06:00;3;A\nBOX-1;x;y;A\n"
PROFILE = """
table: usage
locale: de-DE
timezone: Europe/Berlin
columns: {material: Artikel, start: Tag, quantity: Menge (kg)}
ignore: Lager
defaults: {operation: booth-1}
pass_over: {material: BOX-*}
materials: {100200: C-100%s}
"""


def test_reads_an_export_by_its_profile_and_holds_an_unmapped_code(folder):
    contents = folder.read("export.csv", EXPORT, PROFILE % "")
    (used,), (held,) = rows(contents, "usage"), rows(contents, "held")
    assert list(used.values())[1:] == ["booth-1", "C-100", "2026-03-04T06:00:00+01:00", "1200", "kg"]
    assert (held["material"], held["quantity"], held["unit"], held["operation"]) == ("100300", "3", "kg", "booth-1")
    assert held["why"] == "the profile maps no material to the code 100300"
    assert said(contents.passed_over) == "export.csv, row 4: the profile passes over the material BOX-1"
    assert not contents.warnings


def test_a_held_row_keeps_its_id_once_its_code_is_mapped(folder):
    before = folder.read("export.csv", EXPORT, PROFILE % "")
    after = folder.read("export.csv", EXPORT, PROFILE % ", 100300: C-200")
    assert column(after, "id", "usage") == column(before, "id", "usage") + column(before, "id", "held")


def test_a_row_with_an_unmapped_operation_is_held_against_every_operation(folder):
    (held,) = rows(folder.read("usage.csv", USAGE + "U1,WC9,C-1,2026-01,5,gal", "operations: {WC1: booth-1}"), "held")
    assert "operation" not in held
    assert "operation=WC9" in held["raw"]


def test_containers_become_what_they_hold(folder):
    text = USAGE + "1,l,A,2026-01,2,Drums\n2,l,B,2026-01,1.5,drum\n3,l,A,2026-01,3,5 gal pail\n4,l,A,2026-01,7,L\n"
    contents = folder.read("usage.csv", text, "containers: {drum: 55 gal}\nmaterial_containers: {B: {drum: 200 kg}}")
    assert [f"{row['quantity']} {row['unit']}" for row in rows(contents)] == ["110 gal", "300 kg", "15 gal", "7 L"]


def test_a_profile_may_give_the_encoding(folder):
    contents = folder.read("materials.csv", "material,kind\nЩ-1,ink\n".encode("cp1251"), "encoding: cp1251")
    assert column(contents, "material") == ["Щ-1"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("table: usage\ntimezone: Mars", "profile.yaml, row 2, timezone: unknown time zone"),
        ("colums: {a: b}", "colums: is not a known field"),
        ("columns: {Menge: quantity}", "its keys are our columns"),
        ("containers: {drum: big}", "containers: 'big' is not a number with a unit"),
        ("encoding: base64", "unknown encoding"),
    ],
)
def test_refuses_a_bad_profile(folder, text, cause):
    with pytest.raises(Refused, match=cause):
        folder.profile(text)


def test_a_built_in_is_named_and_an_unknown_name_lists_them():
    assert load_profile("SAP-MB51").format == "sap_mb51"
    with pytest.raises(Refused, match="nor one of sap_mb51"):
        load_profile("sap-mb52")
