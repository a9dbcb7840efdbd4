"""Documents that support a record: data sheets, test reports, manifests."""

from base64 import b64encode
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field
from starlette.datastructures import UploadFile
from starlette.responses import Response

from coatledger.console.guard import local_path
from coatledger.console.messages import sentence
from coatledger.console.pages.downloads import passed_on
from coatledger.console.routing import Pages, require
from coatledger.console.visit import Visit
from coatledger.contracts.files import ATTACHMENTS, MAX_ATTACHMENT_BYTES
from coatledger.contracts.problems import Refused

pages = Pages()


class Attached(NamedTuple):
    path: str
    table: str
    key: str
    needs: str
    made_from: int
    files: list[Any]


def _needs(service: str) -> str:
    return "configure" if service == "plants" else "record"


def attachments_of(visit: Visit, service: str, table: str, key: str) -> Attached | None:
    """None where records take none."""
    if service not in ATTACHMENTS:
        return None
    path = f"{visit.base}/attachments/{service}"
    made_from = visit.log_size(ATTACHMENTS[service].log)
    files = list(visit.api.items(path, table=table, key=key, as_known_at=visit.at))
    return Attached(path, table, key, _needs(service), made_from, files)


def _service(visit: Visit) -> str:
    service: str = visit.asked("service", Literal["plants", "usage"] if visit.plant_id else Literal["materials"])
    return service


@pages.get("/plants/{plant}/attachments/{service}", "/attachments/{service}")
def download_attachment(visit: Visit) -> Response:
    digest = visit.asked("sha256", Annotated[str, Field(pattern="^[0-9a-f]{64}$")])
    return passed_on(visit.api.send("GET", f"{visit.base}/attachments/{_service(visit)}/{digest}"))


@pages.post("/plants/{plant}/attachments/{service}", "/attachments/{service}", needs="record", uploads=True)
def attach(visit: Visit) -> Response:
    service, file = _service(visit), visit.form.get("file")
    require(visit, _needs(service))
    back = local_path(visit.typed("next"))
    with visit.attempt():
        if not isinstance(file, UploadFile) or not file.filename:
            raise Refused("Choose a file to attach.")
        if not 0 < (file.size or 0) <= MAX_ATTACHMENT_BYTES:
            raise Refused(f"It has more than {MAX_ATTACHMENT_BYTES // 2**20} MiB." if file.size else "It is empty.")
        upload = {"table": visit.typed("table"), "key": visit.typed("key"), "note": visit.typed("note") or None}
        upload |= {"name": file.filename, "content": b64encode(file.file.read()).decode()}
        visit.send("POST", f"{visit.base}/attachments/{service}", upload)
        return visit.redirect(back, "The file is attached.")
    return visit.redirect(back, fault=f"The file was not attached. {sentence(visit.problems[0])}")


@pages.post("/plants/{plant}/attachments/{service}/void", "/attachments/{service}/void", needs="record")
def detach(visit: Visit) -> Response:
    service = _service(visit)
    require(visit, _needs(service))
    voiding = {"keys": [visit.typed("attachment")], "reason": visit.typed("reason")}
    visit.send("POST", f"{visit.base}/attachments/{service}/voids", voiding, made_from=visit.made_from)
    return visit.redirect(local_path(visit.typed("next")), "The file is taken off. Its bytes stay in the log.")
