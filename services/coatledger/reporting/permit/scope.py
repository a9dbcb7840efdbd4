"""Which days a report on the whole permit is about, and what 40 CFR 70.6 asks of it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from coatledger.contracts.conditions import WHOLE_PERMIT
from coatledger.contracts.reports import Kind
from coatledger.law.reports import Form, RequiredItem
from coatledger.ledger.service import NotFound
from coatledger.reporting.obligations.duty import last_day_in_force, parts_of_years
from coatledger.reporting.scope import ReportPeriod, ReportScope, days_named, scope_of
from coatledger.reporting.snapshot import Snapshot

_CERTIFIED = RequiredItem("70.6(c)(1)", "Certification by a responsible official", "certification")
FORMS: dict[Kind, Form] = {
    "permit-semiannual": Form(
        title="Semiannual monitoring and deviation report",
        short_title="Permit's monitoring report",
        citation="70.6(a)(3)(iii)(A)",
        items=(
            RequiredItem("70.6(a)(3)(iii)(A)", "The monitoring that the permit requires", "achieved"),
            RequiredItem("70.6(a)(3)(iii)(A)", "Its results", "results"),
            RequiredItem("70.6(a)(3)(iii)(A)", "Every deviation from the permit", "limit_deviations"),
            _CERTIFIED,
        ),
    ),
    "permit-annual": Form(
        title="Annual compliance certification",
        citation="70.6(c)(5)",
        items=(
            RequiredItem("70.6(c)(5)(iii)(A)", "Each term or condition that is certified", "achieved"),
            RequiredItem("70.6(c)(5)(iii)(B)", "How compliance with each was determined", "achieved"),
            RequiredItem("70.6(c)(5)(iii)(C)", "Whether compliance was continuous or intermittent", "achieved"),
            RequiredItem("70.6(c)(5)(iii)(C)", "Each deviation, and each excursion of a control", "limit_deviations"),
            _CERTIFIED,
        ),
    ),
    "permit-deviation": Form(
        title="Prompt deviation report",
        citation="70.6(a)(3)(iii)(B)",
        items=(
            RequiredItem(
                "70.6(a)(3)(iii)(B)", "Each deviation, its probable cause and what was done", "limit_deviations"
            ),
            _CERTIFIED,
        ),
    ),
}


@dataclass(frozen=True)
class PermitScope(ReportPeriod):
    @property
    def form(self) -> Form:
        return FORMS[self.kind]

    @property
    def is_prompt(self) -> bool:
        return self.kind == "permit-deviation"


def permit_scope(snapshot: Snapshot, kind: Kind, period: str) -> PermitScope:
    period = period.upper()
    start, end = days_named(kind, period)
    if end < snapshot.plant.records_begin:
        raise NotFound(f"{period} ends before {snapshot.plant.records_begin}, when the plant's records begin")
    return PermitScope(snapshot.report_name(WHOLE_PERMIT, kind, period), snapshot.plant, start, end)


def federal_scopes(snapshot: Snapshot, start: date, end: date) -> Iterator[ReportScope]:
    """Of each source's semiannual reports that touch these days."""
    for source in snapshot.plant.sources:
        for half, _, _ in parts_of_years(max(start, source.compliance_date), min(end, last_day_in_force(source)), 6):
            yield scope_of(snapshot, source.id, "semiannual", half)
