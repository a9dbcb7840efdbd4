"""Pasted text: what is proposed, what is only pointed out, and that no ingredient goes missing."""

import pytest

from coatledger.contracts.problems import Refused
from coatledger.supplier_sheets.reading import read_pasted
from tests.support.data_sheets import PASTED_TABLES

BOTH_SOLIDS = {"solids_mass_pct": "45", "solids_volume_pct": "32"}
BOTH_VOC = {"voc_per_volume": "1.2 lb/gal", "voc_less_water": "2.5 lb/gal"}
HEADINGS = "Ingredient\tCAS\tWt %\n"


def values(text):
    return {name: f"{each.value} {each.unit}".strip() for name, each in read_pasted(text).values.items()}


def shares(text):
    return [(row.cas or row.name, row.share) for row in read_pasted(text).ingredients]


@pytest.mark.parametrize("divider", ["\t", ";", " | ", "    ", " ", ","])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_tables_are_read_however_their_cells_are_divided(divider, newline):
    text = PASTED_TABLES.replace("\t", divider).replace("\n", newline)
    product = {"name": "Quillon Gray Primer", "material": "QP-410"}
    assert values(text) == product | {"density": "10.17 lb/gal", "solids_volume_pct": "48.5"}
    assert shares(text) == [("1330-20-7", "12.5"), ("100-41-4", "0-<1")]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Solids 45% by weight, 32% by volume", BOTH_SOLIDS),
        ("Solids  By volume: 32%   By weight: 45%", BOTH_SOLIDS),
        ("Solids by weight  45%\n    by volume  32%", BOTH_SOLIDS),
        ("\t% by volume\t% by weight\nNon-volatiles\t32\t45", BOTH_SOLIDS),
        ("VOC actual 1.2 lb/gal, regulatory 2.5 lb/gal", BOTH_VOC),
        ("Material VOC   1.2 lb/gal\nCoating VOC   2.5 lb/gal", BOTH_VOC),
        ("VOC content\n  Including water  1.2 lb/gal\n  Less water  2.5 lb/gal", BOTH_VOC),
        ("VOC as packaged 2.5 lb/gal\nless water and exempt solvents", {"voc_less_water": "2.5 lb/gal"}),
        ("Density (lb/gal)\tVolume solids %\n10.2\t32", {"density": "10.2 lb/gal", "solids_volume_pct": "32"}),
        ("Density 1,200 kg/m³", {"density": "1200 g/L"}),
        ("Specific gravity (water = 1) 1.025 @ 77 °F", {"density": "1.025 sg"}),
        ("Vapor density 3.1\nBulk density 0.6 g/cm3\nVOC 7.8 lb/gal of solids\nWater solubility 5 %", {}),
    ],
)
def test_a_clear_figure_goes_to_its_own_field(text, expected):
    assert values(text) == expected


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Solids: 60 %", "by weight or by volume"),
        ("Solids (wt/vol) 60% / 45%", "by weight or by volume"),
        ("VOC: 3.1 lb/gal", "as packaged or less water"),
        ("VOC less exempt solvents: 3.1 lb/gal", "as packaged or less water"),
        ("Volume solids 52%\nVolume solids 48%", "more than one value"),
        ("Volume solids 52%\nVolume solids, clear base 40%", "more than one value"),
        ("Volume solids   52%   White   48%   Colors", "certainty"),
        ("Volume solids   52%\n(white only)", "certainty"),
        ("Volume solids   52%\nMixed 4:1 with hardener", "certainty"),
        ("Volume solids up to 52%", "certainty"),
        ("Property    White    Black\nVolume solids %    n/a    45", "certainty"),
        ("As applied (mixed 4:1)\nVolume solids 52%", "as applied"),
        ("Volume solids 0.52", "no unit"),
        ("Density: 1.2", "no unit"),
        ("Density 1.2 lb/gal", "not possible"),
        ("Density 10.2 lb/imp gal", "certainty"),
        ("Density 1.1 - 1.2 g/cm3", "not a single number"),
        ("Specific gravity 1.2\nDensity 9.1 lb/gal", "more than one value"),
        ("VOC less water 3.5 lb/gal (350 g/L)", "more than one value"),
        ("VOC less water 1,250 g/L", "1.25 or 1250"),
        ("VOC less water <50 g/L", "not a single number"),
        ("Total HAP 2.4 % by weight", "summed from the ingredients"),
    ],
)
def test_a_doubtful_figure_is_pointed_out_and_not_proposed(text, said):
    reading = read_pasted(text)
    assert reading.values == {}
    assert any(said in note.text and note.lines for notes in reading.remarks.values() for note in notes)


@pytest.mark.parametrize(
    "text",
    [
        "Product code: A-1, A-2\nVolume solids 45%",
        "Product\tDensity (lb/gal)\tVolume solids %\nA-1\t10.2\t45\nA-2\t10.2\t",
        "Property\tWhite\tBlack\nDensity (lb/gal)\t10.2\t10.9\nVolume solids %\t\t45",
        "Part A\nDensity 10.2 lb/gal\nPart B\nVolume solids 45%",
    ],
)
def test_nothing_is_proposed_from_a_sheet_of_several_products(text):
    reading = read_pasted(f"{text}\n\n{HEADINGS}Xylene\t1330-20-7\t3")
    assert (reading.values, reading.ingredients) == ({}, [])
    assert "more than one product" in reading.warnings[0].text


@pytest.mark.parametrize(
    "text",
    [
        "Ingredient\tCAS\tVol %\nXylene\t1330-20-7\t12",
        "Ingredient\tCAS\tWt %\tVol %\nXylene\t1330-20-7\t\t12",
        "Ingredient    CAS          Wt %     Vol %\nXylene        1330-20-7             12",
        "Ingredient\tCAS\tWeight fraction\nXylene\t1330-20-7\t0.12",
        "Ingredient\tCAS\tWeight (lb/gal)\nXylene\t1330-20-7\t1.2",
        "Ingredient\tCAS\tWt % white\tWt % black\nXylene\t1330-20-7\t3\t12",
        "Ingredient\tCAS\tMin. wt %\nXylene\t1330-20-7\t3",
        "Ingredient\tCAS\tVapor pressure\nXylene\t1330-20-7\t6",
        "Ingredient     CAS          Wt %\nXylene         1330-20-7    0.1\n                            - 1",
        f"{HEADINGS}Xylene\t1330-20-7\t3\t12",
        f"{HEADINGS}Xylene\t1330-20-7\t3 % vol",
        f"{HEADINGS}Xylene\t1330-20-7\t10-Jan",
        f"{HEADINGS}Xylene\t1330-20-7\t10-25\n15. Regulatory information\n{HEADINGS}Xylene\t1330-20-7\t14",
        "This product contains xylene (1330-20-7).",
    ],
)
def test_a_share_that_is_not_surely_by_weight_is_left_empty_with_the_reason(text):
    (row,) = read_pasted(text).ingredients
    assert (row.cas, row.share, row.share_if_by_weight, bool(row.note)) == ("1330-20-7", "", "", True)


@pytest.mark.parametrize("headings", ["Ingredient\tCAS\t%\n", "Ingredient\tCAS\tWeight\n", ""])
def test_a_share_of_unsaid_basis_waits_for_a_persons_word(headings):
    (row,) = read_pasted(f"{headings}Xylene\t1330-20-7\t0,5").ingredients
    assert (row.share, row.share_if_by_weight) == ("", "0.5")


def test_a_sentence_can_say_that_all_shares_are_by_weight():
    text = "Ingredient\tCAS\t%\nXylene\t1330-20-7\t5\n\nAll concentrations are in percent by weight."
    assert shares(text) == [("1330-20-7", "5")]


@pytest.mark.parametrize(
    ("further", "expected"),
    [
        ("Glycol blend\t\tsee note", ("Glycol blend", "")),
        ("Glycol blend", ("Glycol blend", "")),
        ("\nGlycol blend 5 - 10", ("Glycol blend 5 - 10", "")),
        ("Secret component\tCAS withheld\tTrade secret", ("Secret component", "proprietary")),
        ("Volatile organic compounds\tMixture\t30", ("Volatile organic compounds", "30")),
        ("Methylene chloride\t9/2/1975\t5", ("75-09-2", "5")),
        (
            "\nSection 16 has the full text of each hazard statement that is named in this list.\nGlycol\t\t5",
            ("Glycol", "5"),
        ),
        ("3. Composition\nGlycol blend\t\t5", ("Glycol blend", "5")),
        (f"{HEADINGS}Xylene\t1330-20-7\t3", ("1330-20-7", "3")),
        ("15. Regulatory information\nListed: ethylbenzene, 100-41-4", ("100-41-4", "")),
        ("15. Regulatory information\nNaphthalene   0.2 %", ("Naphthalene", "")),
    ],
)
def test_nothing_that_may_be_an_ingredient_is_dropped(further, expected):
    assert shares(f"3. Composition\n{HEADINGS}Xylene\t1330-20-7\t3\n{further}") == [("1330-20-7", "3"), expected]


def test_headings_and_cas_numbers_may_break_over_two_lines():
    text = """\
        Chemical name          CAS No.      Weight-     Trade
                                               %        secret
        Distillates,           64742-47-    10 - 30       *
        hydrotreated light         8
    """
    (row,) = read_pasted(text).ingredients
    assert (row.name, row.cas, row.share) == ("Distillates, hydrotreated light", "64742-47-8", "10-30")


def test_a_substance_that_a_later_section_repeats_counts_once():
    table = f"{HEADINGS}Xylene\t1330-20-7\t3\n"
    assert shares(f"3. Composition\n{table}15. Regulatory information\n{table}{table}") == [("1330-20-7", "3")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x" * 200_001, "200,000 characters"),
        ("x\n" * 5001, "5,000 lines"),
        ("x" * 5001, "5,000 characters on line 1"),
        (HEADINGS + "Xylene\t1330-20-7\t0.1\n" * 501, "500 ingredients"),
    ],
    ids=lambda each: each[:20],
)
def test_text_past_a_limit_is_refused(text, message):
    with pytest.raises(Refused, match=message):
        read_pasted(text)
