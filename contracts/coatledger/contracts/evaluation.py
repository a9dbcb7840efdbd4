"""What the compliance service publishes."""

from pydantic import Field

from coatledger.contracts.envelope import Head
from coatledger.contracts.findings import Findings
from coatledger.contracts.values import Model, optional


class Pin(Model):
    """Everything that a result depends on. The same pin gives the same result."""

    logs: tuple[Head, ...]
    through_ms: int = Field(description="Monitoring was judged up to this instant.")
    rule_data: str = Field(description="A digest of the law of `rules`, and of no other rule.")
    engine: str
    rules: tuple[str, ...] = optional(
        (), description="Those of the plant's sources. Engine 1 pinned every rule, and names none."
    )


class MonthEvaluated(Model):
    """The findings for one month of one source, which replace any earlier ones."""

    source: str = Field(description="Empty for the plant as a whole.")
    month: str
    after_usage: bool
    timezone: str
    pin: Pin
    inputs: str = Field(description="A digest of which records the findings rest on.")
    findings: Findings


class MonthWithdrawn(Model):
    """After a correction, the month is no longer one that the source is judged on."""

    source: str
    month: str
    pin: Pin


class Evaluated(Model):
    """How far compliance has got with a plant."""

    pin: Pin | None = Field(description="Its results reflect these records, and time up to `through_ms`.")
    published: Head
