"""What surrounds a report's body: who and what it is about, its certification, its index and its provenance."""

from collections.abc import Iterable, Sequence
from datetime import date

from coatledger.contracts.document import Paragraph, Section
from coatledger.contracts.envelope import Head
from coatledger.contracts.plant import Plant, Source
from coatledger.contracts.reports import Heading, Report, ReportPin
from coatledger.law.reports import Form, RequiredItem
from coatledger.reporting.sections.parts import Blocks, column, facts, grid, note, plain, row, section, table
from coatledger.reporting.wording import counted, long_date, moment

MAX_LISTED_DIFFERENCES = 200


def heads_of(pin: ReportPin) -> list[Head]:
    """The plants log can be there twice: results may rest on less of it than the report does."""
    heads = (*(pin.inputs.logs if pin.inputs else ()), pin.plants, pin.compliance, pin.reports)
    return sorted({head for head in heads if head.size}, key=lambda head: (head.log, head.size))


def period_of(report: Report) -> str:
    start, end = report.figures.start, report.figures.end
    return long_date(start) if start == end else f"{long_date(start)} to {long_date(end)}"


def heading_of(plant: Plant, form: Form, rule: str, rule_title: str, editions: Iterable[str] = ()) -> Heading:
    return Heading(
        title=form.title,
        company=plant.company,
        address=plant.address,
        permit=plant.permit.number,
        timezone=plant.timezone,
        rule=rule,
        rule_title=rule_title,
        citation=f"40 CFR {form.citation}",
        editions=tuple(editions),
    )


def _identity(report: Report, source: Source | None) -> Blocks:
    heading = report.heading
    signed = report.signature and long_date(date.fromisoformat(report.signature.certified_at[:10]))
    affected = f"{source.id} ({source.status}; compliance date {source.compliance_date})" if source else None
    yield facts(
        ("Company", heading.company),
        ("Plant and address", f"{report.plant}: {heading.address}"),
        ("Affected source", affected),
        ("Permit", heading.permit),
        ("Edition of the rule", "; ".join(heading.editions)),
        ("Date of the test" if report.kind == "performance-test" else "Reporting period", period_of(report)),
        ("Date of the report", signed or "The day on which it is certified"),
    )


def _certification(report: Report) -> Blocks:
    yield Paragraph(text=report.certification, style="declaration")
    if signature := report.signature:
        yield facts(
            ("Responsible official", f"{signature.name}, {signature.title}"),
            ("Certified", f"{moment(signature.certified_at)} {report.heading.timezone}, as {signature.actor}"),
        )
        yield Paragraph(text="Signature", style="signature")
    else:
        yield facts(("Responsible official", "Not yet certified"))


def _amendment(report: Report) -> Blocks:
    yield plain(f"This is revision {report.revision}. It replaces revision {report.revision - 1}.")
    if report.signature:
        yield facts(("Reason", report.signature.reason))
    # One new formulation moves dozens of terms, which would bury the verdicts that it changed.
    main = [each for each in report.amends if not each.in_calculation]
    shown = (main or report.amends)[:MAX_LISTED_DIFFERENCES]
    yield table(
        {column("What changed", 46): each.label, column("Was", 27): each.was, column("Is now", 27): each.now}
        for each in shown
    ) or note("Only figures that this public copy withholds have changed.")
    if (more := len(report.amends) - len(shown)) > 0:
        yield note(f"The report's JSON form lists {counted(more, 'more change')}, with each step of the calculations.")


def _index(answered: Sequence[RequiredItem], unused: Sequence[RequiredItem], sections: Sequence[Section]) -> Blocks:
    numbers = {section.topic: str(number) for number, section in enumerate(sections, 1)}
    yield grid(
        (column("40 CFR", 27), column("Asks for", 63), column("Section", 10, "number")),
        (row(item.citation, item.asks, numbers[item.topic]) for item in answered),
    )
    if others := dict.fromkeys(item.citation for item in unused):
        yield note(f"These are for options or controls that the source did not use: {', '.join(others)}.")


def _provenance(report: Report) -> Blocks:
    inputs = report.pin.inputs
    versions = f"rules engine {inputs.engine}, " if inputs else ""
    versions += f"report builder {report.pin.builder}"
    yield plain(f"Made by Coatledger ({versions}). Times are those of {report.heading.timezone}.")
    yield plain(
        "Every figure follows from the first events of these logs. Each hash depends on all the events before it, so"
        " whoever keeps this page can later check that none of them has changed."
    )
    yield grid(
        (column("Log", 30), column("Events", 9, "number"), column("SHA-256 of its last event", 61, "code")),
        (row(head.log, f"{head.size:,}", head.hash) for head in heads_of(report.pin)),
    )
    digests = [row("Report content", report.digest), *([row("Rule data", inputs.rule_data)] if inputs else [])]
    yield grid((column("Digest of", 40), column("SHA-256", 60, "code")), digests)


def frame(
    report: Report,
    body: Sequence[Section],
    answered: Sequence[RequiredItem],
    unused: Sequence[RequiredItem] = (),
    source: Source | None = None,
) -> tuple[Section, ...]:
    sections = [
        section("identity", "Source and period", _identity(report, source), answered),
        section("certification", "Certification", _certification(report), answered),
        *([section("amendment", "Amendment", _amendment(report), answered)] if report.revision > 1 else []),
        *body,
    ]
    return (
        *sections,
        section("index", "Where each required item is", _index(answered, unused, sections), answered),
        section("provenance", "The records behind this report", _provenance(report), answered),
    )
