"""Files as responses. A browser saves them, and never shows one as a page of this site."""

from typing import Any

from fastapi import Response

from coatledger.contracts.stored_files import safe_name

BYTES = "application/octet-stream"


def download(content: bytes, name: str, media_type: str = BYTES, headers: dict[str, str] | None = None) -> Response:
    saved = {"Content-Disposition": f'attachment; filename="{safe_name(name)}"', "X-Content-Type-Options": "nosniff"}
    return Response(content, media_type=media_type, headers=saved | (headers or {}))


def described_as(*media_types: str) -> dict[str, Any]:
    """The arguments that describe a download's route in OpenAPI."""
    return {"response_class": Response, "responses": {200: {"content": {each: {} for each in media_types}}}}
