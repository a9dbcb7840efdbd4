"""A report as PDF. Its text reaches the template as JSON, and is never read as markup."""

import json
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from io import BytesIO
from itertools import accumulate, repeat
from threading import BoundedSemaphore
from typing import Any

from coatledger.contracts.document import Block, Grid, Paragraph
from coatledger.contracts.reports import Report
from coatledger.reporting.formats.labels import dated, keywords, standing
from coatledger.reporting.formats.parts import SectionPart, parts_of
from coatledger.reporting.sections.frame import period_of

MAX_LISTED_BLOCKERS = 25
MAX_TABLE_ROWS = 2000
_PROCESSES = 2
_AT_ONCE = BoundedSemaphore(_PROCESSES)


def _within_limit(blocks: Iterable[Block]) -> Iterator[Block]:
    for block in blocks:
        if isinstance(block, Grid) and len(block.rows) > MAX_TABLE_ROWS:
            said = f"Only the first {MAX_TABLE_ROWS:,} of this table's {len(block.rows):,} rows are printed."
            yield Paragraph(text=f"{said} The report's workbook has them all, and is part of it.", style="alert")
            block = block.model_copy(update={"rows": block.rows[:MAX_TABLE_ROWS]})
        yield block


def pdf(report: Report) -> bytes:
    sections = (each.model_copy(update={"blocks": tuple(_within_limit(each.blocks))}) for each in report.sections)
    data = report.model_dump(mode="json", include={"plant", "source", "period", "heading", "digest"}) | {
        "draft": report.signature is None,
        "standing": standing(report),
        "dates": period_of(report),
        "keywords": keywords(report),
        "blockers": [blocker.text for blocker in report.blockers[:MAX_LISTED_BLOCKERS]],
        "blocker_count": len(report.blockers),
        "warnings": report.warnings[:MAX_LISTED_BLOCKERS],
        "warning_count": len(report.warnings),
    }
    typeset = partial(_typeset, data, int(dated(report).timestamp()))
    parts = parts_of(sections)
    return typeset(parts[0], 0, None) if len(parts) == 1 else _joined(typeset, parts)


def _joined(typeset: Callable[[list[SectionPart], int, int | None], bytes], parts: list[list[SectionPart]]) -> bytes:
    """Each part is typeset twice, since a page says how many there are in all."""
    from pypdf import PdfReader, PdfWriter  # Slow to load, and seldom needed.

    with ThreadPoolExecutor(_PROCESSES) as threads:
        trials = threads.map(typeset, parts, range(len(parts)), repeat(None))
        *before, pages = accumulate((len(PdfReader(BytesIO(each)).pages) for each in trials), initial=0)
        first, *others = map(BytesIO, threads.map(typeset, parts, before, repeat(pages)))
    whole, file = PdfWriter(clone_from=first), BytesIO()
    for other in others:
        whole.append(other)
    whole.write(file)
    return file.getvalue()


def _typeset(report: dict[str, Any], timestamp: int, part: list[SectionPart], before: int, pages: int | None) -> bytes:
    sections = [
        each.section.model_dump(mode="json") | {"number": each.number, "continues": each.continues} for each in part
    ]
    data = report | {"sections": sections, "pages_before": before, "pages": pages}
    # -P keeps the working folder off the import path.
    command = [sys.executable, "-P", "-m", f"{__package__}.typeset", str(timestamp)]
    with _AT_ONCE:
        done = subprocess.run(command, input=json.dumps(data).encode(), capture_output=True)
    if done.returncode:
        raise RuntimeError(
            f"Typst stopped with status {done.returncode}: {done.stderr.decode(errors='replace')[-2000:]}"
        )
    return done.stdout
