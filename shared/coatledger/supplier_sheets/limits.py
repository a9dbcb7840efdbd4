"""The largest sheet that is read. docs/materials.md states each of these."""

from coatledger.tables.limits import MB

MAX_PDF_BYTES = 10 * MB
MAX_PAGES = 40
MAX_DRAWING_BYTES = 4 * MB
"""Of the instructions that draw all the pages, unpacked. Pictures and fonts are not among them."""
MAX_DRAWING_STEPS = 400_000
MAX_CHARACTERS = 200_000
"""Not counting spaces."""
MAX_LINES = 5000
MAX_LINE_CHARACTERS = 5000
MAX_INGREDIENTS = 500
