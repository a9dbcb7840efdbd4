"""A PDF or pasted text, read into what a person is asked to confirm."""

from collections.abc import Iterable, Sequence

from coatledger.contracts.problems import Refused
from coatledger.supplier_sheets.ingredients import ingredients_in
from coatledger.supplier_sheets.limits import MAX_INGREDIENTS
from coatledger.supplier_sheets.lines import PAGE_NUMBER, SheetLine, lines_of
from coatledger.supplier_sheets.pdf import pdf_pages
from coatledger.supplier_sheets.products import parts_in, products_in
from coatledger.supplier_sheets.properties import lines_of_several, propose_properties
from coatledger.supplier_sheets.proposals import ProposedIngredient, SheetNote, SheetReading
from coatledger.supplier_sheets.statements import statements_in

_PRODUCTS_NAMED = 6


def _of_several(lines: list[SheetLine], evidence: str, places: Iterable[SheetLine]) -> SheetReading:
    text = (
        f"The sheet seems to be of more than one product ({evidence}), so nothing is proposed."
        " Type the figures of yours, or start again and paste only its part."
    )
    return SheetReading(lines, warnings=[SheetNote(text, tuple(dict.fromkeys(places)))])


def _read(lines: list[SheetLine], *, prefers_us: bool) -> SheetReading:
    products = products_in(lines)
    if several := next((found[:_PRODUCTS_NAMED] for found in (*products.values(), parts_in(lines)) if found[1:]), None):
        return _of_several(lines, ", ".join(each.value for each in several), (each.line for each in several))
    ingredients = ingredients_in(lines)
    if len(ingredients) > MAX_INGREDIENTS:
        raise Refused(f"The sheet names more than {MAX_INGREDIENTS} ingredients. Take one product's sheet at a time.")
    listed = {row.lines[0] for row in ingredients if row.cas or row.share or row.share_if_by_weight}
    statements = statements_in([line for line in lines if line not in listed])
    if places := lines_of_several(statements):
        return _of_several(lines, "it has several sets of figures", places)
    reading = SheetReading(lines, {name: found[0] for name, found in products.items()}, ingredients=ingredients)
    propose_properties(reading, statements, prefers_us=prefers_us)
    if not reading.ingredients:
        reading.warnings.append(SheetNote("No list of ingredients was found. If the sheet has one, type it in."))
    _note_missing_pages(reading)
    return reading


def _note_gap(reading: SheetReading, pages: Sequence[int], fault: str) -> None:
    """A row stands for what was not read, so that a list cannot be recorded short without someone saying so."""
    if not pages:
        return
    named = f"page{'s' * (len(pages) > 1)} {', '.join(map(str, pages))}"
    reading.warnings.append(SheetNote(f"{fault}: {named}."))
    note = "Look there for more ingredients and add them. Then leave this row out."
    reading.ingredients.append(ProposedIngredient(f"Any on {named}", (), note=note))


def _note_missing_pages(reading: SheetReading) -> None:
    numbers = [found for line in reading.lines if (found := PAGE_NUMBER.search(line.words)) and found[2]]
    total, present = max((int(found[2]) for found in numbers), default=0), {int(found[1]) for found in numbers}
    if reading.lines and (last_page := reading.lines[-1].page) and last_page >= total:
        return
    missing = [page for page in range(1, total + 1) if page not in present]
    _note_gap(reading, missing, f"The sheet says that it has {total} pages, and some are not here")


def read_pasted(text: str, *, prefers_us: bool = True) -> SheetReading:
    """`prefers_us` chooses between equal figures that a sheet gives in two units."""
    return _read(lines_of([(None, text)]), prefers_us=prefers_us)


def read_pdf(content: bytes, *, prefers_us: bool = True) -> SheetReading:
    pages = pdf_pages(content)
    lines = lines_of([(page.number, page.text) for page in pages if page.kind != "recognized"])
    scanned = [page.number for page in pages if page.kind in ("picture", "recognized")]
    if len(scanned) == len(pages):
        text = "This PDF is a scan: its pages are pictures, so nothing is proposed."
        if any(page.kind == "recognized" for page in pages):
            text += " The text that a scanner has laid over them is not used, since it can mistake digits."
        return SheetReading([], warnings=[SheetNote(f"{text} Type the figures, or ask the supplier for a text PDF.")])
    reading = _read(lines, prefers_us=prefers_us)
    _note_gap(reading, scanned, "A scanned or blank page cannot be read")
    _note_gap(
        reading,
        [page.number for page in pages if page.kind == "partial"],
        "A large picture or an unusual font cannot be read",
    )
    return reading
