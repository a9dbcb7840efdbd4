"""Reports: the list, a draft with what blocks it, certifying, and downloads."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from hashlib import sha256
from typing import Annotated, Any, get_args

from pydantic import Field
from starlette.exceptions import HTTPException
from starlette.responses import Response

from coatledger.console.forms.cells import as_files_read
from coatledger.console.pages.attention import Remedy, report_url
from coatledger.console.pages.recording import outcome, record
from coatledger.console.pages.sign_in import authenticate, end_session
from coatledger.console.routing import pages
from coatledger.console.visit import Visit
from coatledger.contracts.access import Identity
from coatledger.contracts.oversight import Calendar
from coatledger.contracts.problems import Problem, Refused
from coatledger.contracts.remedies import remedy_of
from coatledger.contracts.reports import Blocker, Certify, Kind, ListedReport, Report, Standing
from coatledger.contracts.sendings import sending_row
from coatledger.web.client import Rejected

_PERIOD = Annotated[str, Field(pattern="^[A-Za-z0-9-]{1,40}$")]
MOST_BLOCKERS, MOST_CHANGES, MOST_ROWS = 50, 200, 200


def _path(visit: Visit) -> str:
    return f"/plants/{visit.plant.plant}/reports/{visit.asked('kind', Kind)}/{visit.asked('period', _PERIOD)}"


def _standing(visit: Visit) -> Standing:
    return visit.get(Standing, _path(visit), source=visit.query.get("source"))


def _remedy(visit: Visit, standing: Standing, blocker: Blocker) -> Remedy | None:
    """A form opens with what is known of its row, and leads back to the report."""
    if blocker.kind in ("not_over", "trailing"):
        return None
    remedy = remedy_of(blocker.first_to_clear)
    path, query = remedy.page_for(standing.plant, blocker.first_to_clear)
    row = blocker.row if path.endswith("/entry") else {}
    return Remedy(remedy.label, visit.url(path, next=report_url(visit, standing), **row | query))


@pages.get("/plants/{plant}/reports")
def reports(visit: Visit) -> Response:
    listed = visit.get(list[ListedReport], f"/plants/{visit.plant.plant}/reports")
    return visit.page("reports", reports=listed, late=_late(visit), kinds=get_args(Kind))


def _late(visit: Visit) -> set[str]:
    """The addresses of the reports that are overdue. One that was filed some other way is not."""
    overdue = visit.get(Calendar, "/calendar", plant=visit.plant_id, state="overdue").obligations
    return {report_url(visit, each.report) for each in overdue if each.report}


@pages.get("/plants/{plant}/reports/other", if_refused=reports)
def open_another(visit: Visit) -> Response:
    kind, typed = visit.asked("kind", Kind), visit.query.get("period", "")
    period = re.sub(r"(?i)^([HQ]\d)[- ]*(\d{4})$", r"\2-\1", as_files_read("month", typed)).upper().replace(" ", "-")
    if not re.fullmatch("[A-Z0-9-]{1,40}", period):
        raise Refused([Problem(cause="write it like 2026-03, 2026-Q1 or 2026-H1", column="period")])
    path = f"{visit.base}/reports/{kind}/{period if period[0].isdecimal() else period.lower()}"
    return visit.redirect(report_url(visit, visit.get(Standing, path, source=visit.query.get("source"))))


@pages.get("/plants/{plant}/report")
def report(visit: Visit) -> Response:
    standing = _standing(visit)
    shown = standing.draft or visit.get(Report, f"{_path(visit)}/file", source=standing.source, format="json")
    return visit.page(
        "report",
        standing=standing,
        is_late=bool(standing.due and standing.due < visit.today) and report_url(visit, standing) in _late(visit),
        report=shown,
        blockers=[(each, _remedy(visit, standing, each)) for each in _first_of_each_kind(standing)],
        differences=sorted(standing.differences, key=lambda each: each.in_calculation)[:MOST_CHANGES],
        most_rows=MOST_ROWS,
    )


def _first_of_each_kind(standing: Standing) -> Iterator[Blocker]:
    """Thousands of one kind must not hide the one of another."""
    seen: Counter[str] = Counter()
    for blocker in standing.draft.blockers if standing.draft else ():
        seen[blocker.kind] += 1
        if seen[blocker.kind] <= MOST_BLOCKERS:
            yield blocker


def _record(visit: Visit, table: str, rows: list[Any], done: str) -> Response:
    receipt = record(visit, table, rows, visit.typed("reason"), made_from=visit.made_from)
    return visit.redirect(report_url(visit, _standing(visit)), outcome(receipt, done))


@pages.post("/plants/{plant}/report/sent", needs="configure", if_refused=report)
def record_sending(visit: Visit) -> Response:
    standing = _standing(visit)
    row = sending_row(standing, visit.asked("revision", int), visit.typed("date"), visit.typed("note"))
    return _record(visit, "completions", [row], "The day of sending is recorded.")


@pages.get("/plants/{plant}/report/checks", needs="configure")
def checks(visit: Visit) -> Response:
    standing = _standing(visit)
    return visit.page("checks", standing=standing, box_name=_box_name)


def _box_name(blocker: Blocker) -> str:
    """It names the check, so that a tick cannot slip to another when the list changes."""
    return "check-" + sha256(json.dumps(blocker.row).encode()).hexdigest()[:12]


@pages.post("/plants/{plant}/report/checks", needs="configure", if_refused=checks)
def decide_checks(visit: Visit) -> Response:
    undecided = {_box_name(each): each.row for each in _standing(visit).undecided}
    ticked = [name for name in visit.form if name.startswith("check-")]
    decision = {name: visit.typed(name) for name in ("outcome", "explanation", "corrective_action", "decided_by")}
    if not ticked:
        raise Refused("Tick the checks that the decision is about.")
    if not undecided.keys() >= set(ticked):
        cause = "Nothing was recorded: some of those checks have been recorded or decided since."
        raise Refused([Problem(cause=cause, code="stale")])
    return _record(
        visit, "check_decisions", [undecided[name] | decision for name in ticked], "The decision is recorded."
    )


@pages.get("/plants/{plant}/report/file")
def download_report(visit: Visit) -> Response:
    asked = {name: visit.query.get(name) for name in ("source", "format", "public", "revision", "draft")}
    return visit.download(f"{_path(visit)}/file", as_known_at=visit.at, **asked)


@pages.get("/plants/{plant}/report/certify", needs="certify")
def certify_form(visit: Visit) -> Response:
    standing = _standing(visit)
    if not visit.problems:
        if standing.draft is None or standing.draft.blockers:
            return visit.redirect(report_url(visit, standing))
        if standing.draft.digest != visit.query.get("digest"):
            raise HTTPException(409, "The draft is not the one that you read. Open the report and read it again.")
    is_confirmed = bool(visit.cookies.get("confirmation"))
    return visit.page("certify", standing=standing, is_confirmed=is_confirmed)


def _confirmation(visit: Visit, username: str, *, by_password: bool) -> str:
    """A session of its own, which alone can certify."""
    if by_password:
        try:
            return authenticate(
                visit, "password", username=username, password=visit.password("password"), purpose="certify"
            ).token
        except Refused as refusal:
            raise Refused(Problem(cause=each.cause, column="password") for each in refusal.problems) from None
    secret = visit.cookies.take("confirmation")
    try:
        account = (
            visit.api_as(secret).get(Identity, "/me").account if secret.isascii() and secret.isprintable() else None
        )
    except Rejected:
        account = None
    if account is None or account.username != username:
        raise Refused("Authenticate again first. That lasts five minutes, and serves for one attempt.")
    return secret


@pages.post("/plants/{plant}/report/certify", needs="certify", if_refused=certify_form)
def certify(visit: Visit) -> Response:
    account, path = visit.me.account, f"{_path(visit)}/certifications"
    standing = _standing(visit)
    if standing.draft is None:  # As when the form is sent twice.
        return visit.redirect(report_url(visit, standing), "The report is certified already.")
    if account is None or visit.typed("declared") != "yes":
        raise Refused([Problem(cause="tick the box to make the declaration", column="declared")])
    request = Certify(
        digest=visit.typed("digest"),
        name=account.name,
        title=visit.typed("title"),
        reason=visit.typed("reason") or None,
    )
    secret = _confirmation(visit, account.username, by_password=visit.me.certifies_with_password)
    try:
        visit.api_as(secret).send("POST", path, request.model_dump_json(), source=visit.query.get("source"))
    finally:
        end_session(visit, secret)
    return visit.redirect(
        report_url(visit, standing), "The report is certified. Download it, and send it to your agency."
    )
