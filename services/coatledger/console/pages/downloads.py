"""Files from the API, for the browser to save and never to show as a page of this site."""

import httpx
from starlette.responses import Response


def passed_on(answer: httpx.Response) -> Response:
    saved = {"Content-Disposition": answer.headers.get("content-disposition", "attachment")}
    return Response(answer.content, media_type=answer.headers["content-type"], headers=saved)
