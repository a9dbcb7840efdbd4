"""A report as a workbook: its text, and formulas with which a reader can work out each rate again."""

from io import BytesIO

from xlsxwriter import Workbook

from coatledger.contracts.document import Block, Facts, Grid, Paragraph
from coatledger.contracts.report_figures import Figures
from coatledger.contracts.reports import Report
from coatledger.reporting.formats.labels import dated, keywords, standing
from coatledger.reporting.formats.xlsx.cells import ReportSheet
from coatledger.reporting.formats.xlsx.rates import RatesSheet
from coatledger.reporting.wording import moment, title

_HOW_TO_READ = (
    "The other sheets are live. Blue cells are from the records and black ones are formulas, which run from Materials"
    " through Months to Rates. The share of a material that earned credit comes from the monitors' readings."
)
_PAGE_COLUMNS = 6
_DEVIATIONS = {"Id": 15, "Kind": 15, "Subject": 18, "From": 17, "To": 17, "Operating hours": 11, "Share, %": 11}
_DEVIATIONS |= {"Excess, kg": 13, "Category": 17, "Cause": 45, "Actions taken": 45}


def workbook(report: Report) -> bytes:
    content = BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        book.set_properties(
            {"title": report.heading.title, "keywords": " ".join(keywords(report)), "created": dated(report)}
        )
        _text(ReportSheet(book, "Report", (28, 40, 28, 20, 20, *[14] * 6)), report)
        if report.figures.options and report.figures.periods:
            _rates(RatesSheet(book), report.figures)
        if report.figures.options and report.figures.deviations:
            _deviations(ReportSheet(book, "Deviations", _DEVIATIONS), report.figures)
    return content.getvalue()


def _line(sheet: ReportSheet, text: str, style: str = "wrapped") -> None:
    """Runs to the end of the page's width."""
    sheet.end_row(text, style=style, span=_PAGE_COLUMNS - sheet.column)


def _block(sheet: ReportSheet, block: Block) -> None:
    if isinstance(block, Paragraph):
        _line(sheet, block.text, {"heading": "strong", "note": "note"}.get(block.style, "wrapped"))
    elif isinstance(block, Facts):
        for label, value in block.rows:
            sheet.texts(label, style="note")
            _line(sheet, value)
    elif isinstance(block, Grid):
        sheet.end_row(*(column.title for column in block.columns), style="header")
        for row in block.rows:
            sheet.end_row(*row.cells, style="strong" if row.strong else "wrapped")
            for label, value in row.details:
                sheet.texts(None, label, style="note")
                _line(sheet, value, "note")
        sheet.end_row()


def _text(sheet: ReportSheet, report: Report) -> None:
    sheet.sheet.hide_gridlines(2)
    sheet.sheet.set_row(0, 24)
    _line(sheet, report.heading.title, style="title")
    _line(sheet, f"{standing(report)}. {report.heading.rule}: {report.heading.rule_title}.")
    if report.figures.options and report.figures.periods and not report.public:
        _line(sheet, _HOW_TO_READ, style="note")
    blockers = tuple(blocker.text for blocker in report.blockers)
    for name, lines in (("What blocks this draft", blockers), ("Worth a look before you certify", report.warnings)):
        if lines:
            sheet.end_row()
            _line(sheet, name, style="heading")
        for line in lines:
            _line(sheet, line)
    for number, section in enumerate(report.sections, 1):
        sheet.end_row()
        _line(sheet, f"{number}  {section.title}", style="heading")
        if section.citations:
            _line(sheet, f"40 CFR {', '.join(section.citations)}", style="note")
        for block in section.blocks:
            _block(sheet, block)


def _rates(sheet: RatesSheet, figures: Figures) -> None:
    calculations = {(each.group, each.end): each for each in figures.calculations}
    for period in figures.periods:
        sheet.add(period, calculations.get((period.group, period.end)))


def _deviations(sheet: ReportSheet, figures: Figures) -> None:
    sheet.texts(None, "Operating time", None, figures.start, figures.end)
    operating = sheet.number(figures.operating_hours)
    for each in figures.deviations:
        sheet.end_row()
        sheet.texts(each.id, title(each.kind), each.subject, moment(each.start), moment(each.end))
        hours = sheet.number(each.hours)
        sheet.formula((hours * 100).over(operating) if each.percent else None)
        sheet.number(None if each.kind == "monitoring" else each.excess_kg)
        sheet.texts(each.category and title(each.category), each.cause, each.corrective_action, style="wrapped")
