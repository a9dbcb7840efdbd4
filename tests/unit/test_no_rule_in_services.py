"""Services read what a rule says from coatledger.law, and so have no cause to name one."""

import ast
import re
from pathlib import Path

from coatledger.contracts.findings import Period
from coatledger.law.limit_notes import has_minimum
from coatledger.law.rule import rules

SERVICES = Path(__file__).parents[2] / "services" / "coatledger"
EXAMPLES_AND_HELP = ("cli/example/", "cli/commands/init.py", "cli/commands/report_names.py")


def naming(text):
    """Each rule's name, and its letters as a word: in either case, unless they are so few as to be a word or a tag."""
    letters = {name.partition("-")[2] for name in rules()}
    words = {*letters, *(each.lower() for each in letters if len(each) > 2), *map(str.lower, rules())}
    return re.findall(rf"(?<![A-Za-z])(?<!YYYY-)(?:{'|'.join(sorted(words))})(?![A-Za-z])", text)


def without_remarks(source):
    """Comments and docstrings may give a rule as an example."""
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            node.value.value = ""
    return ast.unparse(tree)


def test_code_that_names_a_rule_is_found_and_a_remark_is_not():
    source = '"""As under QQQQ."""\nfrom subparts.rrrr import X  # or IIII\nif rule == "63-KK" or "TT" in rule: pass'
    assert naming(without_remarks(source)) == ["rrrr", "KK", "TT"]


def test_no_service_names_a_rule_outside_examples_and_help():
    found = {}
    for path in (path for path in SERVICES.rglob("*") if path.suffix in (".py", ".html", ".js", ".typ", ".toml")):
        name, text = path.relative_to(SERVICES).as_posix(), path.read_text("utf-8")
        if not name.startswith(EXAMPLES_AND_HELP):
            found[name] = naming(without_remarks(text) if path.suffix == ".py" else text)
    assert len(found) > 100
    assert {name: words for name, words in found.items() if words} == {}


def test_limits_are_shown_as_minimums_just_where_the_law_says_so():
    minimums = {
        "control_efficiency",
        "publication_with_controls",
        "electrodeposition_oven",
    }  # KK and SSSS share the first.
    periods = [
        Period.model_construct(rule=name, option=option) for name, rule in rules().items() for option in rule.options
    ]
    assert {each.option for each in periods if has_minimum(each) != (each.option in minimums)} == set()
