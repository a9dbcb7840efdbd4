"""Puts a file into a log as events, and takes it out again."""

from base64 import b64encode
from hashlib import sha256

from sqlalchemy import Connection

from coatledger.contracts.envelope import kind_of
from coatledger.contracts.events import file_part_type
from coatledger.contracts.files import FilePart, StoredFile
from coatledger.contracts.stored_files import content_of_file
from coatledger.contracts.values import Model
from coatledger.eventlog.event import Draft, Unreadable
from coatledger.eventlog.read import event_at

# As Base64 in an event, a part stays well under the 1 MiB that Kafka carries.
PART_BYTES = 384 * 2**10


def file_drafts(log: str, subject: str, content: bytes, position: int) -> tuple[StoredFile, list[Draft]]:
    """The events that hold a file, given the position that the first of them will have."""
    digest = sha256(content).hexdigest()
    pieces = (content[start : start + PART_BYTES] for start in range(0, len(content), PART_BYTES))
    drafts = [
        Draft(file_part_type(kind_of(log)), subject, FilePart(sha256=digest, content=b64encode(piece).decode()))
        for piece in pieces
    ]
    return StoredFile(sha256=digest, size=len(content), position=position, parts=len(drafts)), drafts


def read_file(connection: Connection, log: str, file: StoredFile) -> bytes:
    def body_at(position: int) -> Model | None:
        event = event_at(connection, log, position)
        return event.body if event else None

    try:
        return content_of_file(file, body_at)
    except ValueError as error:
        raise Unreadable(f"{log}: {error}") from None
