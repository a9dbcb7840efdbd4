"""What a report says and what blocks it: of one federal source, or of the whole permit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import get_args

from coatledger.contracts.document import Section
from coatledger.contracts.reasons import Reason, reason
from coatledger.contracts.report_figures import Figures
from coatledger.contracts.reports import Blocker, Heading, Kind, PermitKind, Report
from coatledger.reporting.blockers.checklist import source_blockers
from coatledger.reporting.blockers.warnings import warnings
from coatledger.reporting.figures.gather import gather
from coatledger.reporting.permit.content import PeriodicContent, PromptContent
from coatledger.reporting.permit.scope import permit_scope
from coatledger.reporting.scope import OF_ONE_EVENT, ReportScope, scope_of
from coatledger.reporting.sections.contents import body, required_items
from coatledger.reporting.sections.frame import frame, heading_of
from coatledger.reporting.sections.parts import ReportContext
from coatledger.reporting.snapshot import Snapshot


@dataclass
class SourceContent:
    snapshot: Snapshot
    scope: ReportScope

    @cached_property
    def figures(self) -> Figures:
        return gather(self.snapshot, self.scope)

    def heading(self) -> Heading:
        scope = self.scope
        rule = f"40 CFR part {scope.source.rule.replace('-', ', subpart ')}"
        editions = scope.rule.editions(scope.source, scope.start, scope.end)
        return heading_of(scope.plant, scope.form, rule, scope.rule.heading, editions)

    def body(self, figures: Figures, *, public: bool) -> tuple[Section, ...]:
        return body(ReportContext(self.scope, figures, public))

    def framed(self, report: Report, sections: Sequence[Section]) -> tuple[Section, ...]:
        answered, unused = required_items(ReportContext(self.scope, report.figures, report.public))
        return frame(report, sections, answered, unused, self.scope.source)

    def blockers(self, figures: Figures, today: date, *, public: bool) -> Iterator[Blocker]:
        if today <= self.scope.closes and self.scope.kind not in OF_ONE_EVENT:
            yield Blocker.of("not_over", reason("report_not_over", day=self.scope.closes))
        yield from source_blockers(self.scope, figures)

    def warnings(self, figures: Figures) -> tuple[Reason, ...]:
        return warnings(self.snapshot, self.scope, figures)


Content = SourceContent | PeriodicContent | PromptContent


def content_of(snapshot: Snapshot, source: str | None, kind: Kind, period: str) -> Content:
    if kind not in get_args(PermitKind):
        return SourceContent(snapshot, scope_of(snapshot, source, kind, period))
    scope = permit_scope(snapshot, kind, period)
    return PromptContent(snapshot, scope) if scope.is_prompt else PeriodicContent(snapshot, scope)
