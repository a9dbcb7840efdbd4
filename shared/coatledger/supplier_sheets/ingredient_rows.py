"""One line of a list of ingredients. A share is proposed only where it is certain which column it stands in."""

import re
from contextlib import suppress

from coatledger.rules.records.materials.cas_numbers import is_mistyped, valid_cas
from coatledger.supplier_sheets.figures import share_in
from coatledger.supplier_sheets.headings import Headings, SheetColumn
from coatledger.supplier_sheets.lines import SheetLine
from coatledger.supplier_sheets.proposals import ProposedIngredient
from coatledger.tables.cells.cas import tidy_cas

CAS_NUMBER = re.compile(r"(?<![\d-])\d{2,9}-\d\d-\d(?![\d-])")
_NO_NUMBER = r"trade secret|proprietary|confidential|withheld|mixture|not (?:available|assigned|applicable)|n/a"
_IN_CAS_COLUMN = re.compile(rf"{CAS_NUMBER.pattern}|(?i:\b(?:{_NO_NUMBER})\b)")
_BY_WEIGHT = re.compile(r"(?i) ?\(?(?:by )?(?:\bwt\b\.?|w/w|weight|mass)\)?")
_EDGES = ' ,;:"|'
_NO_CAS = "It has no single CAS number, so you may be asked how much HAP it brings."
UNREAD = "This line could not be read as an ingredient. Complete it, or leave it out."


def cas_numbers(line: SheetLine) -> list[str]:
    return [tidy_cas(found)[0] for found in CAS_NUMBER.findall(line.words)]


def columns_of(line: SheetLine, headings: Headings) -> dict[SheetColumn, str] | None:
    """None if its cells do not line up with the headings."""
    columns, cells = headings.columns, line.cells
    if headings.is_run_on or (len(cells) == 1 and _IN_CAS_COLUMN.search(line.words) and not line.divider):
        return _run_on(line, columns)
    if len(cells) == len(columns) and not line.divider:
        return {column: cell.text for column, cell in zip(columns, cells, strict=True)}
    if line.divider != headings.lines[0].divider:
        return None
    found: dict[SheetColumn, str] = {}
    for cell in cells:
        column = min(columns, key=lambda each: cell.distance_to(each.cell))
        if (line.divider and cell.distance_to(column.cell) >= 0) or (column in found and column.role != "name"):
            return None
        found[column] = f"{found.get(column, '')} {cell.text}".strip()
    return found


def _run_on(line: SheetLine, columns: list[SheetColumn]) -> dict[SheetColumn, str] | None:
    """With no gaps to go by, only a CAS number can tell where a name ends."""
    by_role = {column.role: column for column in columns}
    if len(columns) != 3 or by_role.keys() != {"name", "cas", "share"}:
        return None
    if not (cas := CAS_NUMBER.search(line.words) or _IN_CAS_COLUMN.search(line.words, 1)):
        return None
    before, after = line.words[: cas.start()].strip(_EDGES), line.words[cas.end() :].strip(_EDGES)
    roles = [column.role for column in columns]
    if roles[1] == "cas":
        return dict(zip(columns, (before, cas[0], after), strict=True))
    words = (after if roles[0] == "cas" else before).split()
    if roles.index("name") > roles.index("share") or (before and after):
        return None
    start = next((at for at in range(max(1, len(words) - 6), len(words)) if share_in(" ".join(words[at:]))), None)
    if start is None or re.search(r"[-<>≤≥\d]$", words[start - 1]):
        return None
    texts = {"name": " ".join(words[:start]), "cas": cas[0], "share": " ".join(words[start:])}
    return {column: texts[column.role] for column in columns}


def unread_row(line: SheetLine, note: str = UNREAD) -> ProposedIngredient:
    numbers = cas_numbers(line)
    texts = (part.strip(f"{_EDGES}()-") for cell in line.cells for part in CAS_NUMBER.split(cell.text))
    names = (text for text in texts if re.search(r"[^\W\d]{3}", text) and not re.fullmatch(r"(?i)cas\W*(no\W*)?", text))
    return ProposedIngredient(
        next(names, line.words)[:200], (line,), numbers[0] if len(numbers) == 1 else "", note=note
    )


def _take_share(row: ProposedIngredient, texts: dict[SheetColumn, str], headings: Headings, *, by_weight: bool) -> None:
    columns = headings.shares
    printed = [texts.get(column, "") for column in columns]
    if [column.role for column in columns] == ["least", "most"]:
        printed = [" - ".join(printed) if all(printed) else ""]
    if len(printed) > 1:
        row.note = "The list has more than one column of shares, perhaps for several products. Type the right one."
    elif not any(printed):
        row.note = "No share of it was found."
    elif columns[0].basis == "not_weight" or columns[-1].role == "least":
        row.note = f"{printed[0]} is under \u201c{columns[0].cell.text}\u201d, and a percentage by weight is needed."
    elif not (share := share_in(_BY_WEIGHT.sub("", printed[0]))):
        row.note = f"\u201c{printed[0]}\u201d could not be read as a share."
    else:
        is_weight = by_weight or any(each.basis == "weight" for each in columns) or _BY_WEIGHT.search(printed[0])
        is_percent = any(each.is_percent for each in columns) or "%" in printed[0]
        if (is_weight and is_percent) or not re.search(r"\d", share):
            row.share = share
        else:
            row.share_if_by_weight = share


def _take_cas(row: ProposedIngredient, text: str) -> None:
    if len(numbers := cas_numbers(row.lines[0])) == 1:
        row.cas = numbers[0]
    elif not numbers:
        with suppress(ValueError):
            row.cas = valid_cas(tidy_cas(text)[0]) or ""
    if is_mistyped(row.cas):
        row.note = f"{row.note} Its CAS number fails its check digit.".strip()
    elif not row.cas:
        row.note = f"{row.note} {_NO_CAS}".strip()


def finish_cas(row: ProposedIngredient, headings: Headings) -> None:
    """A narrow column breaks a CAS number at one of its dashes."""
    rows = (columns_of(line, headings) or {} for line in row.lines)
    whole = "".join(text for texts in rows for column, text in texts.items() if column.role == "cas")
    if not row.cas and (number := valid_cas(whole)):
        row.cas, row.note = number, row.note.replace(_NO_CAS, "").strip()


def headed_row(line: SheetLine, headings: Headings, *, by_weight: bool) -> ProposedIngredient | None:
    """None if the line is no row of this table. `by_weight` is true if the sheet says so of all its shares."""
    if (texts := columns_of(line, headings)) is None:
        return None
    name, cas = (next((texts[each] for each in texts if each.role == role), "") for role in ("name", "cas"))
    if not any(column.role == "name" for column in headings.columns):
        name = unread_row(line).name
    name = CAS_NUMBER.sub("", name).replace("()", "").strip(" ;:-")
    has_share = any(share_in(_BY_WEIGHT.sub("", texts.get(column, ""))) for column in headings.shares)
    if not any(map(str.isalpha, name)) or not (has_share or CAS_NUMBER.search(line.words)):
        return None
    row = ProposedIngredient(name[:200], (line,))
    _take_share(row, texts, headings, by_weight=by_weight)
    if re.search(r"\d", cas) and not CAS_NUMBER.search(cas) and CAS_NUMBER.search(line.words):
        row.withhold("Its cells do not line up with the headings. Type its share.")
    _take_cas(row, cas)
    return row


def unheaded_row(line: SheetLine) -> ProposedIngredient | None:
    """With no headings, a row needs a CAS number or a word in its place, and one figure beside it."""
    if not (cas := CAS_NUMBER.search(line.words) or _IN_CAS_COLUMN.search(line.words, 1)):
        return None
    texts = [cell.text for cell in line.cells] if len(line.cells) > 1 else [line.words[cas.end() :].strip(_EDGES)]
    printed = [text for text in texts if re.search(r"\d", share_in(_BY_WEIGHT.sub("", text)) or "")]
    if len(printed) != 1 or "ppm" in printed[0].lower():
        return None
    row, share = unread_row(line, ""), share_in(_BY_WEIGHT.sub("", printed[0])) or ""
    if _BY_WEIGHT.search(printed[0]) and "%" in printed[0]:
        row.share = share
    else:
        row.share_if_by_weight = share
    _take_cas(row, "")
    return row
