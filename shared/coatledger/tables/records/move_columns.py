"""What a column of a usage file that is not read tells of its rows: by its heading, and by its cells."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import polars as pl

from coatledger.contracts.problems import refusal
from coatledger.contracts.reasons import Reason
from coatledger.tables.intake import texts_in
from coatledger.tables.layout.header import TableHeader
from coatledger.tables.layout.synonyms import squeezed, words
from coatledger.tables.records.move_codes import MoveCodes
from coatledger.tables.report import EXACT, excerpt, quoted
from coatledger.tables.storage.grid import cell

_MAX_VALUES = 8
_MAX_LENGTH = 80


def _any_of(names: str) -> re.Pattern[str]:
    return re.compile("|".join(names.split()))


_CANCELLED = r"cancel\w* void(ed)? cxl deleted storn\w+ annul\w+ anulad[oa]"
_NO_USAGE = rf"{_CANCELLED} purchase receipts? received? receiving rcpt transfer(s|red)? xfer draft wareneingang"
_ALONE = _any_of(
    rf"{_NO_USAGE} goodsreceipt poreceipt purchase(order)?receipt stockin "
    "(opening|beginning|closing|ending)(balance|stock|inventory)"
)
"""What tells of no usage as a whole cell, under any heading."""
_WORD = _any_of(
    rf"{_NO_USAGE} purchase[sd] purchasing sales? ship(ped|ment|ping) deliver(y|ed) output completion vendor supplier "
    r"adjust\w* adjmt adj scrap\w* count opening balance planned reserved waiting pending rejected reversed unposted "
    r"rct rcv recv grn pur inbound incoming "
    r"not restock\w* bought ordered zugang umbuchung umlagerung einkauf compra entrada achat reception"
)
"""What does so as one word of a kind or a status."""
_ISSUE = _any_of(r"issued? consum\w+ used? usage applied backflush\w* verbrauch entnahme")
_RETURN = _any_of(r"return(s|ed)? reversal")
_USAGE = re.compile(f"{_ISSUE.pattern}|{_RETURN.pattern}|done|posted|completed?")
_FLAG_HEADING = _any_of(rf"{_CANCELLED} reversed")
_COUNTING_HEADING = _any_of("(is)?(active|posted|valid|confirmed|approved)")
_BOUGHT = re.compile(r"(?i)(delivery|delivered|received|receipt|purchased?|bought) from (the )?(supplier|vendor)")
_SELLER = _any_of("vendors? suppliers?")
_SHORT_CODE = re.compile(rf"{EXACT}?\d{{1,3}}|[A-Z]")
_MOVE_HEADING = re.compile(
    r"(transaction|trans?|txn|trx|entry|move(ment)?|mvt|posting|doc(ument)?)(type|code|kind|action|status|state)"
    r"(name|id|code|desc(ription)?)?|movement|mvt|direction|inout|bewegungsart|buchungsart|postenart|tipodemovimiento|"
    r"dc|debitcredit|drcr"
)
_SITE_HEADING = _any_of("plant site facility")
_ABOUT_OTHERS = _any_of(
    "operator painter employee initials shift room dept department center booth colou?r side grade customer coating "
    "ink paint product application maintenance run qc inspection container drum method process"
)
"""A heading with such a word describes something else than the move, be it a type or a status."""
_OF_COATING = _any_of("coating ink application method process")
_WORK_STATUS = _any_of("(work|production|shop)?(order|job|batch|lot)status parttype")
_NOT_BEGUN = _any_of(rf"{_CANCELLED} draft planned reserved created notstarted")
_NEUTRAL = _any_of("closed verified ok empty cleanup cleaning production rework touchup paint(ing)?")
"""As a status or a category, these are no sign of another move."""
_WAY_OF_ENTRY = _any_of("manual auto(matic)? scan(ned|ner)? barcode")
_KIND_HEADING = _any_of("type kind status state transaction movement typ art")
_LOOSE_HEADING = _any_of("action activity event category reason")
"""These head free text as often as a kind, and `adjust viscosity` is usage."""
_UNSET = ("no", "n", "false", "f", "0", "0.0", "nein", "non", "null", "none", "n/a", "-")


def _says(text: str, pattern: re.Pattern[str]) -> bool:
    return any(map(pattern.fullmatch, words(text[:_MAX_LENGTH])))


def _note(first_rows: dict[str, int], text: str, row: int) -> None:
    if len(first_rows) < _MAX_VALUES:
        first_rows.setdefault(text, row)


@dataclass
class MoveColumn:
    """A column that is not read, and what its cells have shown so far."""

    index: int
    heading: str
    is_ignored: bool
    doubtful: dict[str, int] = field(default_factory=dict)
    unknown: dict[str, int] = field(default_factory=dict)
    known: dict[str, int] = field(default_factory=dict)
    codes: MoveCodes | None = None
    """Not of free text."""

    @property
    def is_movement(self) -> bool:
        return self.heading == "+/-" or bool(_MOVE_HEADING.fullmatch(squeezed(self.heading).removeprefix("parttran")))

    @property
    def is_site(self) -> bool:
        return bool(_SITE_HEADING.fullmatch(squeezed(self.heading)))

    @property
    def is_about_others(self) -> bool:
        is_named = _says(self.heading, _ABOUT_OTHERS) or _WORK_STATUS.fullmatch(squeezed(self.heading))
        return bool(is_named) and words(self.heading).isdisjoint(("transaction", "movement", "entry"))

    @property
    def is_kind(self) -> bool:
        return self.is_movement or self.is_site or (_says(self.heading, _KIND_HEADING) and not self.is_about_others)

    @property
    def may_be_kind(self) -> bool:
        return self.is_kind or _says(self.heading, _LOOSE_HEADING)

    def says(self, text: str, pattern: re.Pattern[str]) -> bool:
        return _says(text, pattern) if self.is_kind else bool(pattern.fullmatch(squeezed(text[:_MAX_LENGTH])))

    def telling(self) -> Callable[[str], bool]:
        """Whether a cell says that its row is no usage."""
        if _says(self.heading, _FLAG_HEADING):
            return lambda text: text.removeprefix(EXACT).lower() not in _UNSET
        if self.is_kind:
            codes = ("gr", "po") if squeezed(self.heading) == "state" else ("in", "gr", "po")
            return lambda text: _says(text, _WORD) or text.lower() in codes
        if _WORK_STATUS.fullmatch(squeezed(self.heading)):
            return lambda text: self.says(text, _NOT_BEGUN)
        if _says(self.heading, _OF_COATING):  # A transfer is a way to print or coat, too.
            return lambda text: not self.is_ignored and self.says(text, _ALONE) and text.lower() != "transfer"
        if "from" in words(self.heading) and not (self.is_ignored or words(self.heading) & {"purchased", "bought"}):
            return lambda text: _says(text, _SELLER) or self.says(text, _ALONE)
        if self.is_counting_flag:
            return lambda text: text.removeprefix(EXACT).lower() in _UNSET[:8]
        return lambda text: not self.is_ignored and (self.says(text, _ALONE) or bool(_BOUGHT.match(text)))

    @property
    def is_counting_flag(self) -> bool:
        return not self.is_ignored and bool(_COUNTING_HEADING.fullmatch(squeezed(self.heading)))

    def look_at(self, chunk: pl.DataFrame, header: TableHeader) -> None:
        cells = chunk.select("row", text=cell(chunk, self.index), quantity=header.column(chunk, "quantity"))
        if self.codes and not self.is_ignored:
            self.codes.look_at(cells)
            if self.is_kind:
                owner = header.column(chunk, "operation" if self.is_site else "material")
                self.codes.note_owners(chunk.select(text=cell(chunk, self.index), owner=owner))
        cells = cells.drop("quantity").drop_nulls()
        if not (self.may_be_kind or self.is_counting_flag or _says(self.heading, _FLAG_HEADING)):
            cells = cells.remove(pl.col("text").str.contains(r"\d"))
        tells, is_coded = self.telling(), self.may_be_kind and not self.is_ignored
        for row, text in cells.unique("text", keep="first", maintain_order=True).iter_rows():
            if tells(text):
                _note(self.doubtful, text, row)
            elif is_coded and (self.is_movement or not _NEUTRAL.fullmatch(squeezed(text))):
                _note(self.known if self.says(text, _USAGE) else self.unknown, text, row)

    def _is_mixed(self) -> bool:
        """A code beside `Issue` is some other move. One code throughout is an export that was filtered already."""
        if self.known or len(self.unknown) + len(self.doubtful) < 2:
            return bool(self.known)
        if self.is_movement:
            return not all(_WAY_OF_ENTRY.fullmatch(squeezed(text)) for text in self.unknown)
        is_coded = _KIND_HEADING.fullmatch(squeezed(self.heading)) and all(map(_SHORT_CODE.fullmatch, self.unknown))
        is_descriptive = self.codes and self.codes.describes_owners() and squeezed(self.heading) != "status"
        return bool(is_coded or self.is_site) and not is_descriptive

    def fault(self) -> tuple[Reason, int | None] | None:
        rows = self.doubtful | (self.unknown if self._is_mixed() else {}) or self._coded_moves()
        if not rows:
            return None
        listed = ", ".join(map(quoted, list(rows)[:_MAX_VALUES]))
        return refusal("movements_unclear", excerpt(self.heading), values=listed), min(rows.values()) or None

    def _coded_moves(self) -> dict[str, int]:
        if self.codes is None:
            return {}
        signing = self.codes.signing()
        are_returns = any(_says(text, _RETURN) or text.lower() in ("ret", "rtn", "202", "262") for text in signing)
        return ({} if self.is_about_others else self.codes.other_moves()) or (
            {} if are_returns else dict.fromkeys(signing, 0)
        )


def movement_in(chunk: pl.DataFrame, column: MoveColumn) -> pl.Expr:
    cells = cell(chunk, column.index)
    texts = texts_in(chunk, cells)
    returns, issues = ([text for text in texts if column.says(text, kind)] for kind in (_RETURN, _ISSUE))
    return pl.when(cells.is_in(returns)).then(pl.lit("return")).when(cells.is_in(issues)).then(pl.lit("issue"))


def cancelling(heading: str) -> str:
    """The pattern of a cell that says that its row does not count."""
    states = "|rejected|planned|draft" if _says(heading, _KIND_HEADING) else ""
    return rf"(?i)^({_any_of(_CANCELLED).pattern}{states})$"
