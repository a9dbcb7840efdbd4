"""The files that a table's records came from, grouped into documents."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from sqlalchemy import func, select

from coatledger.contracts.documents import FILE_VERSIONS, FileVersion
from coatledger.contracts.record import Origin, Record
from coatledger.ledger.documents.names import without_copy_marks
from coatledger.ledger.documents.origins import Origins
from coatledger.ledger.schema import records
from coatledger.ledger.view import LogView


class Library:
    def __init__(self, origins: Origins, model: type[Record], delivered: Collection[str]) -> None:
        kept, view = FILE_VERSIONS.get(model.log), LogView(origins.connection, origins.log)
        notes = sorted(view.all(kept), key=lambda stored: stored.position) if kept else []
        self._versions = {note.file: note for note, _, _ in notes if note.of_table == model.table}
        first = select(func.min(records.c.position)).where(records.c.log == view.log)
        self._first_position = view.connection.scalar(first.where(records.c.table_name == kept.table)) if kept else None
        self._order = {name: place for place, name in enumerate(self._versions)}
        self._documents: dict[str, set[str]] = {}
        self._origins = origins
        copies: defaultdict[str, set[str]] = defaultdict(set)
        for name in {origin.file for origin in origins.by_position.values()}.union(self._versions, delivered):
            copies[without_copy_marks(name)].add(name)
        for names in copies.values():
            if len(names.intersection(delivered)) < 2:  # Files that come together are not versions of each other.
                self.join(names)
        for version in self._versions.values():
            self.join((version.file, *version.continues))

    def names_of(self, name: str) -> set[str]:
        """Every name that its document has had. One document always gives the same object."""
        return self._documents.setdefault(name, {name})

    def join(self, names: Iterable[str]) -> None:
        largest, *others = sorted(map(self.names_of, names), key=len, reverse=True)
        for other in (other for other in others if other is not largest):
            largest |= other
            self._documents.update(dict.fromkeys(other, largest))

    def own_version(self, name: str) -> FileVersion | None:
        return self._versions.get(name)

    def last_version(self, name: str) -> FileVersion | None:
        """None for a new file, and for one that only an earlier release has imported."""
        known = self.names_of(name) & self._versions.keys()
        return self._versions.get(name) or (self._versions[max(known, key=self._order.__getitem__)] if known else None)

    def predates_versions(self, position: int) -> bool:
        """Whether an event was stored by a release that kept no versions of files."""
        return self._first_position is None or position < self._first_position

    def has_stored(self, origin: Origin) -> bool:
        """Whether these very bytes were imported before."""
        return origin.sha256 in self.digests_of(origin.file)

    def digests_of(self, name: str) -> set[str]:
        """Of the document's versions that stored something."""
        names = self.names_of(name)
        return {origin.sha256 for origin in self._origins.by_position.values() if origin.file in names}
