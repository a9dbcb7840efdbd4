"""Puts accepted records into events of a size that fits a Kafka message."""

from dataclasses import dataclass, field

from coatledger.contracts.events import recorded_body, recorded_type
from coatledger.contracts.record import Origin, Record
from coatledger.eventlog.event import Draft, Shelved
from coatledger.ledger.index import Indexed
from coatledger.ledger.intake import Incoming

EVENT_BYTES = 400_000


@dataclass
class _Batch:
    origin: Origin | None
    rows: list[bytes] = field(default_factory=list)
    entries: list[Indexed] = field(default_factory=list)
    size: int = 0


class Batches:
    """Drafts an event whenever the rows of one file and subject have filled one."""

    def __init__(self, model: type[Record], reason: str | None, drafts: list[Draft], for_plant: str | None) -> None:
        self._model, self._reason, self._drafts, self._for_plant = model, reason, drafts, for_plant
        self._open: dict[tuple[str, int], _Batch] = {}

    def add(self, item: Incoming, subject: str, entry: Indexed, group: int = 0) -> None:
        """Rows of different groups go into different events."""
        batch = self._open.get((subject, group))
        if batch and (batch.size > EVENT_BYTES or (batch.origin is not item.origin and batch.origin != item.origin)):
            self._draft(subject, group)
            batch = None
        if batch is None:
            batch = self._open[subject, group] = _Batch(item.origin)
        # The JSON of a `Row`. Building one only to dump it would take longer than all the rest.
        record = self._model.__pydantic_serializer__.to_json(item.record)
        row = b'{"record":%b,"row":%b,"replaces":%b}' % (record, _json(item.row), _json(entry[5]))
        batch.rows.append(row)
        batch.entries.append(entry)
        batch.size += len(row)

    def finish(self) -> None:
        for subject, group in list(self._open):
            self._draft(subject, group)

    def _draft(self, subject: str, group: int) -> None:
        batch = self._open.pop((subject, group))
        body = recorded_body(self._model)(origin=batch.origin, reason=self._reason, for_plant=self._for_plant, rows=())
        empty = body.model_dump_json()
        data = b"%b%b]}" % (empty.removesuffix("]}").encode(), b",".join(batch.rows))
        self._drafts.append(Draft(recorded_type(self._model), subject, Shelved(data, batch.entries)))


def _json(number: int | None) -> bytes:
    return b"null" if number is None else b"%d" % number
