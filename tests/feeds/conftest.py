import logging

import pytest

from coatledger.feeds.spool import open_spool
from tests.support.plants import DEFINITION, write_files


@pytest.fixture
def store(empty_store, tmp_path):
    """TEMP's readings each stand for an instant. FLOW's hold for a day."""
    definition = DEFINITION.format(plant="dayton").replace("unit: scfm}", "unit: scfm, holds_for: 24 h}")
    empty_store.import_(write_files(tmp_path / "dayton", plant=definition))
    return empty_store


@pytest.fixture
def spool(tmp_path):
    with open_spool(tmp_path / "buffer") as opened:
        yield opened


@pytest.fixture
def said(caplog):
    """Counts the log's lines that hold some words."""
    caplog.set_level(logging.INFO, "coatledger.feeds")
    return lambda words: sum(words in record.getMessage() for record in list(caplog.records))
