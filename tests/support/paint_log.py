"""A paint log as a plant keeps it: a sheet for each month, titles, totals, loose spelling and a list of products."""

from datetime import date

from openpyxl import Workbook

ROWS = {
    "Jan 2026": [
        (date(2026, 1, 5), "Booth 1", "P-100", 100),
        (date(2026, 1, 12), "booth 1", "p-100", 50),
        (date(2026, 1, 19), "Booth 2", "Gray Primer", 50),
        (date(2026, 1, 26), "Booth 1", "T-9", 5),
    ],
    "Feb 2026": [
        (date(2026, 2, 2), "Booth 1", "P-100", 120),
        (date(2026, 2, 9), "Booth 2", "P-200", 40),
        (date(2026, 2, 16), "Booth 2", "C-7", 10),
    ],
}
PRODUCTS = [("P-100", "White Enamel", "Topcoat", 10, 50, 2), ("P-200", "Gray Primer", "Primer", 12, 40, None)]


def paint_log(path, rows=ROWS, products=PRODUCTS):
    book = Workbook()
    book.remove(book.active)
    for name, listed in rows.items():
        sheet = book.create_sheet(name)
        for row in (["Paint log"], [], ["Day Used", "Booth", "Product", "Gallons"], *listed):
            sheet.append(row)
        sheet.append(["Total", None, None, sum(row[3] for row in listed)])
    sheet = book.create_sheet("Our paints")
    for row in (["Product", "Name", "Type", "Density (lb/gal)", "Solids vol %", "HAP wt %"], *products):
        sheet.append(row)
    book.save(path)
    return path
