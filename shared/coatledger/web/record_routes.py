"""The routes of a service that accepts records: the same three for each of its tables, and one for whole imports."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Generic, Literal, Protocol, cast

from fastapi import APIRouter, Body, Depends, Query, Response
from pydantic import Field, SkipValidation, create_model

from coatledger.contracts.delivery import DeliveredTable, Delivery, Receipt, Rehearsal
from coatledger.contracts.envelope import CORPORATE_LOGS, log_name
from coatledger.contracts.history import Undoing
from coatledger.contracts.mappings import ImportMapping, codes_in
from coatledger.contracts.problems import Problem, Refused, refusal
from coatledger.contracts.record import R, Record
from coatledger.contracts.times import Month
from coatledger.contracts.values import Model, Name, PlantId, Text
from coatledger.ledger.intake import has_optional_id
from coatledger.ledger.listing import Listing, filters_of
from coatledger.ledger.principal import Plants
from coatledger.ledger.recorder import Recorder
from coatledger.ledger.schema import records
from coatledger.ledger.view import LogView
from coatledger.web.access import Caller, NotTaken, plant_scope
from coatledger.web.conditions import Conditional
from coatledger.web.history_routes import add_history_routes
from coatledger.web.moments import AsKnownAt
from coatledger.web.paging import Page, Paging

Reason = Annotated[Text | None, Query(description="Why stored records may be corrected. Without it they get a 409.")]
DryRun = Annotated[bool, Query(description="Check everything, and store nothing.")]
MappingName = Annotated[Name | None, Query(description="A saved mapping, by which to read materials and operations.")]
ForPlant = Annotated[PlantId | None, Query(description="The plant whose material codes these are.")]


class Listed(Model, Generic[R]):
    key: str
    record: R
    position: int = Field(description="The event that holds it.")
    row: int | None


class Voiding(Model):
    keys: list[Text] = Field(min_length=1, max_length=10_000)
    reason: Text


async def _listing(
    month: Annotated[Month | None, Query(description="Only records that bear on this calendar month.")] = None,
    operation: Name | None = None,
    material: Name | None = None,
    voided: Annotated[bool, Query(description="The voided records, in place of those that count.")] = False,
    order: Literal["key", "newest"] = "key",
) -> Listing:
    equal = {name: text for name, text in (("operation", operation), ("material", material)) if text}
    return Listing(month, equal, voided, order == "newest")


def _saved_mapping(service: Recorder, plant: str, name: str) -> ImportMapping:
    with service.database.reading() as connection:
        saved = LogView(connection, log_name(ImportMapping.log, plant)).all(ImportMapping)
    if found := [each.record for each in saved if each.record.id == name]:
        return found[0]
    raise Refused([Problem(cause=f"{plant} has saved no mapping {name!r}", column="mapping")])


class _MaterialsPeer(Protocol):
    def products_among(self, codes: Sequence[str], code_of: str | None, seen_by: Plants = None) -> set[str]: ...


def _with_our_codes(service: Recorder, plant: str, name: str, rows: list[Any], seen_by: Plants) -> list[Any]:
    definition = service.definition(plant)  # This brings the replica up to date, and so its mappings.
    mapping, first_places = _saved_mapping(service, plant, name), dict[str, dict[str, Any]]()
    for number, row in enumerate(rows, 1):
        for column, code in codes_in(row).items():
            if column != "operation":
                first_places.setdefault(code, {"row": number, "column": column})
    matches, materials = mapping.unconfirmed_matches(first_places), cast(_MaterialsPeer, service.owners["materials"])
    products = materials.products_among(list(matches), definition.own_code_of, seen_by)
    products |= {recipe.id for recipe in definition.recipes}
    if not products.isdisjoint(matches):
        raise Refused(
            Problem.of(refusal("match_unconfirmed", code, ours=ours, mapping=repr(name)), **first_places[code])
            for code, ours in matches.items()
            if code in products
        )
    return list(map(mapping.with_our_codes, rows))


def answered(response: Response, receipt: Receipt, stored: bool) -> Receipt:
    response.headers["Coatledger-Stored"] = "true" if stored else "false"
    return receipt


def add_record_routes(router: APIRouter, service: Recorder, row_models: dict[str, type[Model]] | None = None) -> None:
    """`row_models` names the tables whose rows are not themselves records."""
    prefix, plant_type = plant_scope(service)
    _add_deliveries(router, service, prefix, plant_type)
    add_history_routes(router, service, prefix, plant_type)
    for table, model in service.tables().items():
        _add_table(router, service, f"{prefix}/{table}", model, (row_models or {}).get(table, model), plant_type)


def _add_deliveries(router: APIRouter, service: Recorder, prefix: str, plant_type: Any) -> None:
    @router.post(f"{prefix}/deliveries/{service.name}", name=f"deliver_to_{service.name}")
    def deliver(
        delivery: Delivery, plant: plant_type, caller: Caller, conditions: Conditional, response: Response
    ) -> Receipt:
        """Several tables at once, with the files and rows that they came from. All are stored, or none.

        As `application/jsonl`, the first line is the delivery and each further line one of its batches of readings.
        """
        return answered(response, *service.deliver(delivery, caller, plant, conditions))

    @router.post(f"{prefix}/deliveries/{service.name}/rehearsals", name=f"rehearse_in_{service.name}")
    def rehearse(delivery: Delivery, plant: plant_type, caller: Caller) -> Rehearsal:
        """A dry run that also gives the events that it would add, for a preview of the verdicts."""
        return service.rehearse(delivery, caller, plant)

    @router.post(f"{prefix}/undoings/{service.name}/rehearsals", name=f"rehearse_undoing_in_{service.name}")
    def rehearse_undoing(undoing: Undoing, plant: plant_type, caller: Caller) -> Rehearsal:
        """What taking an import back would do, and the events that it would add."""
        return service.rehearse_undoing(undoing, caller, plant)


def _page_of(model: type[Record]) -> Any:
    return Page[Listed[model]]  # type: ignore[valid-type]


def _add_table(
    router: APIRouter, service: Recorder, path: str, model: type[Record], row_model: type[Model], plant_type: Any
) -> None:
    if has_optional_id(model):
        row_model = create_model(f"{model.__name__}Row", __base__=model, id=(Name | None, None))
    # Described here but validated by the service, which reports every row's faults in one answer.
    rows_type: Any = Annotated[list[SkipValidation[row_model]], Body()]
    for_plant_type: Any = ForPlant if model.log in CORPORATE_LOGS else NotTaken
    mapping_type: Any = NotTaken if model.log in CORPORATE_LOGS else MappingName

    @router.post(path, name=f"record_{model.table}", description=model.__doc__)
    def record(
        rows: rows_type,
        plant: plant_type,
        caller: Caller,
        conditions: Conditional,
        response: Response,
        reason: Reason = None,
        dry_run: DryRun = False,
        for_plant: for_plant_type = None,
        mapping: mapping_type = None,
    ) -> Receipt:
        if mapping:
            caller.require(service.permission, plant)
            rows = _with_our_codes(service, plant, mapping, rows, caller.plants)
        tables = [DeliveredTable(table=model.table, rows=rows)]
        delivery = Delivery(tables=tables, reason=reason, dry_run=dry_run, for_plant=for_plant)
        return answered(response, *service.deliver(delivery, caller, plant, conditions))

    @router.get(path, name=f"list_{model.table}", response_model=partial(_page_of, model))
    def list_records(
        plant: plant_type,
        caller: Caller,
        paging: Paging,
        listing: Annotated[Listing, Depends(_listing)],
        as_known_at: AsKnownAt = None,
    ) -> Any:
        """The records that count, now or at a past time, in order of key unless another is asked for."""
        if wrong := sorted({*listing.equal, *(["month"] if listing.month else [])} - filters_of(model)):
            raise Refused(Problem(cause=f"the {model.table} table has no {name}", column=name) for name in wrong)
        if plant and listing.month:
            listing = replace(listing, zone=service.zone_of(plant))
        log, instant_ms = log_name(model.log, plant), service.instant(plant, as_known_at)
        size = service.head_as_of(log, instant_ms).size if as_known_at else None
        visible = service.visible_subjects(caller)
        only = () if visible is None else (records.c.about.in_(visible),)
        with service.database.reading() as connection:
            found = listing.page(LogView(connection, log, size), model, paging.after, paging.limit + 1, *only)
        listed = [{"key": stored.record.key(), **stored._asdict()} for stored in found]
        return dict(paging.page(listed, lambda item: listing.cursor(item["record"])))

    @router.post(f"{path}/voids", name=f"void_{model.table}")
    def void(voiding: Voiding, plant: plant_type, caller: Caller, conditions: Conditional) -> Receipt:
        """Stops records from counting. They stay in the log, with the reason."""
        return service.void(model, voiding.keys, voiding.reason, caller, plant, conditions)
