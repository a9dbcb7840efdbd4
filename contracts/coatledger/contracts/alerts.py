"""Where alerts go, and what they say."""

import re
from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, Self, get_args
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, model_validator

from coatledger.contracts.deviation_ids import IdentifiedDeviation
from coatledger.contracts.findings import Period, Status
from coatledger.contracts.quantities import Hold
from coatledger.contracts.record import Record
from coatledger.contracts.reports import ReportName
from coatledger.contracts.running_averages import RunningAverage
from coatledger.contracts.values import Keyword, Model, Name, Percent, PlantId, Text

AlertKind = Literal[
    "deviation",
    "silent_sensor",
    "near_limit",
    "operating_limit_warning",
    "deviation_withdrawn",
    "period_status",
    "needs_amendment",
]
Kinds = Annotated[tuple[Annotated[AlertKind, Keyword], ...], Field(min_length=1)]
_MAILBOX = re.compile(r"[A-Za-z0-9_%+'-]+(\.[A-Za-z0-9_%+'-]+)*@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*")


def _web_address(url: str) -> str:
    try:
        parts = urlsplit(url)
        is_address = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_address = False
    if not is_address or not re.fullmatch(r"[!-\[\]-~]+", url):
        raise ValueError("must look like https://example.com/path, in ASCII and with no spaces")
    if "@" in parts.netloc:
        raise ValueError("may not hold a user name or password: the receiver should check the signature instead")
    return url


def mailbox(address: str) -> str:
    if not _MAILBOX.fullmatch(address):
        raise ValueError(f"{address[:80]!r} is not a plain address such as name@example.com")
    return address


class DestinationSettings(Model):
    name: Name
    webhook: Annotated[Text, AfterValidator(_web_address)] | None = None
    email: tuple[Annotated[Name, AfterValidator(mailbox)], ...] = Field((), max_length=50)
    private: bool = Field(False, description="The webhook may be on a private network or loopback, and use http.")
    plants: tuple[PlantId, ...] | None = Field(None, min_length=1, description="Null means every plant.")
    kinds: Kinds = get_args(AlertKind)
    margin_pct: Percent = Field(
        Decimal(10), description="A value is near its limit with this share of it or less left."
    )
    silent_after: Hold = Field("1 h", description="Added to the time for which the sensor's values hold.")

    @model_validator(mode="after")
    def _goes_one_way(self) -> Self:
        if bool(self.webhook) == bool(self.email):
            raise ValueError("give either a webhook or e-mail addresses")
        if self.webhook and urlsplit(self.webhook).scheme == "http" and not self.private:
            raise ValueError("a webhook needs https, unless it is marked as private")
        return self


class DestinationChange(Model):
    kinds: Kinds = Field(description="All that it is to get from now on.")


class Destination(Record, DestinationSettings):
    """Where an admin has said that alerts go. Voiding the record stops them."""

    table, log, identity = "destinations", "access", ("id",)

    # The index of records leaves defaults out, so this one can never change: earlier destinations asked for these.
    kinds: Kinds = ("deviation", "silent_sensor", "near_limit")
    id: str
    since: str = Field(description="What had been concluded by then is not new.")
    kinds_since: dict[AlertKind, str] = Field({}, description="The same for each kind that was chosen later.")

    def wants_since(self, kind: AlertKind) -> str:
        return self.kinds_since.get(kind, self.since)


class KeyedDestination(Destination):
    secret: str | None = Field(description="The key of a webhook's signatures. No log holds it.")


class Silence(Model):
    tag: str
    last_reading: str = Field(description="The time of its last valid reading.")


class StatusChange(Model):
    source: str
    group: str
    end: date = Field(description="The period's last day.")
    before: Status | None
    after: Status | None = Field(description="Null if the results no longer have the period.")
    period: Period | None = Field(description="As it is now.")


class OutdatedReport(ReportName):
    title: str
    revision: int = Field(description="The certified revision that the records no longer agree with.")


AlertData = IdentifiedDeviation | Silence | Period | RunningAverage | StatusChange | OutdatedReport


class Alert(Model):
    """The body of a webhook."""

    id: str = Field(description="The same each time that this alert is sent.")
    type: AlertKind | Literal["test"]
    timestamp: str = Field(description="When it was noticed.")
    plant: str | None
    summary: str = Field(description="One sentence for people.")
    data: AlertData | None = None
