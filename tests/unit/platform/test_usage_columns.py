import json
import re
from pathlib import Path
from random import Random

import numpy as np
import pytest
import yaml

from coatledger.contracts.columns import Texts, encode_column, encode_texts, objects
from coatledger.contracts.delivery import DeliveredTable
from coatledger.contracts.plant import Plant
from coatledger.contracts.record import Origin
from coatledger.contracts.usage import Usage
from coatledger.contracts.usage_batch import TextColumn
from coatledger.contracts.usage_columns import NAMES, UsageColumns, cells_of, checked, encoded
from coatledger.ledger.index import content_of
from coatledger.ledger.intake import parse_records
from coatledger.ledger.packing import pack
from coatledger.ledger.usage import drafting
from coatledger.ledger.usage.delivered import in_columns
from tests.support.plants import DEFINITION, usage_row
from tests.support.usage_files import COLUMNS, FAULTS, REMARKS, UsageFile

PLANT = Plant.model_validate(yaml.load(DEFINITION.format(plant="dayton"), yaml.BaseLoader))
ORIGIN = Origin(file="usage.csv", sha256="0" * 64)


@pytest.fixture(autouse=True)
def _any_file_is_long(monkeypatch):
    monkeypatch.setattr(drafting, "FEWEST_ROWS", 1)


def delivered(rows):
    cells = {name: [row.get(name) for row in rows] for name in (*COLUMNS, *REMARKS)}
    part = json.dumps({"row": list(range(2, len(rows) + 2))} | cells).encode()
    return DeliveredTable(table="usage", origin=ORIGIN, packed=[pack(part)])


def random_rows(seed):
    """Half of the files have their times as a reader of files sends them."""
    rows = UsageFile(Random(seed), "usage.csv").rows
    for row, name in ((row, name) for row in rows for name in ("start", "end") if seed % 2 and name in row):
        row[name] = re.sub(r" (\d\d:\d\d)$", r"T\1:00", row[name])
    return rows


def one_by_one(table):
    problems = []
    return list(parse_records(Usage, table, PLANT, problems)), problems


def test_every_field_of_a_row_has_its_columns():
    assert set(Usage.model_fields) == {*NAMES, "start", "end", "quantity", "reclaimed"}


@pytest.mark.parametrize("seed", range(40))
def test_columns_hold_the_rows_that_validating_one_by_one_gives(seed):
    items, problems = one_by_one(table := delivered(random_rows(seed)))
    (usage,) = in_columns([table], PLANT)
    assert ([usage.item(place) for place in range(len(items))], problems) == (items, [])
    assert usage.columns.contents() == [content_of(item.record) for item in items]
    assert list(zip(*usage.windows, strict=True)) == [item.record.window(PLANT.zone) for item in items]
    assert list(zip(*usage.columns.windows, strict=True)) == [item.record.window() for item in items]


@pytest.mark.parametrize(
    "fault",
    [
        *FAULTS,
        *({"start": time} for time in ("", "2026-03-08T02:30:00", "2026-11-01T01:30:00", "2026-02-30T08:00:00")),
        {"id": " "},
        {"id": "a\x07"},
        {"quantity": None},
    ],
    ids=lambda fault: str(fault)[:40],
)
def test_columns_take_no_row_that_has_a_fault(fault):
    sound = usage_row(start="2026-01-10T08:00:00")
    table = delivered([sound, sound | {"id": "U2"} | fault])
    assert (in_columns([table], PLANT), {problem.row for problem in one_by_one(table)[1]}) == (None, {3})


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"row": [2], "id": ["a", "b"]}, "a cell for each row"),
        ({"row": [0], "id": ["a"]}, "its number in the column `row`"),
        ({"row": [2], "quantity": [0.1]}, "strings or null"),
    ],
)
def test_malformed_columns_are_refused(cells, cause):
    table = DeliveredTable(table="usage", origin=ORIGIN, packed=[pack(json.dumps(cells).encode())])
    (problem,) = one_by_one(table)[1]
    assert (in_columns([table], PLANT), cause in problem.cause) == (None, True)


def batch_of(rows):
    items = [item for item in one_by_one(delivered(rows))[0] if not item.record.reverses]
    return items, encoded(UsageColumns.of_cells([cells_of(item.record, item.row) for item in items]), ORIGIN, None)


@pytest.mark.parametrize("seed", range(10))
def test_the_auditors_page_and_the_index_read_a_batch_back(seed):
    page, auditor = (Path(__file__).parents[3] / "docs" / "audit.md").read_text("utf-8"), {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], auditor)
    extremes = [usage_row(f"X{n}", quantity=text) for n, text in enumerate(("-999999999999999.999", "1e-30"))]
    items, batch = batch_of(extremes[:1] if seed == 0 else random_rows(seed) + extremes)
    expected = [
        item.record.model_dump(exclude={"reverses"}) | {"row": item.row, "quantity": item.record.quantity}
        for item in items
    ]
    assert list(auditor["usage_rows"](json.loads(batch.model_dump_json()))) == expected
    assert list(map(checked(batch).record, range(len(items)))) == [item.record for item in items]


def numbers(*values):
    return encode_column(np.array(values))


def texts(*values):
    return TextColumn(texts=encode_texts(values), codes=numbers(0, len(values) - 1))


CORRUPTIONS = {
    "an id twice": {"id": texts("U1")},
    "no material": {"material": texts("LOW", None)},
    "a code that names no text": {"unit": TextColumn(texts=encode_texts(["L"]), codes=numbers(0, 1))},
    "a unit that is no amount": {"unit": texts("degF")},
    "no start": {"start_form": texts(None), "start": numbers(0, 0)},
    "an unknown form": {"start_form": texts("week")},
    "a day that starts at noon": {"start": numbers(43_200_000, 0)},
    "a time before 1970": {"start": numbers(-86_400_000, 0)},
    "too few rows": {"count": 3},
    "a quantity out of range": {"digits": numbers(10**15, 1)},
    "endless places": {"places": numbers(0, 10**9), "digits": numbers(1, 1)},
    "a row numbered 0": {"row": numbers(0, 1)},
}


@pytest.mark.parametrize("change", CORRUPTIONS.values(), ids=CORRUPTIONS)
def test_a_batch_that_no_import_could_have_stored_is_refused(change):
    batch = batch_of([usage_row(), usage_row(id="U2")])[1]
    assert len(checked(batch)) == 2
    with pytest.raises(ValueError, match=r"\w"):
        checked(batch.model_copy(update=change))


def test_texts_are_coded_as_their_cells_would_be():
    random = np.random.default_rng(3)
    for count in (1, 5, 255, 256, 700):
        values = [objects(random.choice([None, *map(str, range(count))], count)) for _ in range(3)]
        joined = Texts.joined([Texts(each, random.integers(0, count, 2 * count)) for each in values])
        assert set(joined.cells()) <= {cell for each in values for cell in each}
        for texts in (joined, Texts.joined([joined, joined]), joined[random.integers(0, 6 * count, count)]):
            cells = texts.cells().tolist()
            distinct, codes = texts.coded()
            assert distinct == sorted(set(cells), key=cells.index)
            assert [distinct[code] for code in codes] == cells
        assert Texts.joined([joined, joined]).cells().tolist() == joined.cells().tolist() * 2
