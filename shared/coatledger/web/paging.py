"""Pages of a list, by cursor."""

from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Generic, TypeVar

from fastapi import Depends, Query, Request
from fastapi.dependencies.utils import get_flat_params
from pydantic import Field

from coatledger.contracts.problems import Problem, Refused
from coatledger.contracts.values import Model

T = TypeVar("T")


class Page(Model, Generic[T]):
    items: list[T]
    next: str | None = Field(description="Pass it as `after` for the next page. Null on the last.")


@dataclass(frozen=True)
class PageRequest:
    after: str
    limit: int

    def page(self, found: Sequence[T], key: Callable[[T], str]) -> Page[T]:
        """`found` holds what follows `after`, up to one more than the limit."""
        items = list(found[: self.limit])
        cursor = urlsafe_b64encode(key(items[-1]).encode()).decode() if len(found) > self.limit else None
        return Page(items=items, next=cursor)


def _refuse_unknown(request: Request) -> None:
    """A filter that is misspelt would give a list that looks narrowed, and is not."""
    known = {each.alias for each in get_flat_params(request.scope["route"].dependant)} - request.path_params.keys()
    if unknown := sorted(request.query_params.keys() - known):
        cause = f"is no parameter of this list, which takes {', '.join(sorted(known))}"
        raise Refused(Problem(cause=cause, column=name[:60]) for name in unknown[:20])


async def _page_request(
    request: Request,
    after: Annotated[str, Query(max_length=4000, description="The `next` of the page before.")] = "",
    limit: Annotated[int, Query(ge=1, le=10_000)] = 500,
) -> PageRequest:
    _refuse_unknown(request)
    try:
        key = urlsafe_b64decode(after).decode()
    except ValueError:
        key = "\0"
    if "\0" in key:
        raise Refused("`after` is not a cursor that this API gave")
    return PageRequest(key, limit)


Paging = Annotated[PageRequest, Depends(_page_request)]
