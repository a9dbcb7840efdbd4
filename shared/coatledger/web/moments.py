"""The query parameter that moves a read back in time."""

from typing import Annotated

from fastapi import Query

MOMENT = Query(
    max_length=60,
    description="A past time. With no offset it is the plant's local time, and a day or month means its end.",
)
AsKnownAt = Annotated[str | None, MOMENT]
