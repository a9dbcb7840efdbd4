"""Import profiles: how one source's files are read, saved as YAML."""

import codecs
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, model_validator

from coatledger.contracts.problems import Problem, Refused, causes
from coatledger.contracts.times import is_zone
from coatledger.contracts.values import Keyword, Model, Name, Number, keyword
from coatledger.tables.catalog import catalog, column_names
from coatledger.tables.cells.unit_names import container_key, size_of
from coatledger.tables.definition import read_definition

Format = Literal[
    "sap_mb51",
    "sap_odata",
    "business_central",
    "epicor",
    "oracle",
    "odoo",
    "b2mml",
    "pi",
    "ignition",
    "wonderware",
    "factorytalk",
    "yokogawa",
    "opcua",
    "data_sheet",
]
FORMATS: tuple[Format, ...] = get_args(Format)
_LOCALES = {
    "en_us es_us": ("point", "month_first"),
    "en_gb en_ie en_au en_in es_mx de_ch": ("point", "day_first"),
    "de de_de de_at fr fr_fr fr_ca es_es it it_it nl nl_nl pt pt_pt pt_br pl pl_pl": ("comma", "day_first"),
}
_LOCALE = {name: ways for names, ways in _LOCALES.items() for name in names.split()}


def _locale(name: str) -> str:
    if keyword(name) not in _LOCALE:
        raise ValueError(f"unknown locale {name!r}: use one such as en-US or de-DE, or set `decimal` and `dates`")
    return str(keyword(name))


def _zone(name: str) -> str:
    if not is_zone(name):
        raise ValueError(f"unknown time zone {name!r}: use a name such as UTC or America/Chicago")
    return name


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, UnicodeError):
        raise ValueError(f"unknown encoding {name!r}") from None
    return codecs.lookup(name).name


def _table(name: str) -> str:
    if name not in catalog():
        raise ValueError(f"unknown table {name!r}: use one of {', '.join(catalog())}")
    return name


def _sizes(sizes: dict[str, str]) -> dict[str, str]:
    for size in sizes.values():
        size_of(size)
    return {container_key(name): size for name, size in sizes.items()}


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _state(value: Any) -> Any:
    """A state may stand for no value at all."""
    return None if keyword(value) == "bad" else value


Names = Annotated[tuple[Name, ...], BeforeValidator(_listed)]
Sizes = Annotated[dict[Name, Name], AfterValidator(_sizes)]


class Qualities(Model):
    good: Names = ()
    bad: Names = ()


class Sap(Model):
    plants: Names = ()
    date: Literal["posting", "document"] = "posting"
    issues: Names = ("201", "261")
    returns: Names = ("202", "262")
    pass_over: Names = ("101", "102", "311", "312")


class Profile(Model):
    """docs/source-systems.md explains each key."""

    format: Annotated[Format, Keyword] | None = None
    table: Annotated[Name, AfterValidator(_table)] | None = None
    sheets: Names = ()
    tables: dict[Name, Annotated[Name, AfterValidator(_table)]] = Field(default_factory=dict)
    encoding: Annotated[Name, AfterValidator(_encoding)] | None = None
    locale: Annotated[Name, AfterValidator(_locale)] | None = None
    decimal: Literal["point", "comma"] | None = None
    dates: Annotated[Literal["month_first", "day_first"], Keyword] | None = None
    percentages: Literal["percent", "fraction"] | None = None
    timezone: Annotated[Name, AfterValidator(_zone)] | None = None
    columns: dict[Name, Name] = Field(default_factory=dict)
    ignore: Names = ()
    defaults: dict[Name, Name] = Field(default_factory=dict)
    materials: dict[Name, Name] = Field(default_factory=dict)
    despite: Names = ()
    operations: dict[Name, Name] = Field(default_factory=dict)
    tags: dict[Name, Name] = Field(default_factory=dict)
    unmapped: Literal["hold", "keep"] = "hold"
    only: dict[Name, Names] = Field(default_factory=dict)
    pass_over: dict[Name, Names] = Field(default_factory=dict)
    sign: Annotated[Literal["issues_positive", "issues_negative"], Keyword] | None = None
    containers: Sizes = Field(default_factory=dict)
    material_containers: dict[Name, Sizes] = Field(default_factory=dict)
    quality: Qualities = Qualities()
    faults: Annotated[tuple[Number, ...], BeforeValidator(_listed)] = ()
    states: dict[Name, Annotated[Number | None, BeforeValidator(_state)]] = Field(default_factory=dict)
    sap: Sap = Sap()

    @model_validator(mode="after")
    def _names_real_columns(self) -> Self:
        for key in ("columns", "defaults"):
            if unknown := sorted(getattr(self, key).keys() - column_names()):
                raise ValueError(f"`{key}` names {', '.join(unknown)}: its keys are our columns, such as quantity")
        return self

    def with_default(self, name: str, text: str) -> Self:
        """Unless it has one of its own."""
        return self.model_copy(update={"defaults": {name: text} | self.defaults})

    @property
    def decimal_way(self) -> str | None:
        return self.decimal or (self.locale and _LOCALE[self.locale][0])

    @property
    def date_way(self) -> str | None:
        return self.dates or (self.locale and _LOCALE[self.locale][1])


def load_profile(name_or_path: str) -> Profile:
    """A built-in format by its name, or a YAML file."""
    if keyword(name_or_path) in FORMATS:
        return Profile(format=keyword(name_or_path))
    path = Path(name_or_path)
    if not path.is_file():
        raise Refused(f"the profile {name_or_path!r} is neither a file nor one of {', '.join(FORMATS)}")
    definition = read_definition(path)
    try:
        return Profile.model_validate(definition.document)
    except ValidationError as error:
        raise Refused(
            Problem.of(cause, file=definition.origin.file, row=definition.lines.get(key or "-"), column=key)
            for key, cause in causes(error)
        ) from None
