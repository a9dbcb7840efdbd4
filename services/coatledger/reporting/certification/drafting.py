"""Builds a report from a snapshot, and says how a certified one stands against it."""

from collections.abc import Sequence
from functools import cached_property
from hashlib import sha256

from coatledger.contracts.envelope import log_name
from coatledger.contracts.reasons import reason
from coatledger.contracts.report_figures import Figures
from coatledger.contracts.reports import Blocker, Difference, Format, Report, ReportCertified, Signature, State
from coatledger.ledger.files import read_file
from coatledger.reporting.certification.content import Content
from coatledger.reporting.figures.differences import differences, figures_digest
from coatledger.reporting.figures.public import without_formulations
from coatledger.reporting.snapshot import Snapshot

CERTIFICATION = (
    "I am the responsible official for this source. I certify, on information and belief formed after reasonable"
    " inquiry, that what this report states is true, accurate and complete."
)
_SAID = {"plant", "source", "kind", "period", "revision", "heading", "certification", "amends", "figures", "sections"}


def stored_file(snapshot: Snapshot, revision: ReportCertified, format: Format, *, public: bool = False) -> bytes:
    file = next(file for file in revision.files if (file.format, file.public) == (format, public))
    return read_file(snapshot.connection, log_name("reports", snapshot.name), file)


def _without_statements(figures: Figures) -> Figures:
    """While results trail the records, nothing is stated in the plant's favour."""
    conditions = (
        each.model_copy(update={"status": "undetermined"}) if each.status == "continuous" else each
        for each in figures.conditions
    )
    return figures.model_copy(update={"statements": (), "conditions": tuple(conditions)})


class Drafting:
    """One report, as a snapshot has it. It must be used while the snapshot's connection is open."""

    def __init__(self, content: Content, trailing: Sequence[str] = ()) -> None:
        self.content, self.scope, self.trailing = content, content.scope, trailing
        self.revisions = content.snapshot.certified.get(self.scope.name, [])

    @property
    def undecided(self) -> tuple[Blocker, ...]:
        found = self.content.blockers(self.content.figures, self.content.snapshot.today, public=False)
        return tuple(each for each in found if each.kind == "no_decision")

    @cached_property
    def _certified_figures(self) -> Figures:
        return Report.model_validate_json(stored_file(self.content.snapshot, self.revisions[-1], "json")).figures

    @cached_property
    def differences(self) -> tuple[Difference, ...]:
        if not self.revisions or self.revisions[-1].figures_digest == figures_digest(self.content.figures):
            return ()
        return differences(self.scope, self._certified_figures, self.content.figures)

    @property
    def state(self) -> State:
        return "draft" if not self.revisions else "needs_amendment" if self.differences else "certified"

    def report(self, signature: Signature | None = None, *, public: bool = False) -> Report:
        """The next revision: a draft, unless it is given a signature."""
        report, figures, amends = self._unframed, self._unframed.figures, self.differences
        if public:
            figures = without_formulations(figures)
            amends = differences(self.scope, without_formulations(self._certified_figures), figures) if amends else ()
        found = [Blocker.of("trailing", reason("report_trailing", why=why)) for why in self.trailing]
        found += self.content.blockers(figures, report.pin.today, public=public)
        advice = () if public or signature else self.content.warnings(figures)
        changed = {"figures": figures, "amends": amends, "public": public, "signature": signature}
        changed |= {"warnings": tuple(each.text for each in advice), "coded_warnings": advice}
        report = report.model_copy(update=changed | {"blockers": tuple(found)})
        body = self.content.body(figures, public=True) if public else report.sections
        return report.model_copy(update={"sections": self.content.framed(report, body)})

    @cached_property
    def _unframed(self) -> Report:
        """What the report says. Its digest leaves out the pin, which moves with records about other months."""
        scope = self.scope
        figures = _without_statements(self.content.figures) if self.trailing else self.content.figures
        report = Report(
            **dict(scope.name),
            revision=len(self.revisions) + 1,
            heading=self.content.heading(),
            certification=CERTIFICATION,
            digest="",
            pin=self.content.snapshot.pin(scope.closes),
            amends=self.differences,
            figures=figures,
            sections=self.content.body(figures, public=False),
        )
        return report.model_copy(update={"digest": sha256(report.model_dump_json(include=_SAID).encode()).hexdigest()})
