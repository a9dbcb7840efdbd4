"""Typesets a report. Its text reaches the template as JSON, and is never read as markup."""

import json
from functools import cache
from importlib.resources import files

import typst

from coatledger.contracts.reports import Report
from coatledger.reporting.formats.labels import dated, keywords, standing
from coatledger.reporting.sections.frame import period_of

MAX_LISTED_BLOCKERS = 25


@cache
def _fonts() -> typst.Fonts:
    """Only those inside the library, so that every machine gives the same bytes."""
    return typst.Fonts(include_system_fonts=False)


def pdf(report: Report) -> bytes:
    data = report.model_dump(mode="json", include={"plant", "source", "period", "heading", "digest", "sections"}) | {
        "draft": report.signature is None,
        "standing": standing(report),
        "dates": period_of(report),
        "keywords": keywords(report),
        "blockers": [blocker.text for blocker in report.blockers[:MAX_LISTED_BLOCKERS]],
        "blocker_count": len(report.blockers),
    }
    template = files(__package__).joinpath("report.typ").read_bytes()
    compiler = typst.Compiler(template, font_paths=_fonts(), sys_inputs={"report": json.dumps(data)})
    content = compiler.compile(format="pdf", timestamp=int(dated(report).timestamp()))
    assert isinstance(content, bytes)
    return content
