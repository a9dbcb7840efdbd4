"""Works out which delivered readings are new, known or corrections."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import UTC

import numpy as np
from numpy.typing import NDArray

from coatledger.contracts.events import READINGS_RECORDED
from coatledger.contracts.plant import Plant
from coatledger.contracts.record import unknown
from coatledger.contracts.series import Integers, Quality, Series
from coatledger.contracts.telemetry import ReadingBatch
from coatledger.contracts.times import Window, instant_text
from coatledger.eventlog.event import Draft
from coatledger.ledger.changes import NEEDS_REASON, Changes
from coatledger.ledger.index import READINGS
from coatledger.ledger.intake import located
from coatledger.ledger.view import LogView
from coatledger.readings.encoding import decode, encode
from coatledger.readings.merge import clip, merge, rescaled, value_text
from coatledger.readings.stored import stored_readings

_PROBLEMS_PER_BATCH = 50


@dataclass
class ReadingIntake:
    view: LogView
    changes: Changes
    plant: Plant | None = None
    """None when readings are taken back, which must work for a sensor that the plant no longer has."""
    _accepted: defaultdict[str, list[ReadingBatch]] = field(default_factory=lambda: defaultdict(list))

    def add(self, batch: ReadingBatch) -> None:
        try:
            series = decode(batch)
        except ValueError as error:
            self.changes.problems.append(located(batch.origin, None, f"a batch of {batch.tag} is malformed: {error}"))
            return
        if self.plant and (mismatch := next(unknown("tag", "sensor", batch.tag, self.plant.sensor_tags), None)):
            self.changes.problems.append(located(batch.origin, int(series.rows[0]), mismatch[1], "tag"))
            return
        window = Window(batch.first_ms, batch.last_ms + 1)
        series = self._unless_delivered_already(batch, series, window)
        stored = stored_readings(self.view, batch.tag, window, with_voids=True)
        places, met, same = _compare(series, stored)
        corrects, voids = met & ~same, series.qualities == Quality.VOID
        if not self.changes.reason:
            self.changes.conflicts += (
                located(
                    batch.origin, int(series.rows[index]), f"{self._name(batch, series, index)} {fate}: {NEEDS_REASON}"
                )
                for index in np.flatnonzero(corrects)[:_PROBLEMS_PER_BATCH]
                if (fate := _fate(stored, places[index]))
            )
        changed = corrects | (~met & ~voids)
        self.changes.counts[READINGS].update(
            known=batch.count - int(changed.sum()),
            recorded=int((changed & ~met).sum()),
            corrected=int((corrects & ~voids).sum()),
            voided=int((corrects & voids).sum()),
        )
        if changed.any():
            replaces = tuple(np.unique(stored.positions[places[corrects]]).tolist())
            whole = int(changed.sum()) == batch.count
            for part in [batch] if whole else encode(batch.tag, series.take(changed), batch.origin):
                body = part.model_copy(update={"reason": self.changes.reason, "replaces": replaces})
                self.changes.drafts.append(Draft(READINGS_RECORDED, batch.tag, body))
        self._accepted[batch.tag].append(batch)

    def _unless_delivered_already(self, batch: ReadingBatch, series: Series, window: Window) -> Series:
        """Two files of one import may overlap, but may not disagree."""
        near = [b for b in self._accepted[batch.tag] if b.first_ms <= batch.last_ms and batch.first_ms <= b.last_ms]
        if not near:
            return series
        earlier = merge([clip(decode(other, number), window) for number, other in enumerate(near)])
        places, met, same = _compare(series, earlier)
        for index in np.flatnonzero(met & ~same)[:_PROBLEMS_PER_BATCH]:
            other = located(near[earlier.positions[places[index]]].origin, int(earlier.rows[places[index]]), "")
            cause = (
                f"{self._name(batch, series, index)} has another value or quality in {str(other).removesuffix(': ')}"
            )
            self.changes.problems.append(located(batch.origin, int(series.rows[index]), cause))
        return series.take(~met)

    def _name(self, batch: ReadingBatch, series: Series, index: int) -> str:
        return f"{batch.tag} at {instant_text(int(series.times_ms[index]), self.plant.zone if self.plant else UTC)}"


def _compare(new: Series, old: Series) -> tuple[Integers, NDArray[np.bool_], NDArray[np.bool_]]:
    """For each new reading: its place among the old, whether one there has its instant, and whether they agree."""
    if not len(old):
        return np.zeros(len(new), np.int64), np.zeros(len(new), bool), np.zeros(len(new), bool)
    places = np.minimum(np.searchsorted(old.times_ms, new.times_ms), len(old) - 1)
    met = old.times_ms[places] == new.times_ms
    scale = max(old.places, new.places)
    equal_values = (rescaled(old, scale)[places] == rescaled(new, scale)) | (new.qualities >= Quality.NO_VALUE)
    return places, met, met & equal_values & (old.qualities[places] == new.qualities)


def _fate(stored: Series, index: int) -> str:
    if stored.qualities[index] == Quality.VOID:
        return "was voided"
    quality = "good" if stored.qualities[index] == Quality.GOOD else "bad"
    return f"is stored as {value_text(stored, index) or 'no value'}, {quality}"
