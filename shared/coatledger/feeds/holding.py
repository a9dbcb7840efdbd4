"""For sources that report only changes: a value must stop holding while nobody would hear of a change."""

from typing import NamedTuple

from coatledger.contracts.plant import Plant
from coatledger.feeds.samples import Sample
from coatledger.feeds.spool import Entry


class Latest(NamedTuple):
    sample_ms: int = 0
    """The time of the source's own latest sample."""
    changed_ms: int = 0
    """The same, or that of a later stop or restart."""
    holds: bool = False


def holding_tags(plant: Plant) -> frozenset[str]:
    """All but the sensors whose readings each stand for one instant. Signals always hold."""
    return plant.sensor_tags - {
        sensor.tag
        for sensor in plant.sensors
        if not sensor.holds_for and sensor.unit != "state" and sensor.measures != "bypass_position"
    }


def latest_of(entry: Entry, tag: str) -> Latest:
    return Latest(*entry.recall(f"latest {tag}") or ())


def record(entry: Entry, sample: Sample, current_ms: int | None = None) -> None:
    """With `current_ms`, the source says that this is still its value then, however old the sample."""
    if not entry.add(sample):
        return
    latest, is_good = latest_of(entry, sample.tag), sample.good and sample.value is not None
    if sample.time_ms > latest.changed_ms:
        latest = Latest(sample.time_ms, sample.time_ms, is_good)
    elif current_ms and sample.time_ms >= latest.sample_ms and is_good != latest.holds:
        changed_ms = max(current_ms, latest.changed_ms + 1)
        entry.add(sample._replace(time_ms=changed_ms), about_hold=True)
        latest = Latest(sample.time_ms, changed_ms, is_good)
    entry.note(f"latest {sample.tag}", latest._replace(sample_ms=max(latest.sample_ms, sample.time_ms)))


def stop_holding(entry: Entry, tag: str, heard_ms: int) -> None:
    """`heard_ms` is when the source was last known to be reporting."""
    latest = latest_of(entry, tag)
    if latest.holds:
        changed_ms = max(heard_ms, latest.changed_ms + 1)
        entry.add(Sample(tag, changed_ms, None, False), about_hold=True)
        entry.note(f"latest {tag}", Latest(latest.sample_ms, changed_ms, False))
