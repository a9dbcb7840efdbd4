"""A PDF or pasted text, read into what a person is asked to confirm."""

from collections.abc import Sequence

from coatledger.contracts.problems import Refused
from coatledger.supplier_sheets.ingredients import ingredients_in
from coatledger.supplier_sheets.limits import MAX_INGREDIENTS
from coatledger.supplier_sheets.lines import PAGE_NUMBER, SheetLine, lines_of
from coatledger.supplier_sheets.pdf import pdf_pages
from coatledger.supplier_sheets.products import products_in
from coatledger.supplier_sheets.properties import propose_properties
from coatledger.supplier_sheets.proposals import ProposedIngredient, SheetNote, SheetReading
from coatledger.supplier_sheets.statements import statements_in

_PRODUCTS_NAMED = 6


def _read(lines: list[SheetLine], *, prefers_us: bool) -> SheetReading:
    reading, products = SheetReading(lines), products_in(lines)
    if several := next((found[:_PRODUCTS_NAMED] for found in products.values() if len(found) > 1), None):
        text = (
            f"The sheet is of more than one product ({', '.join(each.value for each in several)}), so nothing is"
            " proposed. Type the figures of yours, or start again and paste only its part."
        )
        reading.warnings.append(SheetNote(text, tuple(dict.fromkeys(each.line for each in several))))
        return reading
    reading.values = {name: found[0] for name, found in products.items()}
    reading.ingredients = ingredients_in(lines)
    if len(reading.ingredients) > MAX_INGREDIENTS:
        raise Refused(f"The sheet names more than {MAX_INGREDIENTS} ingredients. Take one product's sheet at a time.")
    listed = {row.lines[0] for row in reading.ingredients if row.cas or row.share or row.share_if_by_weight}
    propose_properties(reading, statements_in([line for line in lines if line not in listed]), prefers_us=prefers_us)
    if not reading.ingredients:
        reading.warnings.append(SheetNote("No list of ingredients was found. If the sheet has one, type it in."))
    _note_missing_pages(reading)
    return reading


def _note_gap(reading: SheetReading, pages: Sequence[int], fault: str) -> None:
    """A row stands for what was not read, so that a list cannot be recorded short without someone saying so."""
    named = f"page{'s' * (len(pages) > 1)} {', '.join(map(str, pages))}"
    reading.warnings.append(SheetNote(f"Nothing was read from {named}: {fault}."))
    note = "Look there for more ingredients and add them. Then leave this row out."
    reading.ingredients.append(ProposedIngredient(f"Any on {named}", (), note=note))


def _note_missing_pages(reading: SheetReading) -> None:
    numbers = [found for line in reading.lines if (found := PAGE_NUMBER.search(line.words)) and found[2]]
    total, present = max((int(found[2]) for found in numbers), default=0), {int(found[1]) for found in numbers}
    if reading.lines and (last_page := reading.lines[-1].page) and last_page >= total:
        return
    if missing := [page for page in range(1, total + 1) if page not in present]:
        _note_gap(reading, missing, f"the sheet says that it has {total} pages, and not all are here as text")


def read_pasted(text: str, *, prefers_us: bool = True) -> SheetReading:
    """`prefers_us` chooses between equal figures that a sheet gives in two units."""
    return _read(lines_of([(None, text)]), prefers_us=prefers_us)


def read_pdf(content: bytes, *, prefers_us: bool = True) -> SheetReading:
    pages = pdf_pages(content)
    lines = lines_of([(page.number, page.text) for page in pages if page.kind != "recognized"])
    scanned = [page.number for page in pages if page.kind != "text"]
    if len(scanned) == len(pages):
        text = "This PDF is a scan: its pages are pictures, so nothing is proposed."
        if any(page.kind == "recognized" for page in pages):
            text += " The text that a scanner has laid over them is not used, since it can mistake digits."
        return SheetReading([], warnings=[SheetNote(f"{text} Type the figures, or ask the supplier for a text PDF.")])
    reading = _read(lines, prefers_us=prefers_us)
    if scanned:
        _note_gap(reading, scanned, "it is scanned, or blank" if len(scanned) == 1 else "they are scanned, or blank")
    return reading
