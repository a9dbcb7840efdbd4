"""How a figure was reached, from the verdict down to the rows."""

from pydantic import Field

from coatledger.contracts.findings import Deviation, Period
from coatledger.contracts.values import Model


class Evidence(Model):
    """A record, or a run of readings, that a step rests on."""

    log: str
    position: int
    row: int | None = None
    last_row: int | None = Field(None, description="For a run of readings.")


class Step(Model):
    symbol: str
    label: str
    value: str | None = None
    unit: str | None = None
    formula: str | None = None
    citation: str | None = None
    choices: tuple[str, ...] = Field((), description="The named choices of method that it rests on.")
    notes: tuple[str, ...] = ()
    inputs: tuple["Step", ...] = ()
    evidence: tuple[Evidence, ...] = ()


class DeviationDerivation(Model):
    deviation: Deviation
    step: Step = Field(description="Its blocks and readings, and the usage that it took credit from.")


class Derivation(Model):
    period: Period
    step: Step
    deviations: tuple[DeviationDerivation, ...] = ()
