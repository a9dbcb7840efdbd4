"""B2MML production and operations performance. Elements are found by name, since real files break their schema."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC

import polars as pl

from coatledger.contracts.mappings import look_up
from coatledger.contracts.times import parse_when, window_between
from coatledger.tables.catalog import catalog
from coatledger.tables.cells.unit_names import known_unit
from coatledger.tables.intake import Intake
from coatledger.tables.limits import UnreadableFile
from coatledger.tables.records.choosing import choices_by_name, passing_over
from coatledger.tables.records.tidy import tidy
from coatledger.tables.records.usage_rows import (
    content_ids,
    deliver_usage,
    hold,
    hold_unknown_units,
    map_codes,
    raw_cells,
)
from coatledger.tables.storage.markup import Element

_RESPONSES = ("ProductionResponse", "OperationsResponse", "JobResponse")
_USES = {"MaterialActual": "", "MaterialConsumedActual": "consumed", "MaterialProducedActual": "produced"}
_USES |= {"ConsumableActual": "consumable"}
_FIELDS = ("response", "segment", "operation", "material", "lot", "use", "start", "end", "quantity", "unit")


def is_b2mml(root: Element) -> bool:
    return root.name.endswith(("ProductionPerformance", "OperationsPerformance", *_RESPONSES))


def _actual(element: Element, around: dict[str, str]) -> dict[str, str | int | None]:
    quantities = element.all("Quantity") or [element]
    # The same amount may be given in several units.
    quantity = next((one for one in quantities if known_unit(one.value("UnitOfMeasure"))), quantities[0])
    fields = around | {
        "material": element.value("MaterialDefinitionID"),
        "lot": element.value("MaterialLotID"),
        "use": element.value("MaterialUse").lower().removeprefix("material ") or _USES[element.name],
        "quantity": quantity.value("QuantityString"),
        "unit": quantity.value("UnitOfMeasure"),
    }
    return {"row": element.line, **{name: fields.get(name) or None for name in _FIELDS}}


def _actuals(intake: Intake, element: Element, around: dict[str, str]) -> Iterator[dict[str, str | int | None]]:
    if element.name in _USES:
        yield _actual(element, around)
        return
    if element.name in _RESPONSES:
        around = {"response": element.value("ID")}
    elif element.name == "SegmentResponse":
        segment = element.value("ID") or element.value("ProcessSegmentID", "ProductSegmentID")
        equipment = [actual.value("EquipmentID") for actual in element.all("EquipmentActual")]
        codes = [code for code in (*equipment, segment, element.value("ProcessSegmentID")) if code]
        code = next((code for code in codes if look_up(code, intake.profile.operations)), None)
        around = around | {"segment": segment, "operation": code or intake.profile.defaults.get("operation", segment)}
        if start := element.value("ActualStartTime"):
            around |= {"start": start, "end": element.value("ActualEndTime")}
    for child in element.children:
        yield from _actuals(intake, child, around)


def _times(element: Element, *names: str) -> Iterator[str]:
    if element.name in names:
        yield element.text.strip()
    for child in element.children:
        yield from _times(child, *names)


def _span(intake: Intake, root: Element) -> tuple[str | None, str | None]:
    """The days that the document is about, else the day on which it was written."""
    zone = intake.plant_zone or UTC
    for names in (("ActualStartTime", "ActualEndTime", "StartTime", "EndTime"), ("PublishedDate", "CreationDateTime")):
        times = []
        for text in _times(root, *names):
            with suppress(ValueError):
                times.append(parse_when(text, zone))
        if times:
            times.sort(key=lambda when: window_between(when, None, zone))
            return times[0][:10], times[-1][:10]
    return None, None


def read_b2mml(intake: Intake, root: Element) -> None:
    frame = pl.DataFrame(list(_actuals(intake, root, {})), {"row": pl.Int64} | dict.fromkeys(_FIELDS, pl.String))
    if frame.is_empty():
        raise UnreadableFile("is XML, but not a B2MML performance with a MaterialActual")
    use = pl.col("use")
    frame = intake.pass_over(
        frame, use.str.contains("produced|co-product|by-product"), "a product, not a material used"
    )
    # With no response to name it, an entry is told from the next shift's by its time.
    frame = frame.with_columns(when=pl.when(pl.col("response").is_null()).then("start"))
    frame = frame.with_columns(content_ids(frame, "b2mml", ("response", "segment", "material", "lot", "when")))
    frame = frame.with_columns(raw_cells(name for name in _FIELDS if name != "operation"))
    frame = passing_over(intake, frame, choices_by_name(intake, _FIELDS, "usage"))
    intake.numbers.learn(0, "point", "B2MML")
    frame = tidy(intake, frame, catalog()["usage"], {})
    is_untimed, (first, last) = pl.col("start").is_null(), _span(intake, root)
    frame = hold(frame, is_untimed, pl.lit("its segment has no ActualStartTime"))
    frame = frame.with_columns(
        pl.col("start").fill_null(pl.lit(first, pl.String)),
        end=pl.when(is_untimed).then(pl.lit(last, pl.String)).otherwise("end"),
    )
    frame = frame.with_columns(end=pl.when(pl.col("end") != pl.col("start")).then("end"))
    frame = hold(
        frame, use.ne_missing("consumed"), pl.format("its MaterialUse is {}, not Consumed", use.fill_null("missing"))
    )
    for name in ("operation", "material", "quantity"):
        frame = hold(frame, pl.col(name).is_null(), pl.lit(f"it names no {name}"))
    deliver_usage(intake, hold_unknown_units(intake, map_codes(intake, frame, "material", "operation")), {})
