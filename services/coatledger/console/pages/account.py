"""What a person sets for themselves: password, units, and the time at which to look."""

from contextlib import suppress
from datetime import datetime
from urllib.parse import parse_qsl, urlencode
from zoneinfo import ZoneInfo

from starlette.responses import Response

from coatledger.console.forms.cells import as_files_read
from coatledger.console.guard import local_path
from coatledger.console.routing import pages
from coatledger.console.visit import Visit
from coatledger.contracts.access import MIN_PASSWORD_LENGTH
from coatledger.contracts.problems import Problem, Refused
from coatledger.contracts.times import instant_text, is_day, is_month, is_zone, named_window, parse_when
from coatledger.web.client import Rejected

_YEAR_SECONDS = 365 * 24 * 3600


@pages.get("/account")
def account(visit: Visit) -> Response:
    return visit.page("account", shortest=MIN_PASSWORD_LENGTH)


@pages.post("/account", needs="read", if_refused=account)
def choose_password(visit: Visit) -> Response:
    if visit.password("password") != visit.password("again"):
        raise Refused([Problem(cause="the two passwords differ", column="again")])
    chosen = {"password": visit.password("password"), "current": visit.password("current")}
    try:
        visit.cookies.set("session", visit.send("PUT", "/me/password", chosen)["token"])
    except Rejected as rejection:
        wrong = [Problem(cause="is not your current password", column="current")]
        raise Refused(wrong if rejection.status == 401 else rejection.problems) from None
    return visit.redirect("/", "Your password is set, and your other sessions have ended.")


@pages.post("/units", needs="read")
def choose_units(visit: Visit) -> Response:
    visit.cookies.set("units", "metric" if visit.typed("units") == "metric" else "us", _YEAR_SECONDS)
    return visit.redirect(local_path(visit.typed("next")))


def instant_typed(text: str, zone: ZoneInfo, *, at_start: bool = False) -> str:
    """A day or a month means its last moment, as it does in the API, or else the last one before it."""
    try:
        when = parse_when(as_files_read("when", text), zone)
    except ValueError as error:
        raise Refused(str(error)) from None
    if not (is_day(when) or is_month(when)):
        return when
    window = named_window(when, zone)
    return instant_text((window.start_ms if at_start else window.end_ms) - 1, zone)


def _repeated(typed: str, zone: ZoneInfo) -> list[str]:
    """Both instants of a time that the clocks go back over."""
    with suppress(ValueError, OverflowError):
        if (naive := datetime.fromisoformat(typed)).tzinfo is None:
            first, second = (naive.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
            return [first.isoformat(), second.isoformat()] if first.timestamp() < second.timestamp() else []
    return []


@pages.get("/as-known-at")
def go_back_in_time(visit: Visit) -> Response:
    """Fixes the instant once, so that it is the same one on every plant's pages."""
    path, _, query = local_path(visit.query.get("next")).partition("?")
    zone = visit.query.get("zone", "")
    local, typed = ZoneInfo(zone if is_zone(zone) else "UTC"), visit.asked("time")
    if both := _repeated(typed, local):
        return visit.page("repeated_hour", instants=both, zone=local)
    instant = instant_typed(typed, local)
    return visit.redirect(f"{path}?{urlencode(dict(parse_qsl(query, keep_blank_values=True)) | {'at': instant})}")
