"""The text of each page of a PDF, laid out as it is printed."""

from collections import Counter
from collections.abc import Iterator, Sequence
from io import BytesIO
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from coatledger.contracts.problems import Refused
from coatledger.supplier_sheets.limits import MAX_DRAWING_BYTES, MAX_DRAWING_STEPS, MAX_PAGES, MAX_PDF_BYTES
from coatledger.tables.limits import MB

if TYPE_CHECKING:
    from pypdf import PageObject

_FEWEST_LETTERS = 20
_FEWEST_BESIDE_A_PICTURE = 120
"""A scanner or a fax may stamp a line of text on its picture."""
_LARGE_PICTURES_PT2 = 9 * 72**2
"""Nine square inches: more than a logo and hazard symbols take, and room for a table."""
_INVISIBLE = 3
_TOO_INTRICATE = "The PDF is too intricate to read here. Paste its tables instead."


class PdfPage(NamedTuple):
    number: int
    text: str
    kind: Literal["text", "partial", "picture", "recognized"]
    """`partial` has a large picture, or text in a font that cannot be read.

    `recognized` is a scan with text that a program has guessed laid over it.
    """


def check_pdf(content: bytes) -> None:
    if len(content) > MAX_PDF_BYTES:
        raise Refused(f"The file is larger than {MAX_PDF_BYTES // MB} MB. Take one product's sheet at a time.")
    if b"%PDF-" not in content[:1024]:
        fault = "is not a PDF" if content else "is empty"
        raise Refused(f"The file {fault}. Choose the supplier's PDF, or paste the sheet's tables.")


class _Drawing:
    """Watches what the pages draw, and stops a file that draws without end."""

    def __init__(self) -> None:
        self.steps, self.pictures_pt2, self.has_hidden_text = 0, 0.0, False
        self.drawn: set[str] = set()

    def see(self, operator: bytes, operands: list[Any], matrix: list[float], _text_matrix: list[float]) -> None:
        self.steps += 1
        if self.steps > MAX_DRAWING_STEPS:
            raise Refused(_TOO_INTRICATE)
        if operator in (
            b"Do",
            b"INLINE IMAGE",
        ):  # A picture is drawn in a square of one point, which the matrix scales.
            self.pictures_pt2 += abs(matrix[0] * matrix[3] - matrix[1] * matrix[2])
        self.drawn.update(operands[:1] if operator == b"Do" else ())
        self.has_hidden_text |= operator == b"Tr" and operands == [_INVISIBLE]

    def _laid_out(self, page: "PageObject", seen: set[int]) -> Iterator[str]:
        """pypdf's layout leaves out the forms that a page embeds, so each is laid out as a page of its own."""
        from pypdf import PageObject
        from pypdf.generic import DictionaryObject, NameObject

        yield page.extract_text(extraction_mode="layout", layout_mode_strip_rotated=False)
        resources = page.get("/Resources", DictionaryObject()).get_object()
        embedded = resources.get("/XObject", DictionaryObject()).get_object()
        for form in (embedded[name] for name in embedded if name in self.drawn):
            if form.get("/Subtype") == "/Form" and id(form) not in seen:
                seen.add(id(form))
                inner = PageObject(page.pdf)
                inner[NameObject("/Contents")] = form
                inner[NameObject("/Resources")] = form.get("/Resources", resources).get_object()
                yield from self._laid_out(inner, seen)

    def page(self, number: int, page: "PageObject") -> PdfPage:
        self.pictures_pt2, self.has_hidden_text, self.drawn = 0.0, False, set()
        # Only to tell what the layout lacks: this text runs the cells of a table together, digits too.
        every_letter = _letters(page.extract_text(visitor_operand_before=self.see))
        if page.rotation:
            page.transfer_rotation_to_content()
        text = "\n\n".join(self._laid_out(page, set()))
        letters, has_picture = _letters(text), self.pictures_pt2 > _LARGE_PICTURES_PT2
        if has_picture and self.has_hidden_text and letters:
            return PdfPage(number, text, "recognized")
        if letters.total() < (_FEWEST_BESIDE_A_PICTURE if has_picture else _FEWEST_LETTERS):
            return PdfPage(number, text, "picture")
        return PdfPage(number, text, "partial" if has_picture or every_letter - letters else "text")


def _letters(text: str) -> Counter[str]:
    return Counter(filter(str.isalnum, text))


def pdf_pages(content: bytes) -> list[PdfPage]:
    from pypdf import PdfReader, PdfWriter, apply_configuration
    from pypdf.errors import FileNotDecryptedError, LimitReachedError

    check_pdf(content)
    try:
        with apply_configuration(
            zlib_maximum_output_length=MAX_DRAWING_BYTES, stream_parsing_work_maximum_count=4 * MAX_DRAWING_STEPS
        ):
            reader = PdfReader(BytesIO(content))  # One that only forbids editing opens with no password.
            pages: Sequence[PageObject] = reader.pages
            if not 0 < len(pages) <= MAX_PAGES:
                raise Refused(f"The PDF has {len(pages):,} pages, and 1 to {MAX_PAGES} are read. Take one product's.")
            room = MAX_DRAWING_BYTES
            for page in pages:
                drawn = page.get_contents()
                if (room := room - (0 if drawn is None else len(drawn.get_data()))) < 0:
                    raise Refused(_TOO_INTRICATE)
            if any(page.rotation for page in pages):
                pages = PdfWriter(clone_from=reader).pages  # Only a writer's pages can be turned upright.
            drawing = _Drawing()
            return [drawing.page(number, page) for number, page in enumerate(pages, 1)]
    except Refused:
        raise
    except FileNotDecryptedError:
        raise Refused("The PDF is locked with a password. Save a copy without one, or paste its tables.") from None
    except LimitReachedError:
        raise Refused(_TOO_INTRICATE) from None
    except Exception:  # Besides its own errors, pypdf lets KeyError, TypeError and the like out of a broken file.
        raise Refused("The PDF is damaged and cannot be read. Download it again, or paste its tables.") from None
