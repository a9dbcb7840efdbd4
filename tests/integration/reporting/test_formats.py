import json
import re
import subprocess
from io import BytesIO
from zipfile import ZipFile

import pytest
from openpyxl import load_workbook

from coatledger.bundles.earlier import read_earlier
from coatledger.contracts.reports import Report
from coatledger.contracts.workings import Equation
from coatledger.reporting.formats.rendering import render
from tests.integration.reporting.desk import USAGE_HEADER, Desk, booth_plant, pdf_text
from tests.support.plants import CASES, usage_row, write_files
from tests.support.spreadsheet import recalculate

HOSTILE = ("=1+1", '#import "a.typ"', "<b>x</b>", "<r>&</r>", "$a_b$ *c* @d `e` // f")

# 100 L of 1.2 kg/L and 50 L of 1 kg/L. A gallon is 3.785411784 L, and a pound 0.45359237 kg.
LINES = (
    {"volume_l": "100", "density_kg_l": "1.2", "voc_fraction": "0.3", "hap_fraction": "0.1"}
    | {"solids_mass_fraction": "0.5", "volatile_organic_fraction": "0.8"},
    {"volume_l": "50", "density_kg_l": "1", "voc_fraction": "0.4", "hap_fraction": "0.15"}
    | {"solids_mass_fraction": "0.25", "volatile_organic_fraction": "0.6"},
)
VOC = {"pollutant_fraction": "voc_fraction"}
NO_RULES_OWN = {
    "per-gallon": (VOC | {"per": "volume_l"}, "lb/gal", (36 + 20) / 0.45359237 / (150 / 3.785411784)),
    "per-part": (VOC | {"per": "volume_l", "per_fraction": "volatile_organic_fraction"}, "g/L", 56_000 / (80 + 30)),
    "pounds": (VOC | {"per": None}, "lb", 56 / 0.45359237),
    "each-by-solids": ({"result": "highest", "per": "mass_kg", "per_fraction": "solids_mass_fraction"}, "kg/kg", 0.6),
}


def workbook_under(corporation, equation, unit):
    """Of a period whose limit is in no rule's data, so that only its workings say how it is calculated."""
    report = Desk(corporation, plant="tt-coil").report()
    figures, line = report["figures"], {"month": "2026-01", "operation": "booth", "material": "M", "kind": "coating"}
    figures["periods"] = [figures["periods"][0] | {"rule": "permit", "option": "content", "unit": unit}]
    figures["calculations"] = [
        figures["calculations"][0] | {"equation": Equation(**equation), "materials": [line | each for each in LINES]}
    ]
    return render(Report.model_validate(report), "xlsx")


def rates(book):
    header, *rows = book["Rates"].values
    return [dict(zip(header, row, strict=True)) for row in rows]


def cells(content):
    return [cell for sheet in load_workbook(BytesIO(content)) for row in sheet.iter_rows() for cell in row]


@pytest.fixture(scope="module")
def recalculated(corporation, tmp_path_factory, tool):
    """Saving with openpyxl drops our cached values, so whatever LibreOffice gives, it worked out itself."""
    folder = tmp_path_factory.mktemp("books")
    for plant in (each["plant"] for each in corporation.api.items("/plants")):
        book = load_workbook(
            BytesIO(Desk(corporation, period="2019-H1" if "2019" in plant else "2026-H1", plant=plant).file("xlsx"))
        )
        book.save(folder / f"{plant}.xlsx")
    edited = load_workbook(folder / "rrrr-2026.xlsx")
    edited["Materials"]["K3"] = 0.2  # PAINT under the compliant material option, which had 0.1.
    edited.save(folder / "edited.xlsx")
    for name in NO_RULES_OWN:
        load_workbook(BytesIO(workbook_under(corporation, *NO_RULES_OWN[name][:2]))).save(folder / f"{name}.xlsx")
    recalculate(tool, folder)
    return {path.stem: load_workbook(path, data_only=True) for path in (folder / "out").iterdir()}


def test_libreoffice_recomputes_every_rate_from_the_materials(corporation, recalculated):
    compared = 0
    for plant in recalculated.keys() - {"edited", *NO_RULES_OWN}:
        ours = {(each["group"], each["end"]): each for each in corporation.results(plant)["periods"]}
        for row in rates(recalculated[plant]):
            period = ours[row["Group"], row["To"]]
            if period["option"] not in ("electrodeposition_oven", "small_user"):
                theirs = row["Recomputed value"], row["Limit"]
                assert theirs == pytest.approx((float(period["value"]), float(period["limit"])), rel=1e-9), period
                assert row["Agrees"] == "Yes"
                compared += 1
    assert compared == 43


@pytest.mark.parametrize("name", NO_RULES_OWN)
def test_libreoffice_recomputes_an_equation_that_no_rule_has(recalculated, name):
    assert rates(recalculated[name])[0]["Recomputed value"] == pytest.approx(NO_RULES_OWN[name][2], rel=1e-12)


@pytest.mark.parametrize("plant", ["kk-2026", "tt-2026"])
def test_a_result_that_was_stored_without_its_equation_gets_the_same_workbook(corporation, plant):
    desk = Desk(corporation, plant=plant)
    report = desk.report()
    removed = [each.pop("equation") for each in report["figures"]["calculations"]]
    assert any(removed)
    assert render(Report.model_validate(report), "xlsx") == desk.file("xlsx")


def test_changing_a_material_in_the_workbook_changes_its_rate(recalculated):
    first = rates(recalculated["edited"])[0]
    assert (first["Recomputed value"], first["Agrees"]) == (pytest.approx(1.1 * 0.2 / 0.45), "No")


def test_libreoffice_recomputes_each_deviations_share(recalculated):
    shares = [row[6] for row in recalculated["rrrr-oxidizer"]["Deviations"].values][2:]
    assert shares == pytest.approx([100 * hours / 88 for hours in (0.5, 3, 40 / 60, 1, 8, 8)])


@pytest.mark.parametrize("format", ["pdf", "xlsx", "json"])
def test_the_same_pin_gives_the_same_bytes_on_another_day(store, format, monkeypatch):
    """In a store of its own, since the clock of a shared one would have to be set back."""
    store.import_(CASES / "rrrr-solvent-recovery")
    desk = Desk(store, plant=next(iter(store.api.items("/plants")))["plant"])
    first = desk.file(format)
    store.clock.now_ms += 3 * 86_400_000
    monkeypatch.setattr("time.time", lambda: 2_000_000_000.0)
    assert desk.file(format) == first
    assert render(Report.model_validate(desk.report()), format) == first


def test_a_table_too_long_to_typeset_says_where_its_other_rows_are(corporation, monkeypatch):
    monkeypatch.setattr("coatledger.reporting.formats.pdf.MAX_TABLE_ROWS", 3)
    printed = pdf_text(Desk(corporation, plant="rrrr-oxidizer").file())
    assert "valid reading: 4 Only the first 3 of this table's 4 rows are printed. The report's workbook" in printed


def test_a_long_report_is_typeset_in_parts_and_loses_nothing(corporation, monkeypatch, tmp_path):
    desk = Desk(corporation, plant="rrrr-oxidizer")
    (tmp_path / "whole.pdf").write_bytes(desk.file())
    monkeypatch.setattr("coatledger.reporting.formats.parts.MAX_CELLS", 150)
    (tmp_path / "parts.pdf").write_bytes(desk.file())
    whole, parts = (pdf_text((tmp_path / name).read_bytes()) for name in ("whole.pdf", "parts.pdf"))
    numbers = re.findall(r"Page (\d+) of (\d+)", parts)
    assert numbers == [(str(number), str(len(numbers))) for number in range(1, len(numbers) + 1)]
    assert (", continued" in parts, parts.count("Semiannual Compliance Report")) == (
        True,
        whole.count("Semiannual Compliance Report"),
    )
    assert set(whole.split()) - set(parts.split()) <= {str(number) for number in range(30)}
    assert read_earlier(tmp_path / "parts.pdf").heads == read_earlier(tmp_path / "whole.pdf").heads


def test_a_workbook_carries_the_heads_in_its_properties(corporation):
    (head,) = corporation.api.heads("usage", "tt-coil")
    properties = ZipFile(BytesIO(Desk(corporation, plant="tt-coil").file("xlsx"))).read("docProps/core.xml")
    assert f"head:usage/tt-coil:{head.size}:{head.hash}".encode() in properties


def test_a_public_copy_keeps_rates_and_deviations_but_no_formulation_even_when_amended(store, tmp_path):
    materials = (
        "material,name,kind,density,density_unit,solids_volume_pct\nLOW,Secret blend,coating,1.2345,kg/L,43.21\n"
    )
    materials += "SOLV,,thinner,0.8765,kg/L,\n"
    ingredients = "material,ingredient,cas,mass_pct\nLOW,Toluene,108-88-3,6.789\nSOLV,Xylene,1330-20-7,31.41\n"
    usage = USAGE_HEADER + "U1,booth,LOW,2026-01-10,,137,L\n"
    plant = booth_plant(tmp_path / "plant", materials=materials, ingredients=ingredients, usage=usage)
    definition = (plant / "plant.yaml").read_text().replace("2006-05-23", "2026-01-01")
    (plant / "plant.yaml").write_text(
        definition + "      - {id: wipes, option: compliant_material, operations: [wipe]}\n"
    )
    store.import_(plant)
    store.post(
        "usage", [{"operation": "wipe", "material": "SOLV", "start": "2026-01-09", "quantity": "7", "unit": "L"}]
    )
    desk = Desk(store, "compliance-status", "initial").clear()
    desk.certify()
    correction = {
        "material": "LOW",
        "name": "Secret blend",
        "kind": "coating",
        "density": "1.2345",
        "density_unit": "kg/L",
        "solids_volume_pct": "44.44",
    }
    store.post("materials", [correction], None, reason="A new data sheet")

    def everything(**query):
        texts = (desk.file("json", **query).decode(), pdf_text(desk.file(**query)))
        return " ".join((*texts, *(str(cell.value) for cell in cells(desk.file("xlsx", **query)))))

    secrets = ("Secret blend", "1.2345", "0.4321", "0.06789", "0.8765", "0.3141", "Toluene", "Xylene")
    assert "0.06789 (Toluene) = 0.06789" in pdf_text(desk.file())
    whole, public = everything(draft=True), everything(public=True) + everything(public=True, draft=True)
    assert [each for each in (*secrets, "0.4444") if each not in whole] == []
    assert [each for each in (*secrets, "0.4444", "43.21", "44.44", "6.789", "31.41") if each in public] == []
    assert all(text in public for text in ("0.194", "Material: SOLV", "Public copy"))  # 1.2345 x 6.789 / 43.21


def hostile_plant(store, folder, names):
    company, source, group, operation, material = names
    groups = [{"id": group, "operations": [operation]}, {"id": "plain", "operations": ["booth"]}]
    definition = {
        "company": company,
        "plant": "dayton",
        "address": " ".join(names),
        "timezone": "America/New_York",
        "records_begin": "2026-01-01",
        "sources": [
            {"id": source, "rule": "63-RRRR", "status": "existing", "compliance_date": "2006-05-23"}
            | {"groups": [each | {"option": "without_controls"} for each in groups]}
        ],
    }
    store.import_(write_files(folder, plant=json.dumps(definition)))
    paint = {"kind": "coating", "density": "1", "density_unit": "kg/L", "solids_volume_pct": "50", "hap_mass_pct": "20"}
    store.post("materials", [paint | {"material": material, "name": company}], None)
    store.post("usage", [usage_row("U1", material, "2026-01", "9", operation)])
    store.post(
        "lapses", [{"group": group, "start": "2026-01-09", "description": source, "corrective_action": material}]
    )
    return Desk(store, source=source)


def test_names_that_look_like_formulas_or_markup_come_out_as_text(store, tmp_path):
    desk = hostile_plant(store, tmp_path / "plant", HOSTILE).clear()
    assert desk.certify(name=HOSTILE[0], title=HOSTILE[1]).status_code == 200
    printed, found = pdf_text(desk.file()), cells(desk.file("xlsx"))
    assert [name for name in HOSTILE if name not in printed] == []
    assert {cell.data_type for cell in found if cell.value in HOSTILE} == {"s"}
    assert set(HOSTILE) <= {cell.value for cell in found}
    assert not any("1+1" in cell.value for cell in found if cell.data_type == "f")
    headers = store.api.send("GET", f"{desk.path}/file").headers
    assert headers["Content-Disposition"] == 'attachment; filename="dayton-import_a.typ-semiannual-2026-H1-r1.pdf"'


def test_500_deviations_and_the_longest_names_stay_within_the_margins(store, tmp_path, tool):
    desk = hostile_plant(store, tmp_path / "plant", [letter * 200 for letter in "WMOHD"])
    starts = (f"2026-01-{1 + n // 24:02} {n % 24:02}:00" for n in range(498))
    store.post("lapses", [{"group": "plain", "start": start, "description": "A drum was open"} for start in starts])
    store.post("changes", [{"source": "M" * 200, "date": "2026-01-09", "description": "A line.\n" * 400 + "LAST"}])
    (tmp_path / "long.pdf").write_bytes(desk.file())
    command = [tool("pdftotext"), "-bbox", tmp_path / "long.pdf", "-"]
    boxes = subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout
    words = re.findall(r'xMin="(.+?)" yMin=".+?" xMax="(.+?)" yMax="(.+?)">(.*?)<', boxes)
    # A letter page is 612 by 792 points, with margins of 0.85 inch at the sides.
    assert [word for word in words if float(word[0]) < 60 or float(word[1]) > 553 or float(word[2]) > 770] == []
    ids = {each["id"] for each in desk.draft()["figures"]["deviations"]}
    assert len(ids) == 500
    assert ids | {"LAST"} <= {word[3] for word in words}
