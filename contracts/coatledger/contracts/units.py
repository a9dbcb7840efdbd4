"""The units that records may use, with exact factors to the metric unit of each dimension."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from coatledger.contracts.problems import refusal

LITERS_PER_GALLON = Fraction("3.785411784")
KG_PER_POUND = Fraction("0.45359237")
METERS_PER_FOOT = Fraction("0.3048")
ACTUAL_FLOW = "acfm"
_M3_PER_FT3 = METERS_PER_FOOT**3
_PA_PER_MM_WATER = Fraction("9.80665")


@dataclass(frozen=True)
class Unit:
    dimension: str
    factor: Fraction
    offset: Fraction = Fraction(0)


def _units(dimension: str, factors: dict[str, Fraction | int | str]) -> dict[str, Unit]:
    return {symbol: Unit(dimension, Fraction(factor)) for symbol, factor in factors.items()}


# The unit with factor 1 is each dimension's base. Percent is a share of 1.
UNITS: dict[str, Unit] = {
    **_units("volume", {"L": 1, "mL": "0.001", "m3": 1000, "gal": LITERS_PER_GALLON, "gal_uk": "4.54609"}),
    **_units("volume", {"qt": LITERS_PER_GALLON / 4, "pt": LITERS_PER_GALLON / 8, "fl_oz": LITERS_PER_GALLON / 128}),
    **_units("mass", {"kg": 1, "g": "0.001", "tonne": 1000, "lb": KG_PER_POUND, "short_ton": KG_PER_POUND * 2000}),
    **_units("density", {"kg/L": 1, "g/mL": 1, "g/cm3": 1, "g/L": "0.001", "kg/m3": "0.001"}),
    **_units("density", {"lb/gal": KG_PER_POUND / LITERS_PER_GALLON, "lb/ft3": KG_PER_POUND / _M3_PER_FT3 / 1000}),
    "degC": Unit("temperature", Fraction(1)),
    "degF": Unit("temperature", Fraction(5, 9), Fraction(-160, 9)),
    "K": Unit("temperature", Fraction(1), Fraction("-273.15")),
    **_units("flow", {"dscm/h": 1, "scm/h": 1, "m3/h": 1, "dscm/min": 60, "m3/min": 60, "m3/s": 3600}),
    **_units("flow", dict.fromkeys(("scfm", "dscfm", "acfm", "cfm"), _M3_PER_FT3 * 60)),
    **_units("flow", dict.fromkeys(("dscf/h", "scfh", "cfh"), _M3_PER_FT3)),
    **_units("pressure", {"Pa": 1, "kPa": 1000, "mbar": 100, "mmH2O": _PA_PER_MM_WATER}),
    **_units("pressure", {"inH2O": _PA_PER_MM_WATER * Fraction("25.4")}),
    **_units(
        "velocity", {"m/s": 1, "m/min": Fraction(1, 60), "m/h": Fraction(1, 3600), "ft/min": METERS_PER_FOOT / 60}
    ),
    **_units("mass_flow", {"kg/h": 1, "lb/h": KG_PER_POUND}),
    **_units("duration", {"h": 1, "min": Fraction(1, 60), "s": Fraction(1, 3600), "d": 24}),
    **_units("concentration", {"ppmv": 1}),
    **_units("share", {"%": "0.01", "kg/kg": 1, "lb/lb": 1}),
}

_SPELLINGS = {
    "L": "liter liters litre litres ltr lt",
    "mL": "milliliter milliliters cc",
    "gal": "gallon gallons gals gll usgal usgallon usgallons",
    "gal_uk": "gli ukgal impgal",
    "qt": "quart quarts qts",
    "pt": "pint pints",
    "fl_oz": "floz",
    "kg": "kgs kilo kilos kilogram kilograms kgm",
    "g": "gram grams grm",
    "tonne": "tonnes metricton metrictons tne",
    "lb": "lbs pound pounds lbr",
    "short_ton": "shortton shorttons uston ustons stn",
    "lb/gal": "lbs/gal lb/gallon lbs/gallon ppg ge",
    "kg/L": "kg/liter kg/litre",
    "g/cm3": "g/cc",
    "degC": "c °c ℃ celsius",
    "degF": "f °f ℉ fahrenheit",
    "inH2O": 'in_h2o in_wc in_wg inwc inwg "wc iwc inchesofwater inwater',
    "cfm": "ft3/min",
    "cfh": "ft3/h ft3/hr",
    "scfm": "scf/min",
    "scfh": "scf/h scf/hr",
    "dscf/h": "dscfh dscf/hr",
    "ft/min": "fpm",
    "dscm/h": "dscm/hr",
    "kg/h": "kg/hr",
    "lb/h": "lb/hr lbs/hr",
    "h": "hr hrs hour hours",
    "min": "mins minute minutes",
    "s": "sec second seconds",
    "d": "day days",
    "ppmv": "ppm ppmvd",
    "%": "percent pct",
}
_SYMBOLS = {symbol.lower(): symbol for symbol in UNITS} | {
    spelling: symbol for symbol, spellings in _SPELLINGS.items() for spelling in spellings.split()
}


def unit_symbol(text: str, *dimensions: str) -> str:
    """The canonical symbol for a unit as typed, which must be of one of the dimensions if any are given."""
    squeezed = "".join(text.split()).replace(".", "").replace("³", "3").replace("₂", "2").lower()
    symbol = _SYMBOLS.get(squeezed)
    if symbol is None or (dimensions and UNITS[symbol].dimension not in dimensions):
        choices = ", ".join(s for s, unit in UNITS.items() if not dimensions or unit.dimension in dimensions)
        raise ValueError(refusal("unknown_unit", text, choices=choices))
    return symbol


def mixes_conditions(*symbols: str) -> bool:
    """Whether one is an actual flow and another a standard one. Converting would take the gas's temperature."""
    return ACTUAL_FLOW in symbols and any(symbol.startswith(("sc", "dsc")) for symbol in symbols)


def to_base(value: Decimal | Fraction, symbol: str, *, difference: bool = False) -> Fraction:
    """A value in its dimension's base unit. A temperature difference takes no offset."""
    unit = UNITS[symbol]
    return Fraction(value) * unit.factor + (0 if difference else unit.offset)


def from_base(value: Fraction, symbol: str, *, difference: bool = False) -> Fraction:
    unit = UNITS[symbol]
    return (value - (0 if difference else unit.offset)) / unit.factor
