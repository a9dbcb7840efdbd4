"""A file's own codes, each beside the plant's that it may stand for."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

KINDS = {"material": "materials", "operation": "operations", "tag": "tags"}
"""Each with its key in a profile."""
SKIP = "(leave out)"
MOST_CODES = 150


class CodeRow(NamedTuple):
    theirs: str
    ours: str
    is_proposed: bool = False


class CodeList(NamedTuple):
    kind: str
    rows: list[CodeRow]
    known: dict[str, str]
    """Our codes, each with its name."""
    unlisted: int


def _spelling(code: str) -> str:
    """Marks are not dropped, or 1-10 would be 11-0."""
    return re.sub(r"[\s_-]+", " ", code.casefold()).strip()


def usual_spellings(codes: Counter[str]) -> dict[str, str]:
    """Of those that differ only in case or spacing, the commonest."""
    usual = {_spelling(code): code for code in sorted(codes, key=lambda code: (codes[code], code))}
    return dict.fromkeys(usual.values(), "")


def proposals(codes: Counter[str], known: Mapping[str, str]) -> dict[str, str]:
    """Only where one code, or failing that one name, is spelt like it."""
    by_code, by_name = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
    for code, name in known.items():
        by_code[_spelling(code)].append(code)
        by_name[_spelling(name)].append(code)
    usual = {_spelling(code): [code] for code in usual_spellings(codes)}
    alike = {code: by_code[key] or by_name[key] or usual[key] for code in codes if (key := _spelling(code))}
    return {code: ours[0] for code, ours in alike.items() if len(ours) == 1 and code not in known and ours != [code]}


def code_list(kind: str, codes: Counter[str], known: dict[str, str], answered: Mapping[str, str]) -> CodeList:
    """A code that was answered with "as it is" gets no second proposal."""
    proposed = proposals(codes, known)
    rows = [CodeRow(theirs, ours) for theirs, ours in answered.items()]
    new = sorted(codes.keys() - known.keys() - answered.keys(), key=lambda code: (code not in proposed, code))
    rows += (CodeRow(code, proposed.get(code, ""), code in proposed) for code in new[:MOST_CODES])
    return CodeList(kind, rows, dict.fromkeys(proposed.values(), "") | known, len(new[MOST_CODES:]))
