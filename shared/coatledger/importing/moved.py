"""The verdicts that an import would move or has moved, also at other plants, through the materials that they share."""

from collections.abc import Iterable, Iterator, Sequence

from pydantic import TypeAdapter

from coatledger.contracts.delivery import Proposal, Receipt, Rehearsal
from coatledger.contracts.envelope import CORPORATE_LOGS, plant_of
from coatledger.contracts.findings import Period
from coatledger.contracts.history import Preview
from coatledger.contracts.material_codes import Adoption
from coatledger.web.client import Api

_NAMED = 3
_PROPOSALS = TypeAdapter(list[Proposal])


def previews_of(api: Api, plant: str | None, rehearsals: Iterable[Rehearsal]) -> list[Preview]:
    """Only of the plants at which something would change."""
    proposals = [each.proposal for each in rehearsals if each.proposal.events]
    shared = [proposal for proposal in proposals if proposal.log in CORPORATE_LOGS]
    by_plant = {plant_of(head.log): shared for head in api.heads("plants")} | {plant: proposals}
    answers = (
        api.send("POST", f"/plants/{name}/deliveries/previews", _PROPOSALS.dump_json(its))
        for name, its in by_plant.items()
        if name and its
    )
    previews = (Preview.model_validate_json(answer.content) for answer in answers)
    return [preview for preview in previews if preview.periods or preview.deviations]


def moved_elsewhere(api: Api, receipts: Sequence[Receipt], plant: str | None) -> tuple[Preview, ...]:
    sizes = (receipt.size for receipt in receipts if receipt.log == Adoption.log and receipt.recorded_at)
    path = "/services/compliance/moved-by-materials"
    return tuple(each for size in sizes for each in api.get(list[Preview], path, position=size, besides=plant))


def sentences(moved: Iterable[Preview]) -> Iterator[str]:
    """One for each plant, with changes of status first."""
    for preview in moved:
        pairs = sorted(((each.before, each.after) for each in preview.periods), key=lambda pair: _keeps_status(*pair))
        told = [_move(*pair) for pair in pairs[:_NAMED]] or ["its deviations"]
        more = f"; and {len(pairs) - _NAMED:,} more" if len(pairs) > _NAMED else ""
        yield f"This also moved results at {preview.plant}: {'; '.join(told)}{more}."


def _keeps_status(before: Period | None, after: Period | None) -> bool:
    return bool(before and after and before.status == after.status)


def _move(before: Period | None, after: Period | None) -> str:
    period = after or before
    assert period, "a difference has at least one side"
    if _keeps_status(before, after):
        return f"{period.group} {period.month} has other figures, and stays {period.status}"
    old, new = (side.status if side else "no verdict" for side in (before, after))
    return f"{period.group} {period.month} went from {old} to {new}"
