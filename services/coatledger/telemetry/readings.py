"""Works out which delivered readings are new, known or corrections."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from coatledger.contracts.events import READINGS_RECORDED
from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import refusal
from coatledger.contracts.record import unknown
from coatledger.contracts.series import Integers, Quality, Series
from coatledger.contracts.telemetry import ReadingBatch
from coatledger.contracts.times import Window, instant_text
from coatledger.eventlog.event import Draft
from coatledger.ledger.changes import Changes, stale
from coatledger.ledger.documents.origins import Origins
from coatledger.ledger.index import READINGS
from coatledger.ledger.intake import located
from coatledger.ledger.view import LogView
from coatledger.readings.encoding import decode, encode
from coatledger.readings.merge import merge, rescaled, value_text
from coatledger.readings.stored import stored_readings
from coatledger.telemetry.filed import as_last_filed
from coatledger.telemetry.overlaps import MAX_OVERLAPPING_READINGS, Decoded, joined, overlapping

_PROBLEMS_PER_BATCH = 50


@dataclass
class ReadingIntake:
    view: LogView
    changes: Changes
    plant: Plant | None = None
    """None when readings are taken back, which must work for a sensor that the plant no longer has."""

    def add(self, batches: Iterable[ReadingBatch]) -> None:
        for group in overlapping(list(batches)):
            tag, origin = group[0].tag, group[-1].origin
            if sum(batch.count for batch in group) > MAX_OVERLAPPING_READINGS:
                cause = f"more than {MAX_OVERLAPPING_READINGS:,} readings of {tag} overlap or are out of order"
                self.changes.problems.append(located(origin, None, f"{cause}: sort them, or send them in parts"))
            elif parts := list(self._decoded(group)):
                window = Window(min(part.first_ms for part, _ in parts), max(part.last_ms for part, _ in parts) + 1)
                if len(parts) > 1:
                    parts = [(batch, decode(batch)) for batch in joined(list(self._once_each(parts)))]
                stored = stored_readings(self.view, tag, window, with_voids=True)
                for batch, series in parts:
                    self._plan(batch, series, stored)

    def _decoded(self, batches: list[ReadingBatch]) -> Iterator[Decoded]:
        """Each has a lower position than the one before, so that a merge keeps what was delivered first."""
        problems, position = self.changes.problems, 0
        for batch in batches:
            try:
                series = decode(batch, position)
            except ValueError as error:
                problems.append(located(batch.origin, None, f"a batch of {batch.tag} is malformed: {error}"))
                continue
            if self.plant and (mismatch := next(unknown("tag", "sensor", batch.tag, self.plant.sensor_tags), None)):
                problems.append(located(batch.origin, int(series.rows[0]), mismatch[1], "tag"))
                continue
            yield batch, series
            position -= 1

    def _plan(self, batch: ReadingBatch, series: Series, stored: Series) -> None:
        places, met, same = _compare(series, stored)
        corrects, voids = met & ~same, series.qualities == Quality.VOID
        if batch.origin and corrects.any():
            corrects[corrects] = ~self._stay(batch, series.take(corrects), stored.take(places[corrects]))
        if corrects.any() and self.changes.is_stale(int(stored.positions[places[corrects]].max())):
            self.changes.conflicts.append(stale(f"a reading of {batch.tag}"))
        elif not self.changes.reason:
            self.changes.conflicts += (
                located(
                    batch.origin,
                    int(series.rows[index]),
                    refusal("needs_reason", batch.tag, what=f"{self._name(batch, series, index)} {fate}"),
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

    def _stay(self, batch: ReadingBatch, series: Series, stored: Series) -> NDArray[np.bool_]:
        """Which of a file's readings are as a file had them before, and have been changed by hand since."""
        filed = as_last_filed(self.view, self._origins, batch.tag, stored)
        stay = _compare(series, filed)[2]
        if stay.any():
            cause = f"readings of {batch.tag} that were corrected or voided by hand stay so: {int(stay.sum()):,}"
            self.changes.warnings.append(located(batch.origin, int(series.rows[stay][0]), cause))
        return stay

    @cached_property
    def _origins(self) -> Origins:
        return Origins(self.view.connection, self.view.log)

    def _once_each(self, parts: list[Decoded]) -> Iterator[Decoded]:
        """Two files of one import may overlap, but may not disagree."""
        first = merge([series for _, series in parts])
        for batch, series in parts:
            places, _, same = _compare(series, first)
            for index in np.flatnonzero(~same)[:_PROBLEMS_PER_BATCH]:
                other = located(parts[-first.positions[places[index]]][0].origin, int(first.rows[places[index]]), "")
                reading, place = self._name(batch, series, index), str(other).removesuffix(": ")
                cause = refusal("id_reused.other_file", batch.tag, reading=reading, place=place)
                self.changes.problems.append(located(batch.origin, int(series.rows[index]), cause))
            is_repeat = first.positions[places] != series.positions
            self.changes.counts[READINGS].update(known=int(is_repeat.sum()))
            yield batch, series.take(~is_repeat) if is_repeat.any() else series

    def _name(self, batch: ReadingBatch, series: Series, index: int) -> str:
        return f"{batch.tag} at {instant_text(int(series.times_ms[index]), self.plant.zone if self.plant else UTC)}"


def _compare(new: Series, old: Series) -> tuple[Integers, NDArray[np.bool_], NDArray[np.bool_]]:
    """For each new reading: its place among the old, whether one there has its instant, and whether they agree."""
    if not len(old):
        return np.zeros(len(new), np.int64), np.zeros(len(new), bool), np.zeros(len(new), bool)
    places = np.minimum(np.searchsorted(old.times_ms, new.times_ms), len(old) - 1)
    old = old.take(places)
    met = old.times_ms == new.times_ms
    scale = max(old.places, new.places)
    equal_values = (rescaled(old, scale) == rescaled(new, scale)) | (new.qualities >= Quality.NO_VALUE)
    return places, met, met & equal_values & (old.qualities == new.qualities)


def _fate(stored: Series, index: int) -> str:
    if stored.qualities[index] == Quality.VOID:
        return "was voided"
    quality = "good" if stored.qualities[index] == Quality.GOOD else "bad"
    return f"is stored as {value_text(stored, index) or 'no value'}, {quality}"
