"""Usage typed or pasted as a grid."""

from hashlib import sha256

from starlette.responses import Response

from coatledger.console.forms.fields import FieldChoice, choices_of
from coatledger.console.forms.grids import GridColumn, GridRow, placed, typed_rows
from coatledger.console.forms.reading import Submission
from coatledger.console.guard import local_path
from coatledger.console.pages.recording import outcome, record
from coatledger.console.pages.records import product_names
from coatledger.console.routing import pages
from coatledger.console.twins import TYPED_ID, ask_about_twins
from coatledger.console.visit import Visit
from coatledger.console.wording import counted
from coatledger.contracts.problems import Problem, Refused
from coatledger.contracts.usage import Usage

_NAMES = ("start", "operation", "material", "quantity", "unit")
_BLANK_ROWS = 10
_SENT_BEFORE = (
    "This form has been recorded once already, with other rows. To correct one of those, open it under Records."
    " To add rows, clear those that are on record, and send it again."
)


def _page(visit: Visit, rows: list[GridRow]) -> Response:
    products = [FieldChoice(code, name) for code, name in sorted(product_names(visit).items())]
    columns = [
        GridColumn("start", "Date", True),
        GridColumn("operation", "Line", True, choices_of(sorted(visit.plant.operation_names), as_words=False)),
        GridColumn("material", "Product", True, products),
        GridColumn("quantity", "Quantity", True),
        GridColumn("unit", "Unit", True, choices_of(("gal", "lb", "L", "kg", "qt"), as_words=False)),
    ]
    return visit.page("usage_grid", columns=columns, rows=rows + [GridRow() for _ in range(_BLANK_ROWS - len(rows))])


@pages.get("/plants/{plant}/usage-grid", needs="record")
def usage_grid(visit: Visit) -> Response:
    return _page(visit, [])


@pages.post("/plants/{plant}/usage-grid", needs="record")
def record_usage(visit: Visit) -> Response:
    rows = typed_rows(visit.typed, _NAMES)
    sent = [index for index, row in enumerate(rows) if any(row.cells.values())]
    # Ids from the form let two equal drums both count, and a form that is sent twice count once.
    batch = sha256((visit.typed("form_id") or visit.form_id).encode(errors="replace")).hexdigest()[:8]
    submission = Submission(visit.typed)
    with visit.attempt():
        if not sent:
            raise Refused("Fill in at least one row.")
        usage = [submission.document(Usage, str(at), _NAMES) | {"id": f"{TYPED_ID}{batch}-{at + 1}"} for at in sent]
        ask_about_twins(visit, usage)
        receipt = record(visit, "usage", usage, "")
        back = local_path(visit.query.get("next"), f"{visit.base}/records/usage")
        return visit.redirect(back, outcome(receipt, f"Recorded {counted(len(usage), 'row')}."))
    if any(problem.code == "needs_reason" for problem in visit.problems):
        visit.problems[:] = [Problem(cause=_SENT_BEFORE)]
    visit.problems[:] = placed(visit.problems, rows, sent, {})
    return _page(visit, rows)
