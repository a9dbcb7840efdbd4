"""Attaches recorded causes to deviations, and writes them out."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from coatledger.contracts.conduct import Cause
from coatledger.contracts.derivation import DeviationDerivation, Step
from coatledger.contracts.deviation_ids import deviation_id
from coatledger.contracts.findings import Deviation
from coatledger.contracts.times import Window, instant_text
from coatledger.contracts.workings import Excess
from coatledger.rules.arithmetic.exact import hours_text, optional_text
from coatledger.rules.arithmetic.figures import evidence_of
from coatledger.rules.arithmetic.spans import overlap, overlaps
from coatledger.rules.records.breaches import Breach
from coatledger.rules.records.source_records import SourceRecords
from coatledger.rules.records.stored import Entry


@dataclass(frozen=True)
class Reported:
    breach: Breach
    deviation: Deviation
    excess: Excess
    causes: tuple[Entry[Cause], ...]

    def derivation(self) -> DeviationDerivation:
        deviation = self.deviation
        step = Step(
            symbol=deviation.kind,
            label=f"{deviation.subject} from {deviation.start} to {deviation.end}",
            value=deviation.hours,
            unit="h",
            citation=deviation.citation,
            inputs=tuple(self.breach.detail()),
            evidence=evidence_of(self.causes),
        )
        return DeviationDerivation(deviation=deviation, step=step)


def _joined(found: str | None, recorded: Sequence[str | None]) -> str | None:
    """What the deviation's own record says, and then each row."""
    return "; ".join(dict.fromkeys(filter(None, (found, *recorded)))) or None


def _revised(found: str | None, revision: str | None) -> str | None:
    """A revision starts from the deviation's whole text, which need not be said twice."""
    return revision if found and revision and found in revision else _joined(found, (revision,))


class _Timeline:
    """The breaches of one subject and kind, in order of their start."""

    def __init__(self, windows: dict[int, Window]) -> None:
        self._windows = sorted((window, index) for index, window in windows.items())
        self._starts_ms = [window.start_ms for window, _ in self._windows]
        self._reach_ms = list(accumulate((window.end_ms for window, _ in self._windows), max))

    def overlapping(self, window: Window) -> Iterator[int]:
        first, last = bisect_right(self._reach_ms, window.start_ms), bisect_left(self._starts_ms, window.end_ms)
        return (index for own, index in self._windows[first:last] if overlaps(own, window))


def _timelines(book: SourceRecords, breaches: Sequence[Breach]) -> dict[tuple[str, str | None], list[_Timeline]]:
    """By each subject and kind under which a row of causes can name them."""
    windows: dict[tuple[str, str | None, str], dict[int, Window]] = defaultdict(dict)
    for index, breach in enumerate(breaches):
        # A rolling period overlaps eleven others, so it takes only the causes that touch its last month.
        last_month = book.month(book.calendar.month_of(book.calendar.day_at(breach.window.end_ms - 1)))
        windows[breach.subject, breach.control, breach.kind][index] = overlap(breach.window, last_month.window)
    named: dict[tuple[str, str | None], list[_Timeline]] = defaultdict(list)
    for (subject, control, kind), own in windows.items():
        timeline = _Timeline(own)
        for name in {subject, control or subject}:
            named[name, kind].append(timeline)
            named[name, None].append(timeline)
    return named


def _attached(book: SourceRecords, ids: Sequence[str], breaches: Sequence[Breach]) -> list[list[Entry[Cause]]]:
    """A row that names a deviation is its only cause. Once a correction has moved that, it attaches like any other."""
    reach = Window(min(each.window.start_ms for each in breaches), max(each.window.end_ms for each in breaches))
    timelines, known = _timelines(book, breaches), set(ids)
    shared: list[list[Entry[Cause]]] = [[] for _ in breaches]
    own: dict[str, list[Entry[Cause]]] = defaultdict(list)
    for entry in book.records.during(Cause, book.calendar.query(reach)):
        row = entry.record
        if row.deviation and row.deviation in known:
            own[row.deviation].append(entry)
            continue
        window = book.calendar.window_of(row.start, row.end)
        for timeline in timelines.get((row.subject, row.kind), ()):
            for index in timeline.overlapping(window):
                shared[index].append(entry)
    return [own.get(name) or entries for name, entries in zip(ids, shared, strict=True)]


def report(book: SourceRecords, source: str, breaches: list[Breach], pollutant: str) -> list[Reported]:
    """Attaches their causes, and puts them in order of time."""
    if not breaches:
        return []
    ordered = sorted(breaches, key=lambda each: (each.window, each.kind, each.subject, each.group or ""))
    seen: Counter[str] = Counter()
    ids = [deviation_id(book.plant.plant, source, b.kind, b.subject, b.window.start_ms, seen) for b in ordered]
    reported = []
    for breach, causes in zip(ordered, _attached(book, ids, ordered), strict=True):
        deviation = _deviation(book, source, breach, [entry.record for entry in causes])
        excess = Excess(
            kind=breach.kind,
            subject=breach.subject,
            start=deviation.start,
            equipment=breach.equipment,
            pollutant=breach.pollutant or pollutant,
            excess_kg=optional_text(breach.excess_kg),
            method=breach.excess_method if breach.excess_kg is not None else Breach.excess_method,
        )
        reported.append(Reported(breach, deviation, excess, tuple(causes)))
    return reported


def _deviation(book: SourceRecords, source: str, breach: Breach, rows: Sequence[Cause]) -> Deviation:
    cause = _joined(breach.cause, [row.cause for row in rows])
    action = _joined(breach.corrective_action, [row.corrective_action for row in rows])
    if len(rows) == 1 and rows[0].deviation:
        cause = _revised(breach.cause, rows[0].cause)
        action = _revised(breach.corrective_action, rows[0].corrective_action)
    return Deviation(
        plant=book.plant.plant,
        source=source,
        kind=breach.kind,
        subject=breach.subject,
        start=instant_text(breach.window.start_ms, book.calendar.zone),
        end=instant_text(breach.window.end_ms, book.calendar.zone),
        hours=hours_text(breach.operating.duration_ms),
        cause=cause,
        value=optional_text(breach.value),
        limit=breach.limit,
        unit=breach.unit,
        citation=breach.citation,
        category=next(filter(None, (*(row.category for row in rows), breach.category)), None),
        corrective_action=action,
    )
