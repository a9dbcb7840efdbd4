"""Administration of accounts and tokens."""

from typing import Any, get_args
from urllib.parse import quote

from starlette.responses import Response

from coatledger.console.forms.fields import FieldChoice, Hint, Layout, choices_of
from coatledger.console.forms.reading import Submission
from coatledger.console.guard import address_of
from coatledger.console.routing import pages
from coatledger.console.visit import Visit
from coatledger.contracts.access import Account, Role, SignInMethods, Username
from coatledger.contracts.problems import Problem, Refused

_CHANGED_SINCE = (
    "Someone has changed this user since you opened the form. It shows what holds now: make your change again."
)
_HINTS = {
    "username": Hint("User name", help="For single sign-on, the email address that the provider gives."),
    "name": Hint("Full name", help="The event log and certified reports show it."),
    "signs_in_with": Hint(choices=[FieldChoice("password", "Password"), FieldChoice("oidc", "Single sign-on")]),
    "roles": Hint(row="Role"),
    "role": Hint(choices=choices_of([role for role in get_args(Role) if role != "integration"])),
}


def _administered(visit: Visit) -> list[str]:
    plants = visit.me.permissions["administer"]
    return [each.plant for each in visit.plants] if plants is None else list(plants)


def _require_plants(visit: Visit, boxes: dict[str, object]) -> None:
    """An empty box means every plant, which only their administrator can grant."""
    if visit.me.permissions["administer"] is not None and (empty := [box for box in boxes if not boxes[box]]):
        raise Refused(Problem(cause="choose among the plants that you administer", column=box) for box in empty)


def _path(visit: Visit) -> str:
    return f"/accounts/{quote(visit.asked('username', Username), safe='')}"


@pages.get("/admin/users", needs="administer")
def users(visit: Visit, invited: dict[str, str] | None = None) -> Response:
    return visit.page(
        "users",
        made_from=visit.log_size("access"),
        accounts=list(visit.api.items("/accounts")),
        methods=visit.api.get(SignInMethods, "/sign-in/methods"),
        invited=invited,
        link=invited and f"{address_of(visit.request)}/sign-in/link?key={invited['token']}",
    )


def _user_form(visit: Visit, document: dict[str, Any], made_from: int) -> Response:
    for_all = "Leave it empty for every plant." if visit.me.permissions["administer"] is None else None
    plants = Hint(choices=choices_of(_administered(visit), as_words=False), help=for_all)
    layout = Layout(_HINTS | {"plant": plants}, visit.problems, fixed=visit.query.keys() & {"username"})
    fields = sorted(
        layout.fields(Account, document), key=lambda field: (field.kind == "parts", field.path != "username")
    )
    return visit.page("user", fields=fields, made_from=made_from)


@pages.get("/admin/user", needs="administer")
def user(visit: Visit) -> Response:
    made_from = visit.log_size("access")
    return _user_form(visit, visit.send("GET", _path(visit)) if "username" in visit.query else {}, made_from)


def _add(visit: Visit, account: Account) -> Response:
    visit.send("POST", "/accounts", account.model_dump())
    if account.signs_in_with == "password" and not account.disabled:
        return _with_link(visit, f"/accounts/{quote(account.username, safe='')}")
    return visit.redirect("/admin/users", f"Added {account.name}.")


def _with_link(visit: Visit, path: str) -> Response:
    with visit.attempt():
        return users(visit, visit.send("POST", f"{path}/links", made_from=visit.made_from))
    return users(visit)


@pages.post("/admin/user", needs="administer")
def save_user(visit: Visit) -> Response:
    submission = Submission(visit.typed)
    document = submission.document(Account)
    with visit.attempt():
        if submission.is_final:
            account = Account.model_validate(document)
            _require_plants(visit, {f"roles.{at}.plant": each.plant for at, each in enumerate(account.roles)})
            if "username" not in visit.query:
                return _add(visit, account)
            person = account.model_dump(exclude={"username"})
            visit.send("PUT", _path(visit), person, made_from=visit.made_from)
            # A repeat is answered as the first was, though someone may have changed the account since.
            if visit.api.get(Account, _path(visit)) != account:
                raise Refused([Problem(cause=_CHANGED_SINCE, code="stale")])
            return visit.redirect("/admin/users", f"Changed {account.name}.")
    if visit.was_refused_as("stale"):
        visit.problems[:] = [Problem(cause=_CHANGED_SINCE)]
        return user(visit)
    return _user_form(visit, document, visit.made_from)


@pages.post("/admin/user/link", needs="administer")
def make_link(visit: Visit) -> Response:
    return _with_link(visit, _path(visit))


@pages.get("/admin/tokens", needs="administer")
def tokens(visit: Visit, issued: dict[str, str] | None = None) -> Response:
    listed = sorted(visit.api.items("/tokens"), key=lambda token: token["name"])
    return visit.page("tokens", tokens=listed, issued=issued, roles=get_args(Role), plants=_administered(visit))


@pages.post("/admin/tokens", needs="administer", if_refused=tokens)
def create_token(visit: Visit) -> Response:
    plants = [each for each in visit.form.getlist("plants") if isinstance(each, str)]
    _require_plants(visit, {"plants": plants})
    grant = {"name": visit.typed("name"), "role": visit.typed("role"), "plants": plants or None}
    return tokens(visit, visit.send("POST", "/tokens", grant))


@pages.post("/admin/tokens/revoke", needs="administer", if_refused=tokens)
def revoke_token(visit: Visit) -> Response:
    token_id = visit.typed("id")
    if token_id not in (token["id"] for token in visit.api.items("/tokens")):
        return visit.redirect("/admin/tokens", "That token is not among those that work, so nothing changed.")
    visit.send("DELETE", f"/tokens/{token_id}", reason=visit.typed("reason") or None)
    return visit.redirect("/admin/tokens", "The token is revoked.")
