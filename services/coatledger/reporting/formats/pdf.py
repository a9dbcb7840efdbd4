"""A report as PDF. Its text reaches the template as JSON, and is never read as markup."""

import json
import subprocess
import sys
from collections.abc import Iterable, Iterator
from threading import BoundedSemaphore

from coatledger.contracts.document import Block, Grid, Paragraph
from coatledger.contracts.reports import Report
from coatledger.reporting.formats.labels import dated, keywords, standing
from coatledger.reporting.sections.frame import period_of

MAX_LISTED_BLOCKERS = 25
# Typesetting takes about half a megabyte for each deviation.
MAX_TABLE_ROWS = 2000
_AT_ONCE = BoundedSemaphore(2)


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
        "sections": [each.model_dump(mode="json") for each in sections],
        "draft": report.signature is None,
        "standing": standing(report),
        "dates": period_of(report),
        "keywords": keywords(report),
        "blockers": [blocker.text for blocker in report.blockers[:MAX_LISTED_BLOCKERS]],
        "blocker_count": len(report.blockers),
        "warnings": report.warnings[:MAX_LISTED_BLOCKERS],
        "warning_count": len(report.warnings),
    }
    # -P keeps the working folder off the import path.
    command = [sys.executable, "-P", "-m", f"{__package__}.typeset", str(int(dated(report).timestamp()))]
    with _AT_ONCE:
        done = subprocess.run(command, input=json.dumps(data).encode(), capture_output=True)
    if done.returncode:
        raise RuntimeError(
            f"Typst stopped with status {done.returncode}: {done.stderr.decode(errors='replace')[-2000:]}"
        )
    return done.stdout
