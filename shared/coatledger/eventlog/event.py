"""An event as stored bytes, and its form on the wire."""

import marshal
import secrets
import zlib
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from typing import Any, NamedTuple

from pydantic import ValidationError

from coatledger.contracts.envelope import Header, kind_of
from coatledger.contracts.events import EVENT_TYPES
from coatledger.contracts.values import Model

# Quotes inside JSON strings are escaped, so the first match is always the end of the header.
_SALT_MARK = b',"datasalt":"'
_DATA_MARK = b'","data":'


class Unreadable(Exception):
    """The bytes are not an event that this release can accept."""


class Shelved:
    """A draft's data and its rows of the index, deflated, so that a long import takes little memory."""

    def __init__(self, data: bytes, indexed: list[Any]) -> None:
        self._packed = zlib.compress(marshal.dumps((data, indexed)), 1)

    def fetch(self) -> tuple[bytes, list[Any]]:
        data, indexed = marshal.loads(zlib.decompress(self._packed))
        return data, indexed


class Draft(NamedTuple):
    """An event before it has a place in a log."""

    type: str
    subject: str
    body: Model | Shelved
    actor: str | None = None
    """Given where one commit holds what several actors sent."""

    def content(self) -> tuple[bytes, list[Any] | None]:
        return self.body.fetch() if isinstance(self.body, Shelved) else (self.body.model_dump_json().encode(), None)


@dataclass(frozen=True)
class Event:
    header_bytes: bytes
    salt: str | None
    body_bytes: bytes | None
    """None where the data is withheld. The chain holds without it."""
    indexed: list[Any] | None = field(default=None, compare=False)
    """Its rows of the index, where its drafter has worked them out already."""

    @cached_property
    def header(self) -> Header:
        try:
            return Header.model_validate_json(self.header_bytes)
        except ValidationError:
            raise Unreadable("its header is not that of an event") from None

    @cached_property
    def hash(self) -> str:
        return sha256(self.header_bytes).hexdigest()

    @cached_property
    def body(self) -> Model:
        known = EVENT_TYPES.get(self.header.type)
        if known is None or known.log != kind_of(self.header.source):
            raise Unreadable(
                f"its type {self.header.type!r} is unknown in this log: a later release may have written it"
            )
        if self.body_bytes is None:
            raise Unreadable("its data is withheld")
        try:
            return known.body.model_validate_json(self.body_bytes)
        except ValidationError as error:
            raise Unreadable(f"its data does not fit {self.header.type}: {error.errors()[0]['msg']}") from None

    def data_is_intact(self) -> bool:
        return self.body_bytes is None or data_digest(self.salt or "", self.body_bytes) == self.header.datadigest

    def withheld(self) -> "Event":
        return Event(self.header_bytes, None, None)

    def to_wire(self) -> bytes:
        """One line of CloudEvents JSON, from which the stored bytes can be cut out again unchanged."""
        if self.body_bytes is None or self.salt is None:
            return self.header_bytes
        return self.header_bytes[:-1] + _SALT_MARK + self.salt.encode() + _DATA_MARK + self.body_bytes + b"}"

    @classmethod
    def from_wire(cls, line: bytes) -> "Event":
        header, marked, rest = line.partition(_SALT_MARK)
        if not marked:
            return cls(line, None, None)
        salt, marked, body = rest.partition(_DATA_MARK)
        if not marked or not salt.isalnum() or not body.endswith(b"}"):
            raise Unreadable("it is cut short, or is not an event")
        return cls(header + b"}", salt.decode(), body[:-1])


def data_digest(salt: str, body: bytes) -> str:
    return sha256(salt.encode() + body).hexdigest()


def new_salt() -> str:
    """Keeps a withheld formulation from being guessed from its digest."""
    return secrets.token_hex(16)
