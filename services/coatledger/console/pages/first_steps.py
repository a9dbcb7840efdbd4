"""The checklist that leads a new plant to its first verdict."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from coatledger.console.pages.attention import Remedy, is_about_a_figure, remedy_for
from coatledger.console.visit import Visit
from coatledger.console.wording import counted, words
from coatledger.contracts.remedies import remedy_of
from coatledger.contracts.results import Results

_MOST_REASONS = 5


class FirstStep(NamedTuple):
    text: str
    remedy: Remedy | None = None
    """None once it is done."""


def _of_controls(visit: Visit, idle: Collection[str]) -> Iterator[FirstStep]:
    setup = Remedy("Open the set-up", f"{visit.base}/setup")
    for control in visit.plant.controls:
        yield FirstStep(f"Let a group take credit for {control.id}.", setup if control.id in idle else None)
        if not control.liquid_balance and control.type != "solvent_recovery":
            yield FirstStep(f"Enter the performance test of {control.id}.", None if control.tests else setup)


def first_steps(visit: Visit, results: Results, idle_controls: Collection[str]) -> list[FirstStep]:
    """Empty once there is a verdict."""
    if not visit.may("record") or any(each.status in ("compliant", "deviation") for each in results.periods):
        return []
    incomplete = [each for each in results.periods if each.status == "incomplete"]
    reasons = {why.text: why for period in incomplete for why in period.why}.values()
    products = {why.subject for why in reasons if is_about_a_figure(why)}
    needed = ", ".join(map(words, visit.api.get(list[str], f"{visit.base}/needed-figures")))
    usage = None if results.periods else Remedy("Import usage", f"{visit.base}/import")
    figures = Remedy(f"Fill in {counted(len(products), 'product')}", f"{visit.base}/products") if products else None
    others = {remedy_of(why).label: why for why in reversed(reasons) if why.subject not in products}
    # Products are not looked at for a period that begins before the records do.
    is_untried = bool(incomplete) and all(any(why.code == "before_records" for why in each.why) for each in incomplete)
    fill_in = figures or (Remedy("Open the materials", "/materials") if usage or is_untried else None)
    return [
        FirstStep("Say which rule or limit applies."),
        *_of_controls(visit, idle_controls),
        FirstStep("Bring in what each line used.", usage),
        FirstStep(f"Give each product the figures that your rules need: {needed}.", fill_in),
        *(
            FirstStep(visit.said(why), remedy_for(visit, visit.plant.plant, why))
            for why in list(others.values())[:_MOST_REASONS]
        ),
    ]
