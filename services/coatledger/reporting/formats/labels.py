"""What a report's PDF and its workbook both say about it."""

from datetime import UTC, datetime, time

from coatledger.contracts.reports import Report
from coatledger.reporting.sections.frame import heads_of


def standing(report: Report) -> str:
    state = "Certified" if report.signature else "Draft"
    amended = [f"Amended, revision {report.revision}"] * (report.revision > 1)
    return " \N{MIDDLE DOT} ".join((state, *amended, *["Public copy"] * report.public))


def keywords(report: Report) -> list[str]:
    """`verify` reads the heads from a file's properties, and which certification it must find."""
    certified = [f"certified:{report.digest}"] if report.signature else []
    return [*certified, *(f"head:{head.log}:{head.size}:{head.hash}" for head in heads_of(report.pin))]


def dated(report: Report) -> datetime:
    """Never the time of rendering, so that the same pin gives the same bytes."""
    if report.signature:
        return datetime.fromisoformat(report.signature.certified_at).astimezone(UTC)
    return datetime.combine(report.pin.today, time(), UTC)
