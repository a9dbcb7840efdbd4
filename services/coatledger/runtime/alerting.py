"""Where the sender of alerts keeps its journal, and how a served store runs one."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy.exc import DatabaseError

from coatledger.alerts.journal import JOURNAL_FILE, open_journal
from coatledger.alerts.mail import Mailer
from coatledger.alerts.sender import destinations_of, sending
from coatledger.contracts.alerts import KeyedDestination
from coatledger.contracts.problems import Refused
from coatledger.runtime.connection import deployment_url, store_folder
from coatledger.web.client import Api

if TYPE_CHECKING:
    from coatledger.runtime.embedded import Embedded


def journal_folder(data: Path | None) -> Path:
    """Beside the store. For a deployment it is where a store would be, and should outlive the process."""
    url = deployment_url(data)
    return store_folder(data) / (f"alerts-{sha256(url.rstrip('/').encode()).hexdigest()[:8]}" if url else "alerts")


def has_journal(folder: Path) -> bool:
    try:
        return (folder / JOURNAL_FILE).exists()
    except OSError as error:
        raise Refused(f"cannot open {folder}: {error.strerror}") from None


def copy_journal(source: Path, target: Path) -> None:
    """Between two folders, while senders may be using both. What the target knows of a destination is newer."""
    try:
        with open_journal(source) as old, open_journal(target) as new:
            new.take_in(old)
    except DatabaseError as error:
        raise Refused(f"cannot copy the journal in {source}: {error.orig}") from None


def destination_named(api: Api, name: str) -> KeyedDestination:
    for destination in destinations_of(api):
        if name in (destination.name, destination.id):
            return destination
    raise Refused(f"there is no destination {name!r}: `coatledger alerts list` shows them")


@contextmanager
def sending_alerts(store: "Embedded") -> Iterator[None]:
    with closing(store.api()) as api, sending(api, journal_folder(store.folder), Mailer.of()):
        yield
