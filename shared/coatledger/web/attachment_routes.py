"""The routes by which documents are attached to a service's records."""

from typing import Annotated, Any

from fastapi import APIRouter, Path, Response

from coatledger.contracts.delivery import Receipt
from coatledger.contracts.files import ATTACHMENTS, Attachment, Upload
from coatledger.contracts.values import Model, Name, Text
from coatledger.ledger.attachments import attach, attached_file, attachments
from coatledger.ledger.recorder import Recorder
from coatledger.ledger.service import Service
from coatledger.web.access import Caller, plant_scope
from coatledger.web.conditions import Conditional
from coatledger.web.downloads import BYTES, described_as, download
from coatledger.web.moments import AsKnownAt
from coatledger.web.paging import Page, Paging
from coatledger.web.record_routes import Reason, Voiding

Hash = Annotated[str, Path(pattern="^[0-9a-f]{64}$")]


class ListedAttachment(Model):
    key: str
    of_table: str
    of_key: str
    name: str
    note: str | None
    sha256: str
    size: int


def _listed(attachment: Attachment) -> ListedAttachment:
    shown = attachment.model_dump(include=set(ListedAttachment.model_fields))
    return ListedAttachment(key=attachment.key(), size=attachment.file.size, **shown)


def add_routes(router: APIRouter, service: Service) -> None:
    """Adds nothing for a service whose records take no attachments."""
    if isinstance(service, Recorder) and service.name in ATTACHMENTS:
        _add_routes(router, service, *plant_scope(service))


def _add_routes(router: APIRouter, service: Recorder, prefix: str, plant_type: Any) -> None:
    path = f"{prefix}/attachments/{service.name}"

    @router.post(path, name=f"attach_to_{service.name}")
    def add(upload: Upload, plant: plant_type, caller: Caller, reason: Reason = None) -> Receipt:
        """Attaches a file to a record. The same file on the same record changes nothing."""
        return attach(service, upload, caller, plant, reason)

    @router.get(path, name=f"attachments_of_{service.name}")
    def list_attachments(
        plant: plant_type,
        caller: Caller,
        paging: Paging,
        table: Name | None = None,
        key: Text | None = None,
        as_known_at: AsKnownAt = None,
    ) -> Page[ListedAttachment]:
        """All of them, or those of one table or record."""
        found = [
            _listed(each)
            for each in attachments(service, caller, plant, as_known_at)
            if table in (None, each.of_table) and key in (None, each.of_key) and each.key() > paging.after
        ]
        return paging.page(found, lambda each: each.key)

    @router.get(f"{path}/{{sha256}}", name=f"attachment_of_{service.name}", **described_as(BYTES))
    def fetch(plant: plant_type, caller: Caller, sha256: Hash, as_known_at: AsKnownAt = None) -> Response:
        attachment, content = attached_file(service, caller, plant, sha256, as_known_at)
        return download(content, attachment.name)

    @router.post(f"{path}/voids", name=f"detach_from_{service.name}")
    def void(voiding: Voiding, plant: plant_type, caller: Caller, conditions: Conditional) -> Receipt:
        """Takes attachments off their records. Their bytes stay in the log."""
        return service.void(ATTACHMENTS[service.name], voiding.keys, voiding.reason, caller, plant, conditions)
