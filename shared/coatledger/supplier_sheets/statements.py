"""Finds where a sheet speaks of a property: on one line, down a column, or under a row of labels."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from coatledger.supplier_sheets.lines import SheetLine
from coatledger.supplier_sheets.phrases import BASES, Phrase, phrase_of

_MOST_HEADING_WORDS = 8


@dataclass
class Statement:
    """A property's label with its figures."""

    line: SheetLine
    text: str
    phrase: Phrase
    columns: Sequence[Phrase] = ()
    """The headings above it, such as `% by weight` and `% by volume`."""
    more_lines: list[SheetLine] = field(default_factory=list)
    labels: SheetLine | None = None
    """The row of labels that it stands under, if its label is not beside it."""

    def extend(self, text: str, phrase: Phrase) -> None:
        self.text, self.phrase = f"{self.text} {text}", Phrase(self.phrase + phrase)


def _goes_on(current: Statement, phrase: Phrase, rest: Sequence[Phrase], text: str) -> bool:
    """Whether a cell belongs to the statement on its left, or is the label of another."""
    if phrase.subjects:
        return current.phrase.is_understood and not (current.phrase.subjects or current.phrase.figures)
    if phrase.is_understood or not current.phrase.figures or phrase[0].kind == "figure":
        return True
    own_value = Phrase(phrase + (rest[0] if rest and not rest[0].subjects else []))
    is_remark = len(own_value) == len(phrase) and ":" not in text
    return is_remark or bool(set(own_value.units) & set(current.phrase.units))


def _side_by_side(line: SheetLine, phrases: Sequence[Phrase], columns: Sequence[Phrase]) -> list[Statement]:
    found: list[Statement] = []
    for index, (cell, phrase) in enumerate(zip(line.cells, phrases, strict=True)):
        if found and _goes_on(found[-1], phrase, phrases[index + 1 : index + 2], cell.text):
            found[-1].extend(cell.text, phrase)
        else:
            found.append(Statement(line, cell.text, phrase, columns))
    return found


def _under_labels(labels: SheetLine, line: SheetLine) -> Iterator[Statement]:
    for index, cell in enumerate(line.cells):
        is_even = len(labels.cells) == len(line.cells) and not line.divider
        label = labels.cells[index] if is_even else min(labels.cells, key=cell.distance_to)
        if (is_even or cell.distance_to(label) < 0) and phrase_of(label.text).subjects:
            phrase = Phrase(phrase_of(label.text) + phrase_of(cell.text))
            yield Statement(line, f"{label.text} {cell.text}", phrase, labels=labels)


def _column_headings(line: SheetLine, phrases: Sequence[Phrase]) -> list[Phrase] | None:
    """Also a heading such as `As applied`, which governs the lines under it."""
    whole = Phrase(token for phrase in phrases for token in phrase)
    if whole.qualifiers & {"applied", "supplied", "packaged"} and not whole.units and len(phrases) == 1:
        is_heading = len(line.words.split()) <= _MOST_HEADING_WORDS and not whole.subjects & {"density", "gravity"}
        return [Phrase(token for token in whole if token.kind in ("applied", "supplied"))] if is_heading else None
    headings = [each for each in phrases if (each.qualifiers or each.units) and not each.subjects]
    if "applied" in whole.qualifiers and not any(each.units and each.figures for each in phrases):
        return headings or None
    return (
        headings if len(headings) > 1 and not whole.figures and all(each.is_understood for each in headings) else None
    )


def _ends_label(line: SheetLine, phrase: Phrase) -> bool:
    """As `less water`, `(white only)` and `Mixed 4:1` do, just under a figure."""
    if phrase.subjects or not phrase:
        return False
    if "applied" in phrase.qualifiers and len(line.cells) == 1:
        return not phrase.units
    return not phrase.figures and (phrase[0].kind in BASES or bool(re.match(r"[(a-z]", line.words)))


def _further_figure(above: Statement, own: Statement) -> Statement | None:
    """A line with no label of its own may give the label above another figure."""
    if not own.phrase.figures or own.phrase[0].kind == "word":
        return None
    label = above.phrase.around_figures()[0]
    if own.phrase.qualifiers and above.phrase.figures:
        label = Phrase(token for token in label if token.kind in label.subjects or token.kind in ("unit", "applied"))
    return Statement(own.line, own.text, Phrase(label + own.phrase), above.columns)


@dataclass
class _Walk:
    found: list[Statement] = field(default_factory=list)
    columns: Sequence[Phrase] = ()
    labels: SheetLine | None = None
    """A row of them, with the figures in the rows beneath."""
    above: Statement | None = None

    def take(self, line: SheetLine) -> None:
        phrases = [phrase_of(cell.text) for cell in line.cells]
        labelled, has_figures = sum(bool(each.subjects) for each in phrases), any(each.figures for each in phrases)
        above, labels = None if line.follows_gap else self.above, self.labels
        self.above = self.labels = None
        headings = None if labelled and has_figures else _column_headings(line, phrases)
        if above and len(headings or ()) < 2 and _ends_label(line, phrases[0]) and not (has_figures and phrases[1:]):
            above.extend(line.cells[0].text, phrases[0])
            above.more_lines.append(line)
            self.above = above
        if line.section:
            self.columns = ()
        elif labelled > 1 and not has_figures:
            self.labels = line
        elif labels and has_figures and not labelled and len(phrases) > 1:
            self.found += _under_labels(labels, line)
            self.labels = labels
        elif headings is not None:
            self.columns = headings
        elif labelled:
            own = _side_by_side(line, phrases, self.columns)
            self.found += (each for each in own if each.phrase.subjects)
            self.above = own[0] if own[0].phrase.subjects else None
        elif above and (further := _further_figure(above, _side_by_side(line, phrases, ())[0])):
            self.found.append(further)
            self.above = above
        elif len(self.columns) > 1 and len(phrases) > 2 and line.follows_gap:
            self.columns = ()  # Another table begins.


def statements_in(lines: Sequence[SheetLine]) -> list[Statement]:
    walk = _Walk()
    for line in lines:
        walk.take(line)
    return [each for each in walk.found if each.phrase.figures]
