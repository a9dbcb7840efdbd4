import json
import zlib
from base64 import b64encode

import pytest

from coatledger.contracts.delivery import MAX_PART_BYTES, DeliveredTable
from coatledger.contracts.measured import Held
from coatledger.contracts.problems import Refused
from coatledger.contracts.usage import Recovery, Running, Usage
from coatledger.ledger.contents import reader_of
from coatledger.ledger.index import content_of
from coatledger.ledger.intake import MAX_FAULTY_ROWS, parse_rows
from coatledger.ledger.packing import pack
from tests.support.plants import plant_folder, usage_row, write_files

HEADER = "id,operation,material,start,quantity,unit\n"


def problems_of(*parts):
    problems = []
    list(parse_rows(Usage, DeliveredTable(table="usage", packed=list(parts)), None, problems))
    return problems


@pytest.mark.parametrize(
    "record",
    [
        Usage(**usage_row(id='a|"b"\\', quantity="-1.50", reclaimed=True, added_to="Grün")),
        Usage(**usage_row(end="2026-01-11")),
        Running(subject="line", state="running", start="2026-01-10T06:00Z", end="2026-01-10T07:00Z"),
        Recovery(control="rto", month="2026-01", quantity="1e3", unit="L", density="0.8", density_unit="kg/L"),
        Recovery(control="rto", month="2026-01", quantity="0", unit="kg"),
        Held(id="1", start="2026-01", why="no such code", raw="a=b"),
    ],
)
def test_a_record_comes_back_from_the_index_as_it_went_in(record):
    again = reader_of(type(record))(content_of(record))
    assert (again, again.model_dump_json(), hash(again)) == (record, record.model_dump_json(), hash(record))


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        ("é", "not Base64"),
        (pack(b" " * (MAX_PART_BYTES + 1)), "larger than 16 MiB"),
        (b64encode(zlib.compress(b"[]")[:-2]).decode(), "cut short"),
        (pack(b"[" * 100_000), "not JSON"),
        (pack(b'["\\ud800"]'), "not JSON"),
        (pack(b"{}"), "not an array"),
        (pack(b'[{"row": true}]'), "its number as `row`"),
        (pack(json.dumps([usage_row(quantity=0.1, row=2)]).encode()), "written in decimal digits"),
    ],
    ids=lambda value: value[:20],
)
def test_a_malformed_part_is_refused(part, cause):
    (problem,) = problems_of(part)
    assert cause in problem.cause


def test_a_table_of_faults_is_not_read_to_its_end():
    rows = [usage_row(quantity="x", row=number) for number in range(1, 2 * MAX_FAULTY_ROWS)]
    *listed, last = problems_of(pack(json.dumps(rows).encode()))
    assert (len(listed), last.cause) == (10_000, "has 10,000 rows with faults up to row 10000, and was read no further")


def test_repeats_are_found_however_far_apart(store, tmp_path):
    rows = "".join(f"U{number},booth,LOW,2026-01-10,1,L\n" for number in range(6000))
    folder = plant_folder(tmp_path / "plant", usage=HEADER + rows + "U7,booth,LOW,2026-01-10,2,L\n")
    with pytest.raises(Refused, match=r"row 6002: id U7 is also in usage.csv, row 9, with quantity 1 \(not 2\)"):
        store.import_(folder)
    counts = store.import_(write_files(folder, usage=HEADER + rows + "U7,booth,LOW,2026-01-10,1.0,L\n")).tables["usage"]
    assert (counts.recorded, counts.known, store.faults()) == (6000, 1, [])
