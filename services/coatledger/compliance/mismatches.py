"""Where results that another engine or other law gave differ from today's, and which corrections explain that."""

from collections.abc import Iterator
from functools import cache

from coatledger.compliance.replay import NotedRecords, Replay
from coatledger.contracts.findings import Deviation, Findings, Period
from coatledger.contracts.results import Results
from coatledger.ledger.service import Remark
from coatledger.rules.corrections import Disagreement, corrections_for, corrections_for_sensors
from coatledger.rules.records.stored import Scope


def _name(found: Period | Deviation) -> str:
    if isinstance(found, Deviation):
        return f"the {found.kind} deviation of {found.source}/{found.subject} from {found.start}"
    return f"{found.source}/{found.group} {found.start} to {found.end}"


def _figures(found: Period | Deviation) -> str:
    """What two engines must agree on, whatever their wording."""
    if isinstance(found, Deviation):
        return f"{found.hours} h to {found.end}"
    return f"{found.status} at {found.value} (limit {found.limit} {found.unit})"


def _by_name(results: Findings | Results) -> dict[str, Period | Deviation]:
    found: list[Period | Deviation] = [*results.periods, *results.deviations]
    return {_name(each): each for each in found}


def _follows_from(deviation: Deviation, stated: Period, recomputed: Period) -> bool:
    """A period's correction also covers its own deviation, and that of a material in it."""
    if deviation.source != recomputed.source or not str(recomputed.start) <= deviation.start[:10] <= str(
        recomputed.end
    ):
        return False
    if deviation.kind == "emission_limit":
        return deviation.subject == recomputed.group and stated.status != recomputed.status
    return deviation.kind == "material"


def mismatches(
    place: str, engine: str | None, stated: Findings | Results, recomputed: Findings | Results, replay: Replay
) -> Iterator[str]:
    """A fault for each, or a remark where a correction of that engine explains it."""
    theirs, ours = _by_name(stated), _by_name(recomputed)
    stated_periods = {_name(period): period for period in stated.periods}
    pairs = {name: (stated_periods[name], now) for now in recomputed.periods if (name := _name(now)) in stated_periods}

    @cache
    def corrections_of(name: str) -> tuple[str, ...]:
        was, now = pairs[name]
        return corrections_for(engine, Disagreement(was, now, NotedRecords(replay, Scope(now.source, now.month))))

    for name in sorted(theirs.keys() | ours.keys()):
        was, now = (_figures(side[name]) if name in side else "absent" for side in (theirs, ours))
        if was == now:
            continue
        subject = ours.get(name) or theirs[name]
        if isinstance(subject, Deviation):
            periods = [period for period, pair in pairs.items() if _follows_from(subject, *pair)]
            found = [*corrections_for_sensors(engine, subject, replay.plant.record)]
        else:
            periods, found = [name] if name in pairs else [], []
        found += (correction for period in periods for correction in corrections_of(period))
        mismatch = f"{place} gives {name} as {was}, but the events give {now}"
        if names := dict.fromkeys(found):
            yield Remark(f"{mismatch}. It is from engine {engine}, and was corrected since: {' or '.join(names)}.")
        else:
            yield mismatch
