"""Documents that support a record: data sheets, test reports, manifests."""

from base64 import b64encode
from typing import Annotated, Literal

from pydantic import Field
from starlette.datastructures import UploadFile
from starlette.responses import Response

from coatledger.console.guard import local_path
from coatledger.console.messages import sentence
from coatledger.console.routing import pages, require
from coatledger.console.visit import Visit
from coatledger.contracts.files import ATTACHMENTS, MAX_ATTACHMENT_BYTES
from coatledger.contracts.problems import Refused


def permission_for(service: str) -> str:
    """To change its records, and their attachments."""
    return "configure" if service == "plants" else "record"


class Attached:
    def __init__(self, visit: Visit, service: str, table: str, key: str) -> None:
        self.path, self.table, self.key = f"{visit.base}/attachments/{service}", table, key
        self.needs, self.made_from = permission_for(service), visit.log_size(ATTACHMENTS[service].log)
        self.files = list(visit.api.items(self.path, table=table, key=key, as_known_at=visit.at))


def _path(visit: Visit) -> str:
    service = visit.asked("service", Literal["plants", "usage"] if visit.plant_id else Literal["materials"])
    if visit.request.method == "POST":
        require(visit, permission_for(service))
    return f"{visit.base}/attachments/{service}"


@pages.get("/plants/{plant}/attachments/{service}", "/attachments/{service}")
def download_attachment(visit: Visit) -> Response:
    digest = visit.asked("sha256", Annotated[str, Field(pattern="^[0-9a-f]{64}$")])
    return visit.download(f"{_path(visit)}/{digest}")


@pages.post("/plants/{plant}/attachments/{service}", "/attachments/{service}", needs="record", uploads=True)
def attach(visit: Visit) -> Response:
    path, file = _path(visit), visit.form.get("file")
    back = local_path(visit.typed("next"))
    with visit.attempt():
        if not isinstance(file, UploadFile) or not file.filename:
            raise Refused("Choose a file to attach.")
        if not 0 < (file.size or 0) <= MAX_ATTACHMENT_BYTES:
            raise Refused(f"It has more than {MAX_ATTACHMENT_BYTES // 2**20} MiB." if file.size else "It is empty.")
        upload = {"table": visit.typed("table"), "key": visit.typed("key"), "note": visit.typed("note") or None}
        upload |= {"name": file.filename, "content": b64encode(file.file.read()).decode()}
        visit.send("POST", path, upload)
        return visit.redirect(back, "The file is attached.")
    return visit.redirect(back, fault=f"The file was not attached. {sentence(visit.problems[0])}")


@pages.post("/plants/{plant}/attachments/{service}/void", "/attachments/{service}/void", needs="record")
def detach(visit: Visit) -> Response:
    voiding = {"keys": [visit.typed("attachment")], "reason": visit.typed("reason")}
    visit.send("POST", f"{_path(visit)}/voids", voiding, made_from=visit.made_from)
    return visit.redirect(local_path(visit.typed("next")), "The file is taken off. Its bytes stay in the log.")
