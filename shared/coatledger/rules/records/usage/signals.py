"""Time in which a running signal does not say whether its operation ran."""

from typing import NamedTuple

import numpy as np

from coatledger.contracts.quantities import duration_ms
from coatledger.contracts.series import Quality
from coatledger.contracts.times import DAY_MS, Window
from coatledger.rules.arithmetic.spans import FOREVER, NEVER, Spans, overlap
from coatledger.rules.records.controls.readings import QUARTER_MS, above, held_time
from coatledger.rules.records.usage.ledger import UsageMonth
from coatledger.rules.records.usage.uses import recorded_time


class SignalGap(NamedTuple):
    """Stretches of a quarter-hour or more, inside a usage record, that are taken as idle for want of a reading."""

    all: Spans
    after_running: Spans
    """Those that began while the signal showed the operation running."""
    held_long: Spans
    """Stretches that are taken as idle on a value that is over a day old."""


def _long(time: Spans) -> Spans:
    long = time.ends - time.starts >= QUARTER_MS
    return Spans(time.starts[long], time.ends[long])


def silence(ledger: UsageMonth, operation: str, window: Window) -> SignalGap:
    signal = ledger.records.plant.record.operation(operation).running_signal
    if signal is None:
        return SignalGap(NEVER, NEVER, NEVER)
    hold_ms = duration_ms(signal.holds_for)
    series = ledger.records.readings(signal.tag, Window(ledger.reach.start_ms - hold_ms, ledger.reach.end_ms))
    good = series.qualities == Quality.GOOD
    recorded = recorded_time(ledger.uses_on(operation).values())
    past = overlap(window, Window(FOREVER.start_ms, ledger.records.through_ms))
    idle = (recorded - ledger.operating((operation,))).within(past)
    silent = idle - held_time(series, good, hold_ms)
    held_long = idle - silent - held_time(series, good, DAY_MS) if hold_ms > DAY_MS else NEVER
    times_ms, running = series.times_ms[good], above(series, signal.above)[good]
    last_seen_running = Spans(times_ms[running], np.append(times_ms, FOREVER.end_ms)[1:][running])
    return SignalGap(_long(silent), _long(silent & last_seen_running), held_long)
