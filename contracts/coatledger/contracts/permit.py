"""What a plant's permit adds to the federal rules."""

from typing import Annotated, Literal

from pydantic import Field

from coatledger.contracts.quantities import Mass
from coatledger.contracts.values import Keyword, Model, Name

Rounding = Annotated[Literal["unrounded", "limit_digits", "us_limit"], Keyword]


class Cap(Model):
    """A limit on the mass emitted. Results list it as a group of the plant as a whole."""

    id: Name
    pollutant: Annotated[Literal["voc", "total_hap", "each_hap"], Keyword]
    limit: Mass
    period: Annotated[Literal["month", "rolling_12_months"], Keyword]
    operations: tuple[Name, ...] = Field((), description="All of the plant's, if none are named.")


class Permit(Model):
    number: Name | None = None
    averaging: Annotated[Literal["block", "rolling"], Keyword] = "block"
    rounding: Rounding = "unrounded"
    caps: tuple[Cap, ...] = ()
