"""Attaches recorded causes to deviations, and writes them out."""

from dataclasses import dataclass

from coatledger.contracts.conduct import Cause
from coatledger.contracts.derivation import DeviationDerivation, Step
from coatledger.contracts.findings import Deviation
from coatledger.contracts.times import Window, instant_text
from coatledger.contracts.workings import Excess
from coatledger.rules.books import Book
from coatledger.rules.breaches import Breach
from coatledger.rules.exact import hours_text, optional_text
from coatledger.rules.figures import evidence_of
from coatledger.rules.records import Entry
from coatledger.rules.spans import overlap, overlaps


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


def _joined(*texts: str | None) -> str | None:
    return "; ".join(dict.fromkeys(filter(None, texts))) or None


def report(book: Book, source: str, breaches: list[Breach], pollutant: str) -> list[Reported]:
    """Attaches the causes that overlap each, and puts them in order of time."""
    if not breaches:
        return []
    reported, zone = [], book.calendar.zone
    reach = Window(min(each.window.start_ms for each in breaches), max(each.window.end_ms for each in breaches))
    recorded = book.records.during(Cause, book.calendar.query(reach))
    for breach in sorted(breaches, key=lambda each: (each.window, each.kind, each.subject, each.group or "")):
        # A rolling period overlaps eleven others, so it takes only the causes that touch its last month.
        last_month = book.month(book.calendar.month_of(book.calendar.day_at(breach.window.end_ms - 1)))
        window = overlap(breach.window, last_month.window)
        causes = tuple(
            entry
            for entry in recorded
            if entry.record.subject in (breach.subject, breach.control)
            and entry.record.kind in (None, breach.kind)
            and overlaps(book.calendar.window_of(entry.record.start, entry.record.end), window)
        )
        rows = [entry.record for entry in causes]
        deviation = Deviation(
            plant=book.plant.plant,
            source=source,
            kind=breach.kind,
            subject=breach.subject,
            start=instant_text(breach.window.start_ms, zone),
            end=instant_text(breach.window.end_ms, zone),
            hours=hours_text(breach.operating.duration_ms),
            cause=_joined(breach.cause, *(row.cause for row in rows)),
            value=optional_text(breach.value),
            limit=breach.limit,
            unit=breach.unit,
            citation=breach.citation,
            category=next(filter(None, (*(row.category for row in rows), breach.category)), None),
            corrective_action=_joined(breach.corrective_action, *(row.corrective_action for row in rows)),
        )
        excess = Excess(
            kind=breach.kind,
            subject=breach.subject,
            start=deviation.start,
            equipment=breach.equipment,
            pollutant=pollutant,
            excess_kg=optional_text(breach.excess_kg),
            method=breach.excess_method if breach.excess_kg is not None else Breach.excess_method,
        )
        reported.append(Reported(breach, deviation, excess, causes))
    return reported
