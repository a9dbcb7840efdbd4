"""Reads files into one delivery for each service that they concern."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from hashlib import sha256
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import polars as pl
from pydantic import ValidationError

from coatledger.contracts.delivery import MAX_DELIVERY_BYTES, MAX_PART_BYTES, Answers, DeliveredTable, Delivery
from coatledger.contracts.envelope import CORPORATE_LOGS
from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import Cause, Problem, Refused, causes, refusal
from coatledger.contracts.record import Origin
from coatledger.contracts.tables import TABLES
from coatledger.contracts.units import UNITS, mixes_conditions
from coatledger.contracts.usage import Usage
from coatledger.importing.mappings import doubtful_matches, mappings_for
from coatledger.importing.spooling import BatchSpool, Spooled
from coatledger.ledger.intake import located
from coatledger.ledger.packing import pack
from coatledger.readings.batching import Batcher
from coatledger.tables.cells.unit_names import known_unit
from coatledger.tables.contents import Contents, Definition, Readings, Rows, Withdrawal
from coatledger.tables.reading import Profile, Progress, find_files, read_definition, read_tables
from coatledger.tables.storage.text import label
from coatledger.web.client import Api

# Usage goes last: verdicts need it, so an import that is cut short shows none that lacks its outages or readings.
ORDER = ("plants", "materials", "telemetry", "usage")
_ROWS_PER_PART, _ROWS_PER_PART_IN_COLUMNS = 5000, 20_000


@dataclass
class Prepared:
    plant: str | None = None
    definition: Definition | None = None
    deliveries: dict[str, Delivery] = field(default_factory=dict)
    readings: list[Spooled] = field(default_factory=list)
    """They belong to the delivery to telemetry."""
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    passed_over: list[Problem] = field(default_factory=list)
    passed_over_rows: int = 0
    made_from: dict[str, int] = field(default_factory=dict)
    """By service, the size of its log when a person saw the preview."""


class _Batched(NamedTuple):
    batches: Spooled
    problems: list[Problem]
    warnings: list[Problem]


def prepare(
    api: Api,
    paths: Sequence[Path],
    plant_id: str | None,
    profile: Profile | None,
    reason: str | None,
    progress: Progress,
    answers: Answers | None = None,
) -> Prepared:
    files = find_files(paths)
    prepared = Prepared(plant_id)
    plant = None
    if files.definition:
        try:
            prepared.definition = read_definition(files.definition)
            plant = _defined_plant(prepared.definition, plant_id)
        except Refused as refusal:
            prepared.problems += refusal.problems
    else:
        plant = _stored_plant(api, plant_id or _plant_beside(paths))
    mappings = mappings_for(api, plant.plant, (*files.named, *files.found)) if plant and profile is None else {}
    prepared.warnings += (
        Problem(file=label(path.name), cause=f"was read with the plant's saved mapping {mapping.id!r}")
        for path, mapping in mappings.items()
    )
    contents = read_tables(
        files,
        plant.zone if plant else None,
        profile,
        progress,
        partial(_batched, plant, BatchSpool()),
        sensors=plant.sensor_tags if plant else (),
        holding=(sensor.tag for sensor in plant.sensors if sensor.holds_for) if plant else (),
        signals=_signal_tags(plant) if plant else (),
        own_profiles={path: Profile.model_validate(mapping.profile) for path, mapping in mappings.items()},
    )
    prepared.problems += doubtful_matches(api, plant, mappings, contents) if plant else ()
    prepared.problems += contents.problems
    prepared.warnings += contents.warnings
    prepared.passed_over, prepared.passed_over_rows = contents.passed_over, contents.passed_over_rows
    _fill(prepared, contents, plant, Delivery(reason=reason, answers=answers or Answers()))
    if not prepared.deliveries and not prepared.problems:
        raise Refused([*prepared.warnings, Problem(cause="there is nothing to import: no plant.yaml and no table")])
    return prepared


def _fill(prepared: Prepared, contents: Contents, plant: Plant | None, empty: Delivery) -> None:
    tables: dict[str, list[DeliveredTable]] = {service: [] for service in ORDER}
    origins = [part.origin for part in contents.tables] + [part.origin for part in contents.readings]
    if plant and prepared.definition:
        origins.append(prepared.definition.origin)
        document = prepared.definition.document
        tables["plants"].append(DeliveredTable(table=Plant.table, origin=origins[-1], rows=[document]))
    while contents.tables:
        tables[TABLES[contents.tables[0].table].log].append(_packed(contents.tables.pop(0)))
    if plant:
        prepared.plant = plant.plant
        tables["usage"] += map(_withdrawing, contents.withdrawals)
        for readings in contents.readings:
            prepared.problems += [*_other_units(readings, plant), *readings.kept.problems]
            prepared.warnings += readings.kept.warnings
            prepared.readings += [readings.kept.batches] if readings.kept.batches.size else []
        if sum(each.size for each in prepared.readings) > MAX_DELIVERY_BYTES:
            cause = f"these readings pack into more than {MAX_DELIVERY_BYTES // 2**20} MiB: import them in parts"
            raise Refused([*prepared.problems, located(contents.readings[-1].origin, None, cause)])
    elif not prepared.problems and (contents.readings or any(tables[s] for s in ORDER if s not in CORPORATE_LOGS)):
        prepared.problems.append(Problem.of(refusal("no_plant_named")))
    # The same files make the same import, so one that is repeated after a crash stays one import.
    import_id = sha256(repr((sorted({origin.sha256 for origin in origins}), prepared.plant, empty.reason)).encode())
    for service in ORDER:
        has_readings = service == "telemetry" and prepared.readings
        if (tables[service] or has_readings) and (plant or service in CORPORATE_LOGS):
            prepared.deliveries[service] = Delivery(
                tables=tables[service],
                reason=empty.reason,
                answers=empty.answers,
                import_id=import_id.hexdigest()[:16],
                for_plant=plant.plant if plant and service in CORPORATE_LOGS else None,
            )


def _signal_tags(plant: Plant) -> frozenset[str]:
    return plant.sensor_tags - {sensor.tag for sensor in plant.sensors if sensor.measures != "bypass_position"}


def _batched(plant: Plant | None, spool: BatchSpool, frame: pl.DataFrame, origin: Origin) -> _Batched | None:
    if plant is None:
        return None
    batcher = Batcher(plant)
    batcher.add(frame, origin)
    return _Batched(spool.put(batcher.batches), batcher.problems, batcher.warnings)


def _withdrawing(said: Withdrawal) -> DeliveredTable:
    ids = "\n".join(said.ids or ())
    return DeliveredTable(table=said.table, origin=said.origin, withdrawn=ids, is_emptied=said.ids is None)


def _packed(rows: Rows) -> DeliveredTable:
    in_columns = rows.table == Usage.table

    def parts(frame: pl.DataFrame) -> list[str]:
        content = (frame.select(pl.all().implode()).write_ndjson() if in_columns else frame.write_json()).encode()
        if len(content) <= MAX_PART_BYTES or frame.height == 1:
            return [pack(content)]
        return [*chain.from_iterable(map(parts, frame.iter_slices((frame.height + 1) // 2)))]

    with ThreadPoolExecutor(2) as threads:  # polars and zlib both work outside Python's lock.
        slices = rows.frame.iter_slices(_ROWS_PER_PART_IN_COLUMNS if in_columns else _ROWS_PER_PART)
        packed = [*chain.from_iterable(threads.map(parts, slices))]
    return DeliveredTable(table=rows.table, origin=rows.origin, packed=packed)


def _other_units(readings: Readings, plant: Plant) -> Iterator[Problem]:
    for sensor in plant.sensors:
        stated, own = readings.units.get(sensor.tag), known_unit(sensor.unit) or ""
        if own in ("degC", "degF"):
            stated = stated or readings.temperature_unit
        if stated and (UNITS.get(stated) != UNITS.get(own) or mixes_conditions(stated, own)):
            cause = refusal("other_sensor_unit", sensor.tag, stated=stated, own=sensor.unit)
            yield located(readings.origin, None, cause)


def _defined_plant(definition: Definition, plant_id: str | None) -> Plant:
    try:
        plant = Plant.model_validate(definition.document)
    except ValidationError as error:
        raise Refused(in_definition(definition, path, cause) for path, cause in causes(error)) from None
    if plant_id not in (None, plant.plant):
        cause = refusal("other_plant", defined=repr(plant.plant), named=repr(plant_id))
        raise Refused([in_definition(definition, "plant", cause)])
    return plant


def _stored_plant(api: Api, plant_id: str | None) -> Plant | None:
    if plant_id:
        return api.get(Plant, f"/plants/{plant_id}")
    plants = list(islice(api.items("/plants", limit=2), 2))
    return Plant.model_validate(plants[0]) if len(plants) == 1 else None


def _plant_beside(paths: Sequence[Path]) -> str | None:
    """The plant of the folder that single files lie in."""
    folders = {path.parent for path in paths if path.is_file()}
    definition = folders.pop() / "plant.yaml" if len(folders) == 1 else None
    return _defined_plant(read_definition(definition), None).plant if definition and definition.is_file() else None


def in_definition(definition: Definition, path: str | None, cause: Cause) -> Problem:
    """A problem at the line of a dotted path, or of the nearest node above it."""
    nearest = path or ""
    while nearest and nearest not in definition.lines:
        nearest = nearest.rpartition(".")[0]
    return Problem.of(cause, file=definition.origin.file, row=definition.lines.get(nearest), column=path)
