"""Finds the store or the deployment that a command is to talk to."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path

from platformdirs import user_data_path

from coatledger.compliance.spare_processes import standing_by
from coatledger.contracts.problems import Refused
from coatledger.settings.groups import Client, Remote
from coatledger.settings.reading import read
from coatledger.web.client import Api


def store_folder(data: Path | None) -> Path:
    return data or read(Client).data or user_data_path("coatledger", appauthor=False)


def deployment_url(data: Path | None) -> str | None:
    """--data names a store outright, so it wins over the environment."""
    return None if data else read(Client).url or None


def existing_store(data: Path | None) -> Path:
    from coatledger.runtime.embedded import is_store

    if not is_store(folder := store_folder(data)):
        raise Refused(f"there is no store in {folder}: `coatledger import` starts one")
    return folder


def ready_to_replay(data: Path | None, bundle: Path | None) -> AbstractContextManager[None]:
    """All of a bundle, or else of the store."""
    return standing_by([bundle] if bundle else [] if deployment_url(data) else [store_folder(data)])


@contextmanager
def connect(
    data: Path | None, *, create: bool = False, importing: Sequence[Path] = (), token: str | None = None
) -> Iterator[Api]:
    if url := deployment_url(data):
        with closing(Api.at(url, read(Remote).token if token is None else token)) as api:
            yield api
        return
    with standing_by(importing):
        from coatledger.runtime.embedded import Embedded  # The services are not loaded for a deployment.

        folder = store_folder(data) if create else existing_store(data)
        gc.freeze()  # What has been loaded stays, so the collector need not look through it.
        with closing(Embedded(folder)) as store, closing(store.api(token=token)) as api:
            yield api
