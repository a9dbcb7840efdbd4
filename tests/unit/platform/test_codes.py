"""The table of codes against the source that uses it, and against the sentences that the first release stored."""

import ast
import re
from pathlib import Path
from string import Formatter

import pytest

from coatledger.console.messages import advice
from coatledger.contracts.findings import Notice
from coatledger.contracts.problems import refusal_sentences
from coatledger.contracts.reasons import Reason, meanings
from coatledger.contracts.remedies import remedies, remedy_of
from coatledger.contracts.upcasting import upcast

ROOT = Path(__file__).parents[3]


def fields_of(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name}


@pytest.fixture(scope="module")
def source():
    files = (file for top in ("contracts", "shared", "services") for file in (ROOT / top / "coatledger").rglob("*.py"))
    texts = (file.read_text("utf-8") for file in files)
    return [node for text in texts if "reason" in text.lower() for node in ast.walk(ast.parse(text))]


@pytest.fixture(scope="module")
def calls(source):
    found = (node for node in source if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "reason")
    return [(call.args[0].value, call) for call in found if isinstance(call.args[0], ast.Constant)]


def test_every_code_in_the_source_is_in_the_table(calls):
    assert len(calls) > 50
    assert {code for code, _ in calls} - meanings().keys() == set()


def test_every_code_in_the_table_is_in_the_source(source):
    named = {node.value for node in source if isinstance(node, ast.Constant)}
    assert meanings().keys() - named == set()


def test_every_use_of_a_code_gives_what_its_sentence_names(calls):
    for code, call in calls:
        given = {keyword.arg for keyword in call.keywords} | ({"subject"} if call.args[1:] else set())
        assert None in given or fields_of(meanings()[code].says) <= given, code


def test_every_refusal_is_in_the_table_and_is_given_what_its_sentence_names():
    files = (file for top in ("contracts", "shared", "services") for file in (ROOT / top / "coatledger").rglob("*.py"))
    texts = (text for file in files if "refusal(" in (text := file.read_text("utf-8")))
    nodes = (node for text in texts for node in ast.walk(ast.parse(text)))
    found = [node for node in nodes if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "refusal"]
    assert len(found) > 100
    for call in (call for call in found if isinstance(call.args[0], ast.Constant)):
        given = {keyword.arg for keyword in call.keywords} | ({"subject"} if call.args[1:] else set())
        named = fields_of(refusal_sentences()[call.args[0].value].says)
        assert None in given or named <= given, call.args[0].value


def test_the_docs_list_only_codes_that_exist():
    section = (ROOT / "docs/api.md").read_text("utf-8").partition("## Codes of problems")[2].partition("\n## ")[0]
    listed = {code for cell in re.findall(r"^\| (`.*?) \|", section, re.M) for code in re.findall(r"\w+", cell)}
    assert len(listed) > 20
    assert listed <= {key.partition(".")[0] for key in refusal_sentences()}


def test_a_sentence_for_pages_needs_nothing_that_its_code_lacks():
    for code, wording in (meanings() | refusal_sentences()).items():
        extra = {"asked"} if code == "question_incomplete" else set()
        assert {*fields_of(wording.on_pages or ""), *wording.ours} <= fields_of(wording.says) | extra, code


def test_no_code_is_both_a_reason_and_a_refusal():
    assert meanings().keys().isdisjoint(refusal_sentences())


def test_pages_word_a_reason_by_its_code_and_not_by_its_stored_sentence():
    parameters = {"said": "Hm {x}.", "decided_by": "The engineer", "outcome": "upheld", "date": "2026-02-03"}
    why = Reason(code="doubt_settled", parameters=parameters, text="Anything.")
    assert advice(why) == "Hm {x}. The engineer upheld this doubt on 2026-02-03."
    assert advice(Reason(code="dropped", text="Anything.")) == "Anything."


def test_every_reason_of_a_control_month_gives_what_its_sentence_names(source):
    found = [node for node in source if isinstance(node, ast.Call) and ast.unparse(node.func) == "watch.reason"]
    assert found
    for call in found:
        given = {"subject", "month", *(keyword.arg for keyword in call.keywords), *(["hours"] if call.args[1:] else [])}
        for code in (node.value for node in ast.walk(call.args[0]) if isinstance(node, ast.Constant)):
            assert fields_of(meanings()[code].says) <= given, code


def test_every_code_has_a_remedy_and_every_remedy_a_code():
    assert {meaning.remedy for meaning in meanings().values()} == remedies().keys()


def test_no_command_takes_text_that_a_user_wrote():
    assert {name for remedy in remedies().values() for name in fields_of(remedy.command)} <= {"plant", "table", "doubt"}


def test_a_stored_code_that_the_table_lacks_still_has_a_remedy():
    assert remedy_of(Reason(code="dropped", text="Something.")) == remedies()["see_results"]


@pytest.mark.parametrize(
    ("stored", "code", "subject", "parameters"),
    [
        (
            "rto has no performance test in force for some or all of 2026-01, and earns no credit for that time.",
            *("control_untested", "rto", {"month": "2026-01"}),
        ),
        (
            "rto has no test and monitor data in force for some or all of 2026-01, and earns no credit for that time.",
            *("control_without_monitor_data", "rto", {}),
        ),
        (
            "booth 2 ran in 2026-03, but no usage is recorded on it: check that none is missing.",
            *("ran_without_usage", "booth 2", {"month": "2026-03"}),
        ),
        (
            "Red (thinner) mix (coating) was used on dip in tank in 2026-02, and no group judges that usage.",
            "usage_under_no_limit",
            "Red (thinner) mix",
            {"kind": "coating", "operation": "dip in tank", "month": "2026-02"},
        ),
        (
            "It used material on days that no group covers: correct the groups' dates, or the usage.",
            *("usage_in_no_group", "", {}),
        ),
        (
            "A lapse from 2026-02-03 is recorded for it, but it is no group: correct the lapse.",
            *("lapse_of_no_group", "", {"start": "2026-02-03"}),
        ),
        ("It was off for 2 operating hours.", "uncoded", "", {"text": "It was off for 2 operating hours."}),
    ],
)
def test_a_sentence_of_the_first_release_gets_its_code(stored, code, subject, parameters):
    assert upcast(stored) == Reason(code=code, subject=subject, parameters=parameters, text=stored)


def test_a_stored_notice_is_written_back_as_it_was_read():
    stored = (
        '{"plant":"a","source":"b","month":"2026-02","subject":"old",'
        '"text":"A lapse from 2026-02-03 is recorded for it, but it is no group: correct the lapse."}'
    )
    notice = Notice.model_validate_json(stored)
    assert (notice.why.code, notice.why.subject) == ("lapse_of_no_group", "old")
    assert notice.model_dump_json(exclude_defaults=True) == stored
