"""Performance tests: their runs, their results and the operating limits that they set."""

from collections.abc import Iterator, Sequence

from coatledger.contracts.controls import CaptureRun, DestructionRun, GasStream, TimedReading
from coatledger.contracts.report_figures import ReportedTest
from coatledger.contracts.values import decimal_text
from coatledger.reporting.sections.calculations import terms_grid
from coatledger.reporting.sections.parts import (
    Blocks,
    ReportContext,
    TableLine,
    column,
    facts,
    figure,
    heading,
    plain,
    table,
)
from coatledger.reporting.wording import NOTHING, capital, counted, operating_limit, share, title, words


def _streams(streams: Sequence[GasStream]) -> str:
    return "; ".join(f"{each.flow} at {each.concentration}" for each in streams)


def _runs(name: str, runs: Sequence[CaptureRun | DestructionRun], results: Sequence[str]) -> Iterator[TableLine]:
    for index, run in enumerate(runs):
        yield {
            column(name, 16): str(index + 1),
            column("Duration", 12): run.duration,
            **_measured(run),
            # Runs that were discarded have no result, and then the rest cannot be matched by their place.
            figure("Efficiency", 14): share(results[index]) if len(results) == len(runs) else NOTHING,
        }


def _measured(run: CaptureRun | DestructionRun) -> TableLine:
    if isinstance(run, DestructionRun):
        return {column("Inlet", 29): _streams(run.inlets), column("Outlet", 29): _streams(run.outlets)}
    given = {"used": run.used, "captured": run.captured, "uncaptured": run.uncaptured, "result": run.efficiency}
    given |= {"to the device": _streams(run.inlets), "emitted directly": _streams(run.direct)}
    return {column("Measured", 58): "; ".join(f"{name}: {value}" for name, value in given.items() if value)}


def _limit_data(test: ReportedTest, tag: str) -> TableLine:
    if test.data and (readings := test.data.readings.get(tag)):
        shown = (
            f"{decimal_text(each.value)} for {each.duration}" if isinstance(each, TimedReading) else decimal_text(each)
            for each in readings
        )
        return {counted(len(readings), "reading"): ", ".join(shown)}
    if test.data and tag in test.data.limits:
        return {"Stated for the test": test.data.limits[tag]}
    return {"Data": "Fixed by the rule, or kept from an earlier test"}


def _efficiency(pct: str | None, *, is_kept: bool) -> str:
    return share(pct) + (", from an earlier test" if pct and is_kept else "")


def _test(test: ReportedTest) -> Blocks:
    summary, data = test.summary, test.data
    yield heading(f"{test.control} ({words(test.type)}), tested on {summary.date}")
    yield facts(
        ("Capture protocol", title(summary.protocol) if summary.protocol else "Efficiency stated from the test report"),
        ("Capture efficiency", _efficiency(summary.capture_pct, is_kept=bool(data and not data.capture))),
        ("Destruction or removal", _efficiency(summary.destruction_pct, is_kept=bool(data and not data.destruction))),
    )
    if data and data.capture:
        yield table(_runs("Capture run", data.capture.runs, summary.capture_runs_pct))
    if data and data.destruction:
        yield table(_runs("Device run", data.destruction.runs, summary.destruction_runs_pct))
    yield terms_grid(summary.terms, ends_in_result=False)
    yield table(
        {
            column("Monitor", 22): each.tag,
            column("Measures", 27): title(each.measures),
            column("Operating limit", 26): capital(operating_limit(each)),
            column("Set under", 25): each.citation,
            **_limit_data(test, each.tag),
        }
        for each in summary.limits
    ) or plain("The test sets no operating limit.")


def tests(context: ReportContext) -> Blocks:
    for test in context.figures.tests:
        yield from _test(test)
    tested = {test.control for test in context.figures.tests}
    for control in (control for control in context.figures.controls if control.control not in tested):
        why = "a material balance shows its efficiency" if control.by_balance else "no test is on record"
        yield plain(f"{control.control}: {why}.")
    if not context.figures.tests and not context.figures.controls:
        yield plain("No test is on record.")
