"""The things that are worth an alert. Two sightings are one thing if they have one name and their times overlap."""

import json
import secrets
from decimal import Context, Decimal
from hashlib import sha256
from typing import NamedTuple

from coatledger.contracts.alerts import Alert, AlertData, AlertKind, OutdatedReport, Silence, StatusChange
from coatledger.contracts.deviation_ids import IdentifiedDeviation
from coatledger.contracts.findings import Period
from coatledger.contracts.plant import Plant
from coatledger.contracts.running_averages import RunningAverage
from coatledger.contracts.times import Window, instant_ms, instant_text

ALWAYS = Window(0, 1)
_GO_ON_PAST_MONTHS = ("operating_limit", "bypass", "monitoring")


class AlertTopic(NamedTuple):
    name: str
    window: Window
    kind: AlertKind
    plant: str
    summary: str
    data: AlertData

    def alert(self, now_ms: int) -> Alert:
        digest = sha256(f"{self.name} {self.window.start_ms}".encode()).hexdigest()
        return Alert(
            id=f"A-{digest[:16]}",
            type=self.kind,
            timestamp=instant_text(now_ms),
            plant=self.plant,
            summary=self.summary,
            data=self.data,
        )


def _change(kind: AlertKind, plant: str, summary: str, data: AlertData) -> AlertTopic:
    """The same change can happen twice, and a receiver drops an id that it has seen, so each gets a new name."""
    return AlertTopic(secrets.token_hex(16), ALWAYS, kind, plant, summary, data)


def _window(start: str, end: str) -> Window:
    return Window(instant_ms(start), instant_ms(end))


def _named(deviation: IdentifiedDeviation) -> str:
    return (
        f"{deviation.kind.replace('_', ' ')} deviation of {deviation.subject} from {deviation.start} to {deviation.end}"
    )


def _short(number: str, digits: int = 6) -> str:
    return format(Context(prec=digits).plus(Decimal(number)), "f")


def of_deviation(deviation: IdentifiedDeviation) -> AlertTopic:
    """Late records can move its start, and so change its id, without making it news."""
    start_ms, end_ms = _window(deviation.start, deviation.end)
    name = [deviation.plant, deviation.source, deviation.kind, deviation.subject]
    if deviation.kind == "emission_limit":
        window = Window(end_ms - 1, end_ms)  # Rolling periods overlap, and each is a deviation of its own.
    else:
        # One that runs over the end of a month is listed as two that touch.
        window = Window(start_ms, max(end_ms + (deviation.kind in _GO_ON_PAST_MONTHS), start_ms + 1))
    said = _named(deviation)
    if deviation.value and deviation.limit:
        said += f", at {_short(deviation.value)} against a limit of {deviation.limit} {deviation.unit or ''}".rstrip()
    summary = f"{deviation.plant}: {said} ({deviation.citation})."
    return AlertTopic(json.dumps(name), window, "deviation", deviation.plant, summary, deviation)


def of_return(topic: AlertTopic) -> AlertTopic:
    return _change("deviation", topic.plant, f"{topic.summary} It had been withdrawn, and is back.", topic.data)


def of_withdrawal(deviation: IdentifiedDeviation) -> AlertTopic:
    summary = f"{deviation.plant}: the results no longer show the {_named(deviation)}."
    return _change("deviation_withdrawn", deviation.plant, summary, deviation)


def of_status(plant: str, change: StatusChange) -> AlertTopic:
    before, after = ((status or "no verdict").replace("_", " ") for status in (change.before, change.after))
    summary = f"{plant}: the period of {change.group} ending {change.end} has changed from {before} to {after}."
    return _change("period_status", plant, summary, change)


def of_amendment(report: OutdatedReport) -> AlertTopic:
    summary = (
        f"{report.plant}: the {report.kind} report of {report.source} for {report.period} needs amendment, "
        f"since the records no longer agree with its certified revision {report.revision}."
    )
    return _change("needs_amendment", report.plant, summary, report)


def of_warning(plant: str, running: RunningAverage) -> AlertTopic:
    latest, limit = (f"{_short(value)} {running.unit}" for value in (running.latest, running.limit))
    if running.averaging == "sustained":
        course = f"If that lasts past {running.end}, it will be a deviation"
    else:
        course = (
            f"At that level its average from {running.start} to {running.end} "
            f"will be {_short(running.projected)} {running.unit}, which is a deviation"
        )
    summary = (
        f"{plant}: {running.tag} of {running.control} reads {latest}, and its {running.limit_is} is {limit}. "
        f"{course}. This is a warning, not a verdict."
    )
    name = json.dumps([plant, "warning", running.control, running.tag, running.averaging])
    return AlertTopic(name, _window(running.start, running.end), "operating_limit_warning", plant, summary, running)


def of_silence(plant: Plant, tag: str, valid_ms: int, now_ms: int) -> AlertTopic:
    silence = Silence(tag=tag, last_reading=instant_text(valid_ms, plant.zone))
    summary = f"{plant.plant}: {tag} has had no valid reading since {silence.last_reading}."
    name = json.dumps([plant.plant, "silence", tag])
    return AlertTopic(name, Window(valid_ms, now_ms), "silent_sensor", plant.plant, summary, silence)


def of_near_limit(period: Period, margin_pct: str) -> AlertTopic:
    summary = (
        f"{period.plant}: {period.group} has {_short(margin_pct, 2)} % of its limit left in the period ending "
        f"{period.end}, at {_short(period.value or '0')} against {period.limit} {period.unit}."
    )
    name = json.dumps([period.plant, "near", period.source, period.group, str(period.end)])
    return AlertTopic(name, ALWAYS, "near_limit", period.plant, summary, period)
