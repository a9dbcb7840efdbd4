"""The kinds of value that records hold. Each has one canonical text, so equal facts have equal bytes."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Any, NamedTuple, get_args

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, WithJsonSchema

from coatledger.contracts.model import Model as Model
from coatledger.contracts.problems import refusal
from coatledger.contracts.reasons import Reason
from coatledger.contracts.units import unit_symbol

MAX_NAME_LENGTH = 200
MAX_TEXT_LENGTH = 4000
_VALUES_KEPT = 2**14  # A column repeats few values many times.
_DECIMAL = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?"
_PLANT_ID = r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}"


@dataclass(frozen=True)
class Cell:
    """Marks a field with the kind of cell that it takes, so that a table reader knows how to tidy it."""

    kind: str


def annotation_parts(annotation: Any) -> Iterator[Any]:
    """The annotation, and all that is nested in it."""
    yield annotation
    for argument in get_args(annotation):
        yield from annotation_parts(argument)


def optional(default: Any = None, **settings: Any) -> Any:
    """A field that is written only when it is given, so that whatever lacks it keeps its bytes."""
    return Field(default, exclude_if=lambda value: value == default, **settings)


def requires(test: Callable[[Any], object], otherwise: str | Callable[[Any], Reason]) -> AfterValidator:
    """Refuses a value that fails the test. In the sentence, `{}` stands for the value."""

    def checked(value: Any) -> Any:
        if not test(value):
            raise ValueError(otherwise(value) if callable(otherwise) else otherwise.format(value))
        return value

    return AfterValidator(checked)


def out_of_range(case: str) -> Callable[[Decimal | str], Reason]:
    return lambda value: refusal(f"out_of_range.{case}", value if isinstance(value, str) else f"{value:f}")


def decimal_text(value: Decimal) -> str:
    text = format(value, "f")
    text = text.rstrip("0").rstrip(".") if "." in text else text
    return "0" if text == "-0" else text


def parse_decimal(value: Any) -> Decimal:
    """Reads a number exactly. A binary float is refused because its digits are already lost."""
    if type(value) is str:
        return _decimal_of(value.strip())
    if isinstance(value, bool) or not isinstance(value, (str, int, Decimal)):
        raise ValueError(refusal("not_a_number.type"))
    return _decimal_of(str(value).strip())


@lru_cache(_VALUES_KEPT)
def _decimal_of(text: str) -> Decimal:
    if len(text) > 60 or not re.fullmatch(_DECIMAL, text):
        raise ValueError(refusal("not_a_number", text[:60]))
    number = Decimal(text)
    if number and not -30 <= number.adjusted() < 15:
        raise ValueError(refusal("out_of_range", text))
    return Decimal(decimal_text(number))


def checked_percent(value: Decimal) -> Decimal:
    if not 0 <= value <= 100:
        raise ValueError(refusal("out_of_range.percentage", decimal_text(value)))
    return value


Number = Annotated[
    Decimal,
    BeforeValidator(parse_decimal),
    PlainSerializer(decimal_text, return_type=str),
    WithJsonSchema({"type": "string", "pattern": f"^{_DECIMAL}$"}),
    Cell("number"),
]
NotNegative = Annotated[Number, requires(lambda value: value >= 0, out_of_range("negative"))]
Positive = Annotated[Number, requires(lambda value: value > 0, out_of_range("not_positive"))]
Percent = Annotated[Number, AfterValidator(checked_percent), Cell("percent")]


def _text(value: Any, limit: int = MAX_NAME_LENGTH, allowed_controls: str = "") -> str:
    if type(value) is str and value.isascii() and value.isprintable() and 0 < len(value := value.strip()) <= limit:
        return value
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError("must be text")
    text = str(value).strip()
    if not text:
        raise ValueError(refusal("required.blank"))
    if len(text) > limit:
        raise ValueError(f"is longer than {limit} characters")
    if not text.isprintable():
        text = text.replace("\r\n", "\n").replace("\u00a0", " ")
        if any(unicodedata.category(c) in ("Cc", "Cs") and c not in allowed_controls for c in text):
            raise ValueError(f"{text[:60]!r} holds a control character")
    return unicodedata.normalize("NFC", text)


def plant_id(value: str) -> str:
    if not re.fullmatch(_PLANT_ID, value):
        raise ValueError(f"{value[:80]!r} is not a plant id: use up to 64 letters, digits, dots, dashes or underscores")
    return value


Name = Annotated[str, BeforeValidator(_text)]
Text = Annotated[str, BeforeValidator(lambda value: _text(value, MAX_TEXT_LENGTH, "\n\t"))]
PlantId = Annotated[Name, AfterValidator(plant_id)]


def keyword(value: Any) -> Any:
    """Lets `Method 311` or `Bypass open` stand for the keyword that it spells."""
    return re.sub(r"[\s-]+", "_", value.strip().lower()) if isinstance(value, str) else value


Keyword = BeforeValidator(keyword)
AmountUnit = Annotated[
    Name, AfterValidator(lru_cache(256)(lambda text: unit_symbol(text, "volume", "mass"))), Cell("unit")
]
MassUnit = Annotated[Name, AfterValidator(lambda text: unit_symbol(text, "mass")), Cell("unit")]
DensityUnit = Annotated[Name, AfterValidator(lambda text: unit_symbol(text, "density")), Cell("unit")]
ContentUnit = Annotated[Name, AfterValidator(lambda text: unit_symbol(text, "density", "share")), Cell("unit")]


def split_quantity(text: str) -> tuple[Decimal, str]:
    """The number and the unit of a quantity such as `1500 degF`."""
    match = re.fullmatch(rf"({_DECIMAL}|[+-]?[0-9]{{1,3}}(?:,[0-9]{{3}})+(?:\.[0-9]+)?)\s*([^\d\s.,].*)", text)
    if not match:
        raise ValueError(refusal("not_a_number.quantity", text))
    return parse_decimal(match[1].replace(",", "")), match[2]


def quantity_of(*dimensions: str) -> AfterValidator:
    """Validates a quantity of one of these dimensions, and writes it canonically."""

    def canonical(text: str) -> str:
        number, unit = split_quantity(text)
        return f"{decimal_text(number)} {unit_symbol(unit, *dimensions)}"

    return AfterValidator(canonical)


WITHHELD, BALANCE = "proprietary", "balance"


class Bounds(NamedTuple):
    low: Decimal
    high: Decimal
    below_high: bool
    """`<1` stays under a threshold of 1, which `≤1` may reach."""


def share_text(bounds: Bounds) -> str:
    if bounds.low == bounds.high:
        return decimal_text(bounds.high)
    return f"{decimal_text(bounds.low)}-{'<' * bounds.below_high}{decimal_text(bounds.high)}"


def share_bounds(share: str) -> Bounds | None:
    """The percentages that a share allows, or None if it names none."""
    if share in (WITHHELD, BALANCE):
        return None
    low, _, high = share.partition("-")
    return Bounds(Decimal(low), Decimal(high.removeprefix("<") or low), high.startswith("<"))
