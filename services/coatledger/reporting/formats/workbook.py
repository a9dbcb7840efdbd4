"""A report as a workbook."""

from io import BytesIO

from xlsxwriter import Workbook

from coatledger.contracts.reports import Report


def workbook(report: Report) -> bytes:
    content = BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        book.add_worksheet("Report").write_string(0, 0, report.heading.title)
    return content.getvalue()
