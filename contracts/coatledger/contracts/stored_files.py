"""Which files an event refers to, and how their parts make them whole again."""

import re
from base64 import b64decode
from collections.abc import Callable, Iterator
from hashlib import sha256

from coatledger.contracts.files import Attachment, FilePart, StoredFile
from coatledger.contracts.record import Recorded
from coatledger.contracts.reports import ReportCertified, ReportName
from coatledger.contracts.values import Model


def safe_name(text: str) -> str:
    """Fit for a file name on any system, and for an HTTP header."""
    name = re.sub(r"[^A-Za-z0-9._-]+", "_", text).strip("._")
    return (name if len(name) <= 80 else f"{name[:70]}{name[-10:]}") or "_"


def report_file_name(name: ReportName, revision: int | None, format: str, *, public: bool) -> str:
    """A draft has no revision."""
    version = f"r{revision}" if revision else "draft"
    return f"{name.plant}-{safe_name(name.source)}-{name.kind}-{name.period}-{version}{'-public' * public}.{format}"


def files_of(body: Model) -> Iterator[tuple[str, StoredFile]]:
    """A safe relative path for each file that this event's data refers to. Other bytes never get the same path."""
    if isinstance(body, ReportCertified):
        for file in body.files:
            name = report_file_name(body, body.revision, file.format, public=file.public)
            yield f"reports/{body.files[0].sha256[:12]}/{name}", file
    elif isinstance(body, Recorded):
        for record in (row.record for row in body.rows):
            if isinstance(record, Attachment):
                yield f"attachments/{record.sha256[:16]}-{safe_name(record.name)}", record.file


def content_of_file(file: StoredFile, body_at: Callable[[int], Model | None]) -> bytes:
    """`body_at` gives the data at a position of the file's log. Raises ValueError unless the hash is the file's."""
    pieces = []
    for position in range(file.position, file.position + file.parts):
        if not isinstance(part := body_at(position), FilePart):
            raise ValueError(f"position {position} holds no part of the file {file.sha256[:12]}")
        pieces.append(b64decode(part.content, validate=True))
    content = b"".join(pieces)
    if sha256(content).hexdigest() != file.sha256 or len(content) != file.size:
        raise ValueError(f"the bytes stored from position {file.position} do not have the hash {file.sha256[:12]}")
    return content
