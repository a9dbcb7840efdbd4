"""Results and derivations as readers get them."""

from datetime import date

from pydantic import Field

from coatledger.contracts.derivation import Derivation
from coatledger.contracts.deviation_ids import IdentifiedDeviation
from coatledger.contracts.evaluation import Pin
from coatledger.contracts.findings import Notice, Period
from coatledger.contracts.record import Origin
from coatledger.contracts.values import Model


class PeriodResult(Period):
    provisional: bool = Field(description="The period is not over yet.")


class Missing(Model):
    """A month has ended since the plant's last usage, and nothing was recorded for it."""

    plant: str
    since: date | None = Field(description="The first day without a verdict. Null if there has never been one.")


class Results(Model):
    periods: tuple[PeriodResult, ...] = ()
    deviations: tuple[IdentifiedDeviation, ...] = ()
    notices: tuple[Notice, ...] = ()
    missing: tuple[Missing, ...] = ()
    trailing: tuple[str, ...] = Field((), description="Why these results may not reflect every stored record yet.")


class PlantResults(Results):
    plant: str


class Provenance(Model):
    """Who recorded an event that a derivation cites, when, and from which file."""

    log: str
    position: int
    actor: str
    recorded_at: str
    origin: Origin | None
    reason: str | None


class Explanation(Model):
    derivation: Derivation
    pin: Pin
    events: tuple[Provenance, ...]


class Explanations(Model):
    explanations: tuple[Explanation, ...] = Field(
        description="One for each period of that group that ends in the month."
    )


class ReplicaState(Model):
    log: str
    size: int = Field(description="How many of the log's events the service holds, counting whole commits only.")
    halted: str | None
