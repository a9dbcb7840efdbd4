"""Unit spellings beyond those that records take, and containers."""

import re
from collections.abc import Mapping
from contextlib import suppress
from decimal import Context, Decimal
from functools import lru_cache

from coatledger.contracts.problems import refusal
from coatledger.contracts.units import UNITS, unit_symbol
from coatledger.contracts.values import decimal_text, split_quantity
from coatledger.tables.cells.numbers import plain
from coatledger.tables.report import excerpt, quoted

SPECIFIC_GRAVITY = "sg"
_SPELLINGS = {
    # Against water at 4 degC, whose density is 1.000 kg/L.
    "kg/L": "sg spgr specificgravity relativedensity",
    "gal": "galus gal(us) gallonus gallonsus gallons(us) usgals",
    "gal_uk": "gal(uk) gal(imp) imperialgallon imperialgallons ukgallon ukgallons",
    "L": "ltrs lts dm3",
    "mL": "mlt cm3 ccm millilitre millilitres",
    "m3": "mtq cubicmeter cubicmeters cubicmetre cubicmetres",
    "fl_oz": "oza foz fluidounce fluidounces",
    "lb": "# lbm",
    "degF": "ºf degreesf degreesfahrenheit fah",
    "degC": "ºc degreesc degreescelsius cel",
}
_SYMBOLS = {spelling: symbol for symbol, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_AMBIGUOUS = {"oz ounce ounces": "ounce", "t ton tons to mt": "ton", "gl": "gl"}
_CONTAINERS = "drum dr drm pail pl tote ibc can barrel bbl bucket keg bag box case cartridge tube kit each ea pc"
_CONTAINER = rf"(?:{_CONTAINERS.replace(' ', '|')})(?:e?s)?"
_SIZED = re.compile(rf"(\d.*?) {_CONTAINER}|{_CONTAINER}[ ,(-]+(?:of )?(\d.*?)\)?", re.IGNORECASE)
_EXACTLY = Context(prec=400)


def _squeezed(text: str) -> str:
    return re.sub(r"[\s.^]|\(s\)", "", re.sub(r"\bper\b", "/", plain(text).lower()))


@lru_cache(maxsize=4096)
def known_unit(text: str) -> str | None:
    """The symbol of a unit however it is spelt, or None."""
    top, *under = (_SYMBOLS.get(part, part) for part in _squeezed(text).split("/"))
    with suppress(ValueError):
        return unit_symbol("/".join((top, *under)))
    with suppress(ValueError):
        return unit_symbol("/".join(map(unit_symbol, (top, *under))))
    return None


def is_container(text: str) -> bool:
    return bool(re.fullmatch(_CONTAINER, _squeezed(text)))


def size_of(text: str) -> tuple[Decimal, str]:
    """The amount and unit of a size such as `55 gal` or `5-gallon`."""
    amount, name = split_quantity(re.sub(r"(?<=\d)-", " ", plain(text)))
    symbol = known_unit(name)
    if symbol is None or UNITS[symbol].dimension not in ("volume", "mass") or amount <= 0:
        raise ValueError(f"{quoted(text)} is not a size such as `55 gal` or `200 kg`")
    return amount, symbol


def container_key(name: str) -> str:
    return _squeezed(name).removesuffix("s")


def contents_of(unit: str, containers: Mapping[str, str]) -> tuple[Decimal, str] | None:
    """What one of a container holds, if the profile or the unit itself (`55 gal drum`) says."""
    if size := containers.get(container_key(unit)):
        return size_of(size)
    if match := _SIZED.fullmatch(plain(unit)[:80]):
        with suppress(ValueError):
            return size_of(match[1] or match[2])
    return None


def scaled(number: str, factor: Decimal) -> str:
    return decimal_text(_EXACTLY.multiply(Decimal(number), factor))


def tidy_unit(text: str, *, density: bool = False) -> str:
    """A unit's symbol. One that is merely unknown is passed on, for the record to list the choices."""
    squeezed = _squeezed(text)
    if symbol := "g/L" if density and squeezed == "gl" else known_unit(text):
        return symbol
    for spellings, case in _AMBIGUOUS.items():
        if squeezed in spellings.split():
            raise ValueError(refusal(f"unit_ambiguous.{case}", excerpt(text)))
    if is_container(text):
        raise ValueError(refusal("unit_ambiguous.container", excerpt(text)))
    return text
