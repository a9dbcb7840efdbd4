"""One request for a page: who asks, about which plant, as known when."""

import json
import re
import secrets
import textwrap
from collections import Counter
from contextlib import AbstractContextManager
from datetime import UTC, date, datetime, tzinfo
from functools import cached_property
from typing import Any, TypeVar
from urllib.parse import urlencode
from zoneinfo import ZoneInfo

from pydantic import TypeAdapter, ValidationError
from starlette.datastructures import FormData
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response
from starlette.types import ASGIApp

from coatledger.console.forms.cells import whole_number
from coatledger.console.gateway import api_as, give_idempotency_key
from coatledger.console.guard import Cookies, form_token
from coatledger.console.messages import advice, sentence
from coatledger.console.rendering import templates
from coatledger.console.units import Units
from coatledger.console.wording import with_local_times
from coatledger.contracts.access import Identity
from coatledger.contracts.envelope import log_name, plant_of
from coatledger.contracts.history import Change
from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import Problem, Refused, cause_of, causes
from coatledger.contracts.reasons import Reason
from coatledger.contracts.times import is_day, is_month, parse_when
from coatledger.contracts.values import plant_id
from coatledger.contracts.views import ListedPlant
from coatledger.web.client import Api, Rejected

T = TypeVar("T")


class _Attempt(AbstractContextManager[None]):
    def __init__(self, problems: list[Problem]) -> None:
        self._problems = problems

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> bool:
        if isinstance(error, ValidationError):
            error = Refused(Problem.of(cause, column=field) for field, cause in causes(error))
        if not isinstance(error, Refused) or (isinstance(error, Rejected) and error.status in (401, 403)):
            return False
        for problem in error.problems:  # A form's boxes are named without the part of the request that they go into.
            box = problem.column and re.sub(r"^(body|query)(\.|$)", "", problem.column)
            self._problems.append(problem.model_copy(update={"column": box}))
        return True


class Visit:
    def __init__(self, request: Request, app: ASGIApp) -> None:
        self.request, self._app = request, app
        self.cookies = Cookies(request)
        self.query = {name: value.strip() for name, value in request.query_params.items()}
        self.form = FormData()
        self.form_id = secrets.token_hex(16)
        """Of the forms on the page that is being made."""
        self.problems: list[Problem] = []
        self.units = Units(is_us=self.cookies.get("units") != "metric")
        secret = self.cookies.get("session")
        self.secret = secret if re.fullmatch(r"clu_\w{1,200}", secret, re.ASCII) else ""
        self.api = self.api_as(self.secret)

    def api_as(self, secret: str | None) -> Api:
        return api_as(self._app, secret, lambda sent: give_idempotency_key(sent, self.typed("form_id") or self.form_id))

    @cached_property
    def me(self) -> Identity:
        return self.api.get(Identity, "/me")

    @cached_property
    def plants(self) -> list[ListedPlant]:
        return self.api.get(list[ListedPlant], "/directory")

    @cached_property
    def plant_id(self) -> str | None:
        try:
            return plant_id(self.request.path_params["plant"]) if "plant" in self.request.path_params else None
        except ValueError:
            raise HTTPException(404, "There is no such plant.") from None

    @property
    def base(self) -> str:
        """The start of this plant's paths, of pages and of the API alike."""
        return f"/plants/{self.plant_id}" if self.plant_id else ""

    @cached_property
    def plant_now(self) -> Plant:
        return self.api.get(Plant, self.base)

    @cached_property
    def plant(self) -> Plant:
        """Its definition as it was known at the time of the page."""
        plant = self.plant_now
        if not self.at:
            return plant
        versions = self.history("definition", plant.plant)
        if not versions or versions[-1].after is None:
            raise HTTPException(404, f"{plant.plant} had not been set up at that time.")
        return Plant.model_validate(versions[-1].after)

    @cached_property
    def _display_names(self) -> dict[str, dict[str, str]]:
        """Records and links hold ids alone, so a name can change and nothing is lost."""
        plant = self.plant
        return {
            "operation": {each.id: each.name for each in plant.operations if each.name},
            "group": {each.id: each.name for source in plant.sources for each in source.groups if each.name},
            "control": {each.id: each.name for each in plant.controls if each.name},
            "sensor": {each.tag: each.name for each in plant.sensors if each.name},
        }

    def label(self, key: str, *kinds: str) -> str:
        """An id, with the display name that it has as the first of these kinds of thing: `Paint booth 1 (booth-1)`."""
        return next((f"{name} ({key})" for kind in kinds if (name := self._display_names[kind].get(key))), key)

    @cached_property
    def zone(self) -> tzinfo:
        """The plant's. On a page about several, the one that most of them have."""
        zones = Counter(each.timezone for each in self.plants if self.plant_id in (None, each.plant))
        return ZoneInfo(zones.most_common(1)[0][0]) if zones else UTC

    def said(self, text: object) -> str:
        """A verdict's sentence in the words, units and local time of pages."""
        said, name = (sentence(text), text.subject) if isinstance(text, Reason) else (advice(text or ""), "")
        return with_local_times(self.units.text(said, name), self.zone)

    @property
    def may_add_a_plant(self) -> bool:
        """An account of some plants can set up only those."""
        plants = self.me.permissions["configure"]
        return not self.at and (plants is None or bool(set(plants) - {each.plant for each in self.plants}))

    @cached_property
    def at(self) -> str | None:
        """The past instant that the page shows, with its offset."""
        if not (typed := self.query.get("at")):
            return None
        try:
            instant = parse_when(typed, None)
        except ValueError as error:
            raise Refused(cause_of(error)) from None
        if is_day(instant) or is_month(instant):
            raise Refused("`at` needs a time of day and an offset, such as 2026-03-05T12:00Z")
        return instant

    @property
    def now(self) -> datetime:
        """The time of the page, by the clock that stamps the records."""
        return datetime.fromisoformat(self.at or self.me.time)

    @property
    def today(self) -> date:
        return self.now.astimezone(self.zone).date()

    def today_at(self, plant: str) -> date:
        """A plant's due dates are in its own days, on whichever page they stand."""
        zone = next((ZoneInfo(each.timezone) for each in self.plants if each.plant == plant), self.zone)
        return self.now.astimezone(zone).date()

    def was_known(self, recorded_at: str) -> bool:
        return not self.at or datetime.fromisoformat(recorded_at) <= self.now

    def holds(self, permission: str, plant: str | None = None) -> bool:
        """At this page's plant, unless another is named. With neither, anywhere."""
        plants, plant = self.me.permissions[permission], plant or self.plant_id
        return plants is None or (plant in plants if plant else bool(plants))

    def may(self, permission: str, plant: str | None = None) -> bool:
        """Whether to offer something. The API decides whether it is done, and the past cannot be changed."""
        return not self.at and self.holds(permission, plant)

    def get(self, shape: type[T], path: str, **query: Any) -> T:
        return self.api.get(shape, path, as_known_at=self.at, **query)

    def history(self, table: str, key: str) -> list[Change]:
        changes = self.api.get(list[Change], f"{self.base}/{table}/history", key=key)
        return [change for change in changes if self.was_known(change.recorded_at)]

    def log_size(self, kind: str) -> int:
        """The version that a form is made from. Ask before reading what it shows, or a change could slip between."""
        log = log_name(kind, self.plant_id)
        return next((head.size for head in self.api.heads(kind, plant_of(log)) if head.log == log), 0)

    @property
    def made_from(self) -> int:
        """The version that the sent form was made from. One that names none has seen nothing, and can only add."""
        return whole_number(self.typed("made_from"), most_digits=18)

    def send(self, method: str, path: str, body: Any = None, **query: Any) -> Any:
        response = self.api.send(method, path, None if body is None else json.dumps(body), **query)
        return response.json() if response.content else None

    def asked(self, name: str, shape: Any = str) -> Any:
        """A part of the address that the page cannot do without."""
        try:
            return TypeAdapter(shape).validate_python((self.query | self.request.path_params)[name])
        except (KeyError, ValidationError):
            raise HTTPException(404, f"The address is incomplete: its `{name}` is missing or wrong.") from None

    def typed(self, name: str) -> str:
        return self.password(name).strip()

    def password(self, name: str) -> str:
        """A field exactly as it was typed."""
        value = self.form.get(name)
        return value if isinstance(value, str) else ""

    def attempt(self) -> _Attempt:
        """Keeps a refusal of what was entered, for the page to show beside the form."""
        return _Attempt(self.problems)

    def was_refused_as(self, code: str) -> bool:
        return any(problem.code == code for problem in self.problems)

    @property
    def form_secret(self) -> str:
        """Before anyone has signed in, forms are tied to a cookie of their own."""
        if not (self.secret or self.cookies.get("visitor")):
            self.cookies.set("visitor", secrets.token_urlsafe(32))
        return self.secret or self.cookies.get("visitor")

    @property
    def form_token(self) -> str:
        return form_token(self.form_secret)

    def url(self, path: str, **query: Any) -> str:
        """Every link keeps the time that is being looked at."""
        kept = query if "at" in query else {"at": self.at} | query
        given = {name: value for name, value in kept.items() if value is not None}
        return f"{path}?{urlencode(given)}" if given else path

    def here(self, **changes: Any) -> str:
        return self.url(self.request.scope["raw_path"].decode("latin-1"), **self.query | changes)

    def page(self, template: str, status: int = 200, /, **context: Any) -> Response:
        html = templates().get_template(f"{template}.html").render(v=self, **context)
        return HTMLResponse(html, 422 if self.problems else status)

    def download(self, path: str, **query: Any) -> Response:
        """A file from the API, for the browser to save and never to show as a page of this site."""
        answer = self.api.send("GET", path, **query)
        saved = {"Content-Disposition": answer.headers.get("content-disposition", "attachment")}
        return Response(answer.content, media_type=answer.headers["content-type"], headers=saved)

    def redirect(self, target: str, notice: str | None = None, *, fault: str | None = None) -> Response:
        for name, text in (("notice", notice), ("fault", fault)):
            if text:
                self.cookies.set(name, textwrap.shorten(text, 500), 60)
        if "coatledger-in-place" in self.request.headers:  # A script would follow a redirect, and use up the notice.
            return Response(headers={"Coatledger-Next": target})
        return RedirectResponse(target, 303)
