"""Data sheets of invented products, each laid out as another supplier might, and made into PDFs with Typst."""

from functools import cache
from io import BytesIO

import typst
from pypdf import PdfWriter

_PAGE = """
#set page(paper: "us-letter", margin: 2cm, header: [Example Coatings #h(1fr) Revised 03/04/2026],
  footer: context [#h(1fr) Page #counter(page).display("1 of 1", both: true)])
#set text(size: 9pt)
"""

SAFETY_SHEET = """
= SAFETY DATA SHEET
== Section 1. Identification
#grid(columns: (5cm, 1fr), gutter: 6pt, "Product name", ": Quillon Gray Primer", "Product code", ": QP-410")
== Section 3. Composition/information on ingredients
#table(columns: (3fr, 1fr, 1fr), align: (left, center, right), [*Ingredient name*], [*% by weight*], [*CAS number*],
  "Xylene", "≥10 - ≤25", "1330-20-7",
  [Solvent naphtha (petroleum), \\ light aromatic], "5 - <10", "64742-95-6",
  "Ethylbenzene", "<1", "100-41-4",
  "Modified acrylic resin", "Trade secret", "Proprietary")
A share that is given as a range varies from batch to batch.
== Section 8. Exposure controls
#table(columns: 3, "Ingredient name", "CAS number", "Exposure limit", "Xylene", "1330-20-7", "100 ppm")
#pagebreak()
== Section 9. Physical and chemical properties
#grid(columns: (6cm, 1fr), gutter: 6pt, "Vapor density", ": 3.66 [Air = 1]", "Relative density", ": 1.22",
  "Density", ": 10.17 lbs/gal", "Solubility in water", ": 0.2 g/L", "Volume solids", ": 48.5 %",
  "Weight solids", ": 64 %", "VOC less water and exempt solvents", ": 3.66 lb/gal (439 g/L)")
"""

ENVIRONMENTAL_SHEET = """
= Environmental data sheet
Product: WB-77 Marrowby Aqua Topcoat
#table(columns: 3, stroke: none, column-gutter: 1cm, "", "% by weight", "% by volume",
  "Total volatiles", "58.0", "66.5", "Water", "46.0", "51.9", "Exempt solvents", "0", "0", "Solids", "42.0", "33.5")
#table(columns: 2, stroke: none, "Weight per gallon", "9.40 lb", "VOC as packaged", "1.13 lb/gal",
  "VOC less water", "2.35 lb/gal", "Total HAP", "2.4 % by weight")
#table(columns: 4, stroke: none, column-gutter: 1cm, "Chemical", "CAS No.", [% by \\ Volume], [% by \\ Weight],
  "2-Butoxyethanol", "111-76-2", "10.1", "8.1", "Diethylene glycol butyl ether", "112-34-5", "2.8", "2.4",
  "Triethylamine", "121-44-8", "", "0.3")
"""

EUROPEAN_SHEET = """
== SECTION 1: Identification of the mixture
Trade name: Vellmark 2K Klarlack
== SECTION 3: Composition
#table(columns: 4, "Chemical name", "CAS-No.", "Classification", "Concentration (% w/w)",
  "n-butyl acetate", [123-86-4 \\ 204-658-1], [Flam. Liq. 3; H226 \\ STOT SE 3; H336], ">= 25 - < 50",
  "toluene", [108-88-3 \\ 203-625-9], "Repr. 2; H361d", ">= 2,5 - < 10",
  "methyl methacrylate", "80-62-6", "Skin Sens. 1; H317", "0,1 \u2013 0,25")
== SECTION 9: Physical properties
#table(columns: 2, stroke: none, "Density at 20 °C", [1,025 g/cm#super[3]], "Non-volatile content", "44,5 % (w/w)",
  "VOC including water", "568,9 g/l")
"""

TWO_COLUMN_SHEET = """
#set page(flipped: true)
= Technical data
#table(columns: (1fr,) * 4, stroke: none, "Product name:", "Ostrel Bake Enamel", "Product number:", "OB-12",
  "Specific gravity:", "1.31", "Flash point:", "81 °F", "Color:", "Black", "Solids by volume:", "52 ± 2 %",
  "VOC:", "3.1 lb/gal", "Solids:", "68 %")
#table(columns: 4, "CAS #", "Component", "Min. wt %", "Max. wt %",
  "108-10-1", "Methyl isobutyl ketone", "5", "10", "50-00-0", "Formaldehyde", "0.1", "0.2")
"""

AS_APPLIED_SHEET = """
= Certified product data
Product name: Tarnwick Epoxy
#table(columns: 4, "Property", "Unit", "As supplied", "As applied", "Density", "lb/gal", "12.4", "11.1",
  "Solids by volume", "%", "61", "49", "VOC less water", "lb/gal", "2.7", "3.5")
#table(columns: 3, "Hazardous component", "CAS number", "Concentration", "Xylene", "1330-20-7", "10 - 20 %")
"""

_FILLERS = "".join(f'"Pigment {letter}", "Trade secret", "1 - 2",' for letter in "ABCDEFGHIJKL")
LONG_LIST = f"""
#set page(height: 9cm)
== 3. Composition
#table(columns: (2fr, 1fr, 1fr), table.header(repeat: REPEAT, "Component", "CAS No.", "Weight %"),
  "Xylene", "1330-20-7", "4", {_FILLERS} "Glycol ether blend", "Trade secret", "3 - 7", "Toluene", "108-88-3", "12")
== 4. First aid
Rinse the eyes for 15
"""

TWO_PRODUCTS = """
Product name: Harrowgate White \\ Density: 11.2 lb/gal
#pagebreak()
Product name: Harrowgate Black \\ Volume solids: 41 %
#table(columns: 3, "Ingredient", "CAS", "Wt %", "Xylene", "1330-20-7", "4")
"""

PICTURE = """
#image(bytes(range(64).map(n => n * 4)), format: (encoding: "luma8", width: 8, height: 8), width: 90%)
"""

PASTED_TABLES = """\
Product name\tQuillon Gray Primer
Product code\tQP-410
Density\t10.17 lb/gal
Solids by volume\t48.5%
Ingredient\tCAS No.\tWeight %
Xylene\t1330-20-7\t12.5
Ethylbenzene\t100-41-4\t<1
"""


@cache
def pdf_of(source):
    return typst.compile((_PAGE + source).encode(), ignore_system_fonts=True)


def rewritten(content, change):
    writer, out = PdfWriter(clone_from=BytesIO(content)), BytesIO()
    change(writer)
    writer.write(out)
    return out.getvalue()
