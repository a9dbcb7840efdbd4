import json
from pathlib import Path

import jsonschema

from coatledger.contracts.envelope import OWNERS, log_name
from tests.support.plants import CASES

SCHEMAS = Path(__file__).parents[2] / "contracts" / "schemas"


def test_real_events_fit_the_published_schemas(empty_store):
    empty_store.import_(CASES / "rrrr-oxidizer")
    empty_store.post("usage/voids", {"keys": ["U8"], "reason": "Entered twice"})
    empty_store.token("auditor")
    empty_store.results()
    events = [event for kind in OWNERS for event in empty_store.events(log_name(kind, "dayton"))]
    assert len({event["type"] for event in events}) >= 12
    for event in events:
        jsonschema.validate(event, json.loads((SCHEMAS / f"{event['type']}.json").read_text()))
