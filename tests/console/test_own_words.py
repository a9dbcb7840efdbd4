"""Pages reword our sentences, and show what a user wrote as it was typed."""

import re
from string import Formatter

import pytest

from coatledger.console.messages import advice, sentence, why_held
from coatledger.contracts.problems import Problem, refusal, refusal_sentences
from coatledger.contracts.reasons import meanings, reason
from tests.support.plants import usage_row

TYPED = "pass over the profile `decimal` hap_mass_pct in the usage table \\1 {x} \ufdd2"
FOR_A_TERMINAL = r"[Pp]ass(ed|es)? over|\bprofile\b|coatledger|--[a-z]|a token|in plant\.yaml|settlements table|`"
WORDINGS = meanings() | refusal_sentences()


def fields_of(template):
    return [(name, conversion) for _, name, _, conversion in Formatter().parse(template) if name]


def made(code, theirs):
    wording = WORDINGS[code]
    names = {name for name, _ in fields_of(wording.says + (wording.on_pages or ""))} - {"subject"}
    parameters = {name: "ours" if name in wording.ours else theirs for name in names}
    return reason(code, theirs, **parameters) if code in meanings() else Problem.of(refusal(code, theirs, **parameters))


def test_every_sentence_shows_a_users_text_as_it_was_typed():
    for code, wording in WORDINGS.items():
        shown = [each for each in fields_of(wording.on_pages or wording.says) if each[0] not in wording.ours]
        said = sentence(made(code, TYPED))
        assert said.count(TYPED) + said.count(repr(TYPED)) == len(shown), code


def test_no_sentence_on_a_page_is_worded_for_a_terminal():
    assert {code for code in WORDINGS if re.search(FOR_A_TERMINAL, advice(made(code, "x")))} == set()


def test_our_names_become_words_beside_a_product_that_has_one():
    why = reason("material_lacks_figure", "hap_mass_pct", column="solids_volume_pct")
    assert sentence(why) == "Material hap_mass_pct has no solids volume %: supply it under Materials."


def test_a_phrase_of_ours_keeps_the_name_that_it_quotes():
    why = reason("usage_either_way", "`Red`", said="`Red` has no hap_mass_pct.")
    assert advice(why).startswith("`Red` has no HAP mass %. The verdict")


def test_a_problem_keeps_its_file_and_sheet():
    problem = Problem.of(refusal("percentages_guessed"), file="hap_mass_pct", sheet="carried_in", column="hap_mass_pct")
    assert advice(problem).startswith("hap_mass_pct, sheet carried_in, HAP mass %: no value is above 1")


def test_a_row_with_a_made_up_id_is_not_called_by_it():
    why = reason("row_held", f"auto-{'0a' * 10}-1", why="the profile maps no material to the code the profile")
    assert sentence(why).startswith(
        "A row with no ID is held for review (the mapping has no material for the code the profile)"
    )


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        ("the unit EA is no volume or mass, and the profile gives it no size", "the mapping gives it no size"),
        (meanings()["held_without_operation"].says, "under More settings"),
        (TYPED, TYPED),
    ],
)
def test_only_an_imports_own_reason_for_holding_a_row_is_reworded(stored, shown):
    assert why_held(stored).endswith(shown)


def test_a_product_and_a_note_reach_the_page_as_they_were_typed(site):
    site.post("usage", [usage_row("odd", "pass over", "2026-02-02", "5")])
    site.post("held", [{"id": "h1", "start": "2026-03-02", "why": "see `the profile` in the usage table", "raw": "x"}])
    visitor = site.person("reader", "admin")
    assert "Material pass over is unknown" in visitor.read("/plants/dayton/source?source=shelving").text
    assert "see `the profile` in the usage table" in visitor.read("/plants/dayton/records/held").text
