"""The data sheet that a form is about. It travels in the form, so nothing is stored until a person confirms."""

from base64 import b64decode, b64encode
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple, Self

from starlette.datastructures import UploadFile

from coatledger.console.visit import Visit
from coatledger.contracts.problems import Refused
from coatledger.contracts.values import MAX_NAME_LENGTH
from coatledger.supplier_sheets.limits import MAX_PDF_BYTES
from coatledger.supplier_sheets.lines import SheetLine
from coatledger.supplier_sheets.pdf import check_pdf
from coatledger.supplier_sheets.proposals import SheetReading
from coatledger.supplier_sheets.reading import read_pasted, read_pdf

_PART = 2**19
"""Starlette takes at most 1 MiB in a field."""
_INDENT = 8
PASTED_NAME = "Pasted data sheet.txt"


def _carried(visit: Visit, name: str) -> bytes:
    with suppress(ValueError):
        return b64decode(
            "".join(visit.typed(f"{name}.{at}") for at in range(2 * MAX_PDF_BYTES // _PART)), validate=True
        )
    raise Refused("The form has lost its sheet. Start again from the sheet.")


class SentSheet(NamedTuple):
    name: str = ""
    pdf: bytes = b""
    pasted: str = ""

    @classmethod
    def chosen(cls, visit: Visit) -> Self:
        file, pasted = visit.form.get("file"), visit.password("pasted")
        sheet = cls(pasted=pasted if pasted.strip() else "")
        if isinstance(file, UploadFile) and file.filename:
            name = "".join(filter(str.isprintable, file.filename))[-MAX_NAME_LENGTH:].strip() or "Data sheet.pdf"
            check_pdf(content := file.file.read(MAX_PDF_BYTES + 1))
            return sheet._replace(name=name, pdf=content)
        if not sheet.pasted:
            raise Refused("Choose a PDF, or paste the sheet's tables.")
        return sheet

    @classmethod
    def carried(cls, visit: Visit) -> Self:
        pasted = _carried(visit, "sheet_text").decode(errors="replace")
        return cls(visit.typed("sheet_name"), _carried(visit, "sheet_pdf"), pasted)

    def hidden_fields(self) -> dict[str, str]:
        fields = {"sheet_name": self.name}
        for name, content in (("sheet_pdf", self.pdf), ("sheet_text", self.pasted.encode())):
            text = b64encode(content).decode()
            fields |= {f"{name}.{at // _PART}": text[at : at + _PART] for at in range(0, len(text), _PART)}
        return fields

    @property
    def files(self) -> list[tuple[str, bytes]]:
        return [each for each in ((self.name, self.pdf), (PASTED_NAME, self.pasted.encode())) if each[1]]

    def read(self, visit: Visit) -> SheetReading | None:
        """With both, the pasted part is read and the PDF is only attached."""
        if self.pasted:
            return read_pasted(self.pasted, prefers_us=visit.units.is_us)
        return read_pdf(self.pdf, prefers_us=visit.units.is_us) if self.pdf else None


def _narrowed(block: list[SheetLine]) -> list[str]:
    """Columns stay in line, with less room between them."""
    in_columns = [line for line in block if not line.divider and (line.cells[1:] or line.cells[0].start > _INDENT)]
    used = {at for line in in_columns for cell in line.cells for at in range(cell.start, cell.end + 2)}
    narrow = {line: "".join(letter for at, letter in enumerate(line.text) if at in used) for line in in_columns}
    return [narrow.get(line) or line.text.replace("\t", " │ ").strip() for line in block]


def shown_lines(reading: SheetReading) -> Iterator[tuple[SheetLine, str]]:
    block: list[SheetLine] = []
    for line in reading.lines:
        if line.follows_gap or line.section:
            yield from zip(block, _narrowed(block), strict=True)
            block = []
        block.append(line)
    yield from zip(block, _narrowed(block), strict=True)
