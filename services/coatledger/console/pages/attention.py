"""Everything that is missing or needs a decision, each with the place where it is put right."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from coatledger.console.messages import sentence
from coatledger.console.visit import Visit
from coatledger.console.wording import counted, months, words
from coatledger.contracts.findings import Period
from coatledger.contracts.oversight import PlantStanding
from coatledger.contracts.reasons import Reason
from coatledger.contracts.remedies import remedy_of
from coatledger.contracts.reports import ReportName

_MOST_PRODUCTS_APART = 2
_WORST_FIRST = ("deviation", "overdue", "needs_amendment", "incomplete", "restated", "missing")


class Remedy(NamedTuple):
    label: str
    url: str


class AttentionItem(NamedTuple):
    plant: str
    status: str
    text: str
    remedy: Remedy


def _link(visit: Visit, plant: str, label: str, url: str, needs: str | None) -> Remedy:
    """A reader is not sent to a form that would turn them away."""
    if needs and not visit.may(needs, plant):
        return Remedy("See the records", visit.url(f"/plants/{plant}/records/usage"))
    return Remedy(label, url)


def remedy_for(visit: Visit, plant: str, why: Reason) -> Remedy:
    remedy = remedy_of(why)
    path, query = remedy.page_for(plant, why)
    return _link(visit, plant, remedy.label, visit.url(path, **query), remedy.needs)


def is_about_a_figure(why: Reason) -> bool:
    """Of a product, which the grid of products can supply."""
    return why.code in ("material_unknown", "material_lacks_figure", "material_lacks_hap")


def report_url(visit: Visit, name: ReportName, page: str = "", **query: object) -> str:
    return visit.url(
        f"/plants/{name.plant}/report{page}", source=name.source, kind=name.kind, period=name.period, **query
    )


def _lacking(visit: Visit, plant: str, incomplete: Sequence[Period]) -> Iterator[AttentionItem]:
    reasons = {why.text: why for period in incomplete for why in period.why}
    products = sorted({why.subject for why in reasons.values() if is_about_a_figure(why)})
    if is_a_list := len(products) > _MOST_PRODUCTS_APART:
        named = months(period.month for period in incomplete if any(map(is_about_a_figure, period.why)))
        text = f"{named}: {len(products):,} products are unknown or lack figures."
        grid = _link(visit, plant, "Fill them in", f"/plants/{plant}/products", "record")
        yield AttentionItem(plant, "incomplete", text, grid)
    for text, why in reasons.items():
        if not (is_a_list and is_about_a_figure(why)):
            named = months(period.month for period in incomplete if text in period.reasons)
            said = f"{named}: {visit.units.text(sentence(why), why.subject)}"
            yield AttentionItem(plant, "incomplete", said, remedy_for(visit, plant, why))


def _missing_usage(standing: PlantStanding) -> str | None:
    if missing := [name for name, status in standing.months.items() if status == "missing"]:
        return f"Usage is missing for {months(missing)}."
    if not standing.groups and standing.status != "no_usage":
        return "No period has been judged yet."
    return f"Usage is missing for months outside {standing.year}." if standing.status == "missing" else None


def _amendments(visit: Visit, standing: PlantStanding) -> Iterator[AttentionItem]:
    for name in standing.needing_amendment:
        text = f"{words(name.kind)} report {name.period} of {name.source}: records have changed since it was certified."
        remedy = Remedy("Review the amendment", report_url(visit, name))
        yield AttentionItem(standing.plant, "needs_amendment", text, remedy)


def items_of(visit: Visit, standing: PlantStanding, periods: Sequence[Period]) -> Iterator[AttentionItem]:
    """`periods` are those whose reasons are at hand. Any other incomplete month is named without one."""
    plant = standing.plant

    def item(status: str, text: str, label: str, page: str, **query: str) -> AttentionItem:
        url, needs = visit.url(f"/plants/{plant}{page}", **query), "record" if page == "/import" else None
        return AttentionItem(plant, status, text, _link(visit, plant, label, url, needs))

    if count := standing.unexplained_deviations:
        text = f"{counted(count, 'deviation has', 'deviations have')} no cause."
        yield item("deviation", text, "Enter causes", "/deviations", only="unexplained")
    if standing.overdue:
        yield item(
            "overdue",
            f"{counted(standing.overdue, 'obligation is', 'obligations are')} overdue.",
            "Open the calendar",
            "/calendar",
        )
    yield from _amendments(visit, standing)
    for reason in standing.trailing:
        yield item("incomplete", f"Results trail the records: {reason}.", "See the logs", "/events")
    incomplete = [period for period in periods if period.status == "incomplete"]
    yield from _lacking(visit, plant, incomplete)
    explained = {period.month for period in incomplete}
    if others := [name for name, status in standing.months.items() if status == "incomplete" and name not in explained]:
        yield item(
            "incomplete",
            f"No verdict for {months(others)}: records are lacking.",
            "See what is lacking",
            "/month",
            month=others[0],
        )
    if standing.restated:
        text = f"{months(standing.restated)} changed after being closed."
        yield item("restated", text, "Review the change", "/months")
    if missing := _missing_usage(standing):
        yield item("missing", missing, "Import usage", "/import")


def worst_first(items: Iterator[AttentionItem]) -> list[AttentionItem]:
    return sorted(items, key=lambda item: _WORST_FIRST.index(item.status))
