"""Sheets in several layouts, and PDFs that cannot be read. Expected values are those typed into each sheet."""

import pytest
import typst
from pypdf.generic import ContentStream

from coatledger.contracts.problems import Refused
from coatledger.supplier_sheets.reading import read_pdf
from tests.support import data_sheets as sheets
from tests.support.data_sheets import pdf_of, rewritten


def values(reading):
    return {name: f"{each.value} {each.unit}".strip() for name, each in reading.values.items()}


def rows(reading):
    return [(row.name, row.cas, row.share) for row in reading.ingredients]


LAYOUTS = {
    "safety sheet": (
        sheets.SAFETY_SHEET,
        {"material": "QP-410", "name": "Quillon Gray Primer", "density": "10.17 lb/gal"}
        | {"solids_volume_pct": "48.5", "solids_mass_pct": "64", "voc_less_water": "3.66 lb/gal"},
        [
            ("Xylene", "1330-20-7", "10-25"),
            ("Solvent naphtha (petroleum), light aromatic", "64742-95-6", "5-<10"),
            ("Ethylbenzene", "100-41-4", "0-<1"),
            ("Modified acrylic resin", "", "proprietary"),
        ],
    ),
    "weight beside volume": (
        sheets.ENVIRONMENTAL_SHEET,
        {"material": "WB-77", "name": "Marrowby Aqua Topcoat", "density": "9.4 lb/gal", "volatile_mass_pct": "58"}
        | {"water_mass_pct": "46", "water_volume_pct": "51.9", "exempt_mass_pct": "0", "exempt_volume_pct": "0"}
        | {"solids_mass_pct": "42", "solids_volume_pct": "33.5"}
        | {"voc_per_volume": "1.13 lb/gal", "voc_less_water": "2.35 lb/gal"},
        [
            ("2-Butoxyethanol", "111-76-2", "8.1"),
            ("Diethylene glycol butyl ether", "112-34-5", "2.4"),
            ("Triethylamine", "121-44-8", "0.3"),
        ],
    ),
    "decimal commas": (
        sheets.EUROPEAN_SHEET,
        {"name": "Vellmark 2K Klarlack", "density": "1.025 kg/L", "solids_mass_pct": "44.5"}
        | {"voc_per_volume": "568.9 g/L"},
        [
            ("n-butyl acetate", "123-86-4", "25-<50"),
            ("toluene", "108-88-3", "2.5-<10"),
            ("methyl methacrylate", "80-62-6", "0.1-0.25"),
        ],
    ),
    "two columns": (
        sheets.TWO_COLUMN_SHEET,
        {"material": "OB-12", "name": "Ostrel Bake Enamel", "density": "1.31 sg", "solids_volume_pct": "50-54"},
        [("Methyl isobutyl ketone", "108-10-1", "5-10"), ("Formaldehyde", "50-00-0", "0.1-0.2")],
    ),
    "supplied beside applied": (
        sheets.AS_APPLIED_SHEET,
        {"name": "Tarnwick Epoxy", "density": "12.4 lb/gal", "solids_volume_pct": "61", "voc_less_water": "2.7 lb/gal"},
        [("Xylene", "1330-20-7", "")],
    ),
    "two products": (sheets.TWO_PRODUCTS, {}, []),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_gives_just_what_it_prints(layout):
    source, figures, ingredients = LAYOUTS[layout]
    reading = read_pdf(pdf_of(source))
    assert (values(reading), rows(reading)) == (figures, ingredients)
    assert ["more than one product" in each.text for each in reading.warnings] == [True] * (not figures)


def test_each_proposal_names_its_page_and_line():
    reading = read_pdf(pdf_of(sheets.SAFETY_SHEET))
    solids, xylene = reading.values["solids_volume_pct"].line, reading.ingredients[0].lines[0]
    assert (solids.place, solids.words) == ("page 2, line 7", "Volume solids : 48.5 %")
    assert (xylene.place, xylene.words) == ("page 1, line 8", "Xylene ≥10 - ≤25 1330-20-7")


def test_of_two_units_the_readers_own_is_proposed():
    assert values(read_pdf(pdf_of(sheets.SAFETY_SHEET), prefers_us=False))["voc_less_water"] == "439 g/L"


@pytest.mark.parametrize("repeats_headings", ["true", "false"])
def test_a_list_is_followed_onto_the_next_page(repeats_headings):
    reading = read_pdf(pdf_of(sheets.LONG_LIST.replace("REPEAT", repeats_headings)))
    assert [share for _, _, share in rows(reading)] == ["4", *["1-2"] * 12, "3-7", "12"]
    assert reading.ingredients[-2].lines[0].page > 1


def test_a_scan_is_called_one():
    reading = read_pdf(pdf_of(sheets.PICTURE))
    assert (values(reading), rows(reading)) == ({}, [])
    assert "is a scan" in reading.warnings[0].text


def test_text_that_a_scanner_laid_over_its_picture_is_not_trusted():
    def hide_text(writer):
        drawn = ContentStream(writer.pages[0].get_contents(), writer)
        drawn.set_data(b"3 Tr " + drawn.get_data())
        writer.pages[0].replace_contents(drawn)

    reading = read_pdf(rewritten(pdf_of(sheets.AS_APPLIED_SHEET + sheets.PICTURE), hide_text))
    assert (values(reading), rows(reading)) == ({}, [])
    assert "can mistake digits" in reading.warnings[0].text


@pytest.mark.parametrize(
    ("content", "warning", "row"),
    [
        (lambda: pdf_of(sheets.AS_APPLIED_SHEET + "#pagebreak()" + sheets.PICTURE), "scanned", "Any on page 2"),
        (lambda: pdf_of(sheets.AS_APPLIED_SHEET + sheets.PICTURE), "large picture", "Any on page 1"),
        (lambda: rewritten(pdf_of(sheets.SAFETY_SHEET), lambda pdf: pdf.remove_page(1)), "2 pages", "Any on page 2"),
    ],
)
def test_what_could_not_be_read_stands_in_the_list_as_a_row_with_no_share(content, warning, row):
    reading = read_pdf(content())
    assert warning in reading.warnings[0].text
    assert rows(reading)[-1] == (row, "", "")


def test_a_page_that_is_embedded_in_another_is_read():
    inner = ", ".join(map(str, pdf_of(sheets.ENVIRONMENTAL_SHEET)))
    outer = f'A distributor wrapped this sheet. #image(bytes(({inner})), format: "pdf", width: 80%)'
    assert rows(read_pdf(typst.compile(outer.encode(), ignore_system_fonts=True))) == LAYOUTS["weight beside volume"][2]


def test_a_page_that_is_stored_on_its_side_is_read():
    def turn(writer):
        writer.pages[0].rotate(90).transfer_rotation_to_content()
        writer.pages[0].rotate(270)

    assert rows(read_pdf(rewritten(pdf_of(sheets.ENVIRONMENTAL_SHEET), turn))) == LAYOUTS["weight beside volume"][2]


def test_a_pdf_that_only_forbids_editing_is_read():
    locked = rewritten(pdf_of(sheets.SAFETY_SHEET), lambda pdf: pdf.encrypt("", "owner", algorithm="AES-128"))
    assert values(read_pdf(locked))["density"] == "10.17 lb/gal"


def drawing_without_end(writer):
    drawn = ContentStream(None, writer)
    drawn.set_data(b"q Q " * 1_100_000)
    writer.pages[0].replace_contents(drawn)
    writer.pages[0].compress_content_streams()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda pdf: rewritten(pdf, lambda writer: writer.encrypt("secret", algorithm="AES-128")), "password"),
        (lambda pdf: pdf[: len(pdf) // 2], "damaged"),
        (lambda pdf: b"%PDF-1.7\n", "damaged"),
        (lambda pdf: b"PK\x03\x04", "not a PDF"),
        (lambda pdf: b"", "is empty"),
        (lambda pdf: pdf + bytes(10_000_000), "larger than 10 MB"),
        (lambda pdf: rewritten(pdf, lambda writer: [writer.add_blank_page() for _ in range(39)]), "41 pages"),
        (lambda pdf: rewritten(pdf, drawing_without_end), "too intricate"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_with_its_cause(spoil, message):
    with pytest.raises(Refused, match=message):
        read_pdf(spoil(pdf_of(sheets.SAFETY_SHEET)))
