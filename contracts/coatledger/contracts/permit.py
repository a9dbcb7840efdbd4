"""What a plant's permit adds to the federal rules."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from coatledger.contracts.conditions import Conditions, DueDates, PermitReports
from coatledger.contracts.quantities import Density, Efficiency, EmissionLimit, MassOrVolume
from coatledger.contracts.times import Day
from coatledger.contracts.values import Keyword, Model, Name, keyword, optional

PERMIT = "permit"
"""What results give as the rule of a permit's limit or cap."""
OTHER_COATINGS = "other"
"""The category of every coating that no category lists."""

Rounding = Annotated[Literal["unrounded", "limit_digits", "us_limit"], Keyword]
Per = Literal["coating", "coating_less_water", "solids", "solids_applied", "coating_mass", "solids_mass"]


def pollutant_among(*words: str) -> AfterValidator:
    def checked(text: str) -> str:
        if re.fullmatch(r"[0-9]{2,7}-[0-9]{2}-[0-9]", text):
            return text
        if keyword(text) not in words:
            raise ValueError(f"must be {', '.join(words)}, or a CAS number such as 1330-20-7")
        return str(keyword(text))

    return AfterValidator(checked)


class Cap(Model):
    """A limit on the mass emitted, or on the amount used. Results list it as a group of the plant as a whole."""

    id: Name
    condition: Name | None = optional(description="The permit's own number for it.")
    pollutant: Annotated[Name, pollutant_among("voc", "total_hap", "each_hap", "usage")] = Field(
        description="voc, total_hap, each_hap, a CAS number, or usage."
    )
    limit: MassOrVolume
    period: Annotated[Literal["day", "month", "calendar_year", "rolling_12_months"], Keyword]
    operations: tuple[Name, ...] = Field((), description="All of the plant's, if none are named.")
    start: Day | None = optional(alias="from", description="Its first day in force.")
    end: Day | None = optional(alias="to", description="Its last day in force.")


class ContentLimit(Model):
    """A limit on the pollutant in each gallon or pound. Results list it as they do a cap."""

    id: Name
    condition: Name | None = optional(description="The permit's own number for it.")
    pollutant: Annotated[Name, pollutant_among("voc", "total_hap", "each_hap")] = Field(
        description="voc, total_hap, each_hap, or a CAS number."
    )
    per: Annotated[Per, Keyword]
    limit: EmissionLimit
    period: Annotated[Literal["each_material", "day", "month", "rolling_12_months"], Keyword]
    operations: tuple[Name, ...] = Field((), description="All of the plant's together, if none are named.")
    start: Day | None = optional(alias="from", description="Its first day in force.")
    end: Day | None = optional(alias="to", description="Its last day in force.")
    category: Name | None = optional(description="One of the permit's categories, or `other` for coatings in none.")
    includes_cleaning: bool = optional(False, description="Cleaning materials count toward it.")
    before_controls: bool = optional(False, description="The permit gives no credit for controls under it.")
    overall_efficiency: Efficiency | None = optional(
        description="With controls, it is met by this reduction, in place of the solids basis."
    )
    or_solids_basis: bool = optional(False, description="The permit allows that efficiency or the solids basis.")


class CoatingCategory(Model):
    """Coatings that have a limit of their own, such as clear coats."""

    id: Name
    materials: tuple[Name, ...] = Field(min_length=1, description="Product codes and recipes.")


class ExemptCompound(Model):
    """A change to the list of compounds that are not VOC, where the state's differs from 40 CFR 51.100(s)."""

    cas: Name
    name: Name | None = None
    exempt: bool = True
    density: Density | None = Field(None, description="Of the pure compound, to work out the volume that it takes.")
    start: Day | None = Field(None, alias="from")
    end: Day | None = Field(None, alias="to")


class Permit(Model):
    number: Name | None = None
    averaging: Annotated[Literal["block", "rolling"], Keyword] = "block"
    rounding: Rounding = "unrounded"
    limits: tuple[ContentLimit, ...] = optional(())
    caps: tuple[Cap, ...] = ()
    categories: tuple[CoatingCategory, ...] = optional(())
    exempt_compounds: tuple[ExemptCompound, ...] = optional(())
    nonvolatile_compounds: tuple[Name, ...] = optional(
        (), description="The CAS numbers of pigments and other solids, which get out only as overspray."
    )
    conditions: Conditions = optional(())
    due_dates: DueDates = optional(())
    reports: PermitReports = optional(PermitReports())

    @property
    def limits_and_caps(self) -> tuple[ContentLimit | Cap, ...]:
        """Entries with one id are editions of one limit, each with its own dates."""
        return (*self.limits, *self.caps)
