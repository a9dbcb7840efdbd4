"""Proposes density, solids, VOC and the like, each only where the sheet gives it one clear value."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from coatledger.supplier_sheets.figures import PerVolume, per_volume, share_in
from coatledger.supplier_sheets.lines import SheetLine
from coatledger.supplier_sheets.phrases import BASES, Phrase
from coatledger.supplier_sheets.proposals import ProposedValue, SheetReading
from coatledger.supplier_sheets.statements import Statement
from coatledger.tables.cells.unit_names import SPECIFIC_GRAVITY

_SHARES = {
    "solids": {"weight": "solids_mass_pct", "volume": "solids_volume_pct"},
    "volatile": {"weight": "volatile_mass_pct"},
    "organic": {"weight": "volatile_organic_mass_pct"},
    "voc": {"weight": "voc_mass_pct"},
    "water": {"weight": "water_mass_pct", "volume": "water_volume_pct"},
    "exempt": {"weight": "exempt_mass_pct", "volume": "exempt_volume_pct"},
}
_VOC_PER_VOLUME = {"packaged": "voc_per_volume", "less_water": "voc_less_water"}
_UNCLEAR = "could not be read with certainty"
_QUOTED = 90


class _Figure(NamedTuple):
    text: str
    unit: str | None
    qualifiers: frozenset[str]


class _Mention(NamedTuple):
    statement: Statement
    value: str | PerVolume | None
    fault: str = ""
    is_rival: bool = True
    """It may be another value of the same property, so that none can be proposed."""


def _qualifiers(parts: Sequence[Phrase]) -> list[frozenset[str]] | None:
    """Of each figure. They stand once for all, or after each, or before each."""
    label, *tails = (part.qualifiers for part in parts)
    if not any(tails[:-1]):
        return [label | tails[-1]] * len(tails)
    if all(tails):
        return [label | tail for tail in tails]
    if label and all(tails[:-1]) and not tails[-1]:
        shared = label - BASES if any(tail & BASES for tail in tails) else label - {"supplied"}
        return [label, *(shared | tail for tail in tails[:-1])]
    return None


def _figures(statement: Statement) -> list[_Figure] | None:
    printed, parts, columns = statement.phrase.figures, statement.phrase.around_figures(), statement.columns
    if (qualifiers := _qualifiers(parts)) is None:
        return None
    if len(columns) == 1:
        columns = [*columns] * len(printed)
    if len(columns) != len(printed):
        if any("applied" in column.qualifiers for column in columns):
            return None
        if not all(any(map(str.isdigit, text)) for text in printed) and len(set(qualifiers)) < len(printed):
            return None  # One column has a figure and another says `n/a`, and it is unknown what they are.
        columns = [Phrase()] * len(printed)
    figures = []
    for text, tail, own, column in zip(printed, parts[1:], qualifiers, columns, strict=True):
        units = set(tail.units or parts[0].units or column.units)
        if len(units) > 1:
            return None
        figures += [_Figure(text, next(iter(units), None), own | column.qualifiers)] * any(map(str.isdigit, text))
    return figures


def _fields(subject: str, unit: str | None, qualifiers: frozenset[str]) -> tuple[list[str], str]:
    """Those that a figure may be of, and what the sheet has left unsaid."""
    if subject in ("density", "gravity"):
        return ["density"] * (unit != "%"), ""
    if unit in ("%", None):
        choices, unsaid = _SHARES[subject], "by weight or by volume"
        said = {"weight", "volume"} & qualifiers
    else:
        choices, unsaid = _VOC_PER_VOLUME if subject == "voc" else {}, "as packaged or less water"
        said = {"less_water"} & qualifiers or {"packaged"} & qualifiers
        said = set() if "less_exempt" in qualifiers and "less_water" not in said else said
    if len(said) == 1:
        return [choices[basis] for basis in said if basis in choices], ""
    return list(choices.values()), f"does not say whether it is {unsaid}"


def _value(subject: str, figure: _Figure, statement: Statement) -> str | PerVolume:
    is_per_gallon = any(token.kind == "density" and "density" not in token.text for token in statement.phrase)
    unit = figure.unit or (SPECIFIC_GRAVITY if subject == "gravity" else "lb/gal" if is_per_gallon else None)
    if unit is None:
        raise ValueError("has no unit")
    if unit != "%":
        return per_volume(figure.text, unit, is_density=subject != "voc")
    if "less_water" in figure.qualifiers or not (share := share_in(figure.text)):
        raise ValueError(_UNCLEAR)
    return share


def _unread(statement: Statement) -> Iterator[tuple[str, _Mention]]:
    """Prose often has the same words, so it counts only where a figure has a unit that fits."""
    phrase = statement.phrase
    units: list[str | None] = [*phrase.units, *(unit for column in statement.columns for unit in column.units)]
    qualifiers = phrase.qualifiers if len(phrase.figures) == 1 else frozenset()
    for subject in sorted(phrase.subjects - {"water", "exempt"}):
        for unit in [None] if subject == "gravity" or phrase[0].kind == "density" else units:
            yield from ((name, _Mention(statement, None, _UNCLEAR)) for name in _fields(subject, unit, qualifiers)[0])


def _mentions(statement: Statement) -> Iterator[tuple[str, _Mention]]:
    phrase = statement.phrase
    subjects = phrase.subjects - {"density"} if "gravity" in phrase.subjects else phrase.subjects
    if "other" in phrase.qualifiers and (len(phrase.figures) == 1 or "other" in phrase.around_figures()[0].qualifiers):
        return
    if "hap" in subjects:
        if phrase.units or (phrase.is_understood and statement.columns):
            fault = "is not taken, since HAP is summed from the ingredients. If they account for less, type it here"
            yield "hap_mass_pct" if set(phrase.units) <= {"%"} else "hap_per_volume", _Mention(statement, None, fault)
        return
    is_plain = len(subjects) == 1 and phrase.is_understood and "other" not in phrase.qualifiers
    if not is_plain or (figures := _figures(statement)) is None:
        yield from _unread(statement)
        return
    (subject,) = subjects
    for figure in figures:
        names, unsaid = _fields(subject, figure.unit, figure.qualifiers)
        fault = "is for the product as applied, not as supplied" if "applied" in figure.qualifiers else unsaid
        try:
            mention = _Mention(statement, None if fault else _value(subject, figure, statement), fault, not fault)
        except ValueError as error:
            mention = _Mention(statement, None, str(error))
        yield from ((name, mention) for name in names)


def _agree(values: Sequence[str | PerVolume]) -> bool:
    """Figures in different units need only round to each other."""
    amounts = [each for each in values if isinstance(each, PerVolume)]
    if not amounts:
        return len(set(values)) == 1
    has_one_each = len({(each.unit, each.value) for each in amounts}) == len({each.unit for each in amounts})
    return has_one_each and max(each.least_kg_l for each in amounts) <= min(each.most_kg_l for each in amounts)


def _proposal(mention: _Mention) -> ProposedValue:
    value, line = mention.value, mention.statement.line
    return (
        ProposedValue(value.value, line, value.unit)
        if isinstance(value, PerVolume)
        else ProposedValue(str(value), line)
    )


def _quote(statement: Statement) -> str:
    return f"\u201c{statement.text[:_QUOTED]}{'…' * (len(statement.text) > _QUOTED)}\u201d"


def lines_of_several(statements: Sequence[Statement]) -> list[SheetLine]:
    """Those of a table with a row or a column for each of several products."""
    rows: defaultdict[SheetLine, set[SheetLine]] = defaultdict(set)
    for statement in statements:
        if statement.labels:
            rows[statement.labels].add(statement.line)
        figures = (_figures(statement) or []) if statement.phrase.is_understood else []
        if len(set(figures)) > len({(each.unit, each.qualifiers) for each in figures}) and not _is_unsaid(statement):
            return [statement.line]
    return next((sorted(lines) for lines in rows.values() if len(lines) > 1), [])


def _is_unsaid(statement: Statement) -> bool:
    """`Solids 60 % 45 %` may be of one product, by weight and by volume."""
    return not any(mention.value for _, mention in _mentions(statement))


def propose_properties(reading: SheetReading, statements: Sequence[Statement], *, prefers_us: bool) -> None:
    by_field: defaultdict[str, list[_Mention]] = defaultdict(list)
    for statement in statements:
        for name, mention in _mentions(statement):
            by_field[name].append(mention)
    for name, mentions in by_field.items():
        read = [each for each in mentions if each.value is not None]
        for each in (each for each in mentions if each.fault):
            is_beside = any(other.statement is each.statement for other in read) and not each.is_rival
            quoted = f"Another figure in {_quote(each.statement)}" if is_beside else _quote(each.statement)
            reading.remark(name, f"{quoted} {each.fault}.", each.statement.line, *each.statement.more_lines)
        if not read:
            continue
        has_rival = any(each.fault and each.is_rival for each in mentions)
        if has_rival or not _agree([each.value for each in read if each.value is not None]):
            quotes = " and ".join(list(dict.fromkeys(_quote(each.statement) for each in read))[:4])
            lines = (each.statement.line for each in read)
            reading.remark(name, f"The sheet seems to give more than one value, so none is proposed: {quotes}.", *lines)
        else:
            reading.values[name] = min(
                map(_proposal, read),
                key=lambda each: (each.unit == SPECIFIC_GRAVITY, (each.unit == "lb/gal") != prefers_us),
            )
