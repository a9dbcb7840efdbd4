"""What a rule asks of reports and of the calendar: the schema of reports.toml, once it is joined to its part."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from coatledger.contracts.plant import Source
from coatledger.contracts.report_tables import Check
from coatledger.contracts.reports import Kind
from coatledger.contracts.values import Model
from coatledger.law.schema import Rule

Topic = Literal[
    "identity",
    "certification",
    "options",
    "results",
    "statements",
    "achieved",
    "limit_deviations",
    "parameter_deviations",
    "totals",
    "monitors",
    "downtime",
    "malfunctions",
    "ssm",
    "work_practices",
    "plans",
    "changes",
    "pollutants",
    "examples",
    "waste",
    "transfer",
    "tests",
    "inspections",
    "checks",
    "settlements",
    "calculations",
    "attestations",
]
"""A section of a report."""
Era = Literal["before", "after"]
Equipment = Literal["temperature", "flow", "pressure", "concentration", "bypass", "catalyst"]
_EVERY_RULE_HAS: frozenset[Kind] = frozenset(("semiannual", "compliance-status", "performance-test", "monthly"))
_SATURDAY = 5


class RequiredItem(NamedTuple):
    """A paragraph of the rule, what it asks for in our words, and the section that answers it."""

    citation: str
    asks: str
    topic: Topic
    era: Era | None = None
    """Before or after the rule's amendment. None for both."""
    option: str | None = None
    """It applies only if this option was used."""
    controlled: bool = False
    """It applies only to a source that relies on a control."""


class RequiredCheck(NamedTuple):
    citation: str
    equipment: Equipment
    check: Check
    when: Literal[1, 3, 6, 12, "new_sensor", "excursion", "long_excursion"]
    """The months between checks, or the event that calls for one."""


class Form(Model):
    """The contents of one kind of report. It knows no rule, so that a permit's reports can be forms too."""

    title: str
    short_title: str | None = None
    """For the calendar."""
    citation: str
    items: tuple[RequiredItem, ...] = Field(min_length=1)


class Amendment(Model):
    """The one that changed a rule's reports by ending its relief for malfunctions, and the days it applies from."""

    name: str
    existing: date
    new: date
    wants_estimates: bool = True


class Deadline(Model):
    days: int
    working_days: bool = False
    citation: str

    def after(self, day: date) -> date:
        """Holidays are not known, so a true deadline in working days can only be later."""
        left = self.days
        while left and self.working_days:
            day += timedelta(days=1)
            left -= day.weekday() < _SATURDAY
        return day + timedelta(days=left)


class Deadlines(Model):
    initial_notice: Deadline
    """After a new source's startup."""
    compliance_status: Deadline
    """After the initial compliance period."""
    status_counts_from_compliance_date: bool = False
    periodic_report: Deadline
    """After the half year or quarter."""
    first_periodic_report: Deadline | None = None
    half_years_from_compliance_date: bool = False
    """They begin with its month, and not with January and July."""
    quarters_after_control_excess: int | None = None
    """If given, only a source with controls reports quarterly: for a quarter with a deviation, and so many more."""
    permit_days_at_most: int | None = None
    first_report_follows_initial_period: bool = False
    """Otherwise the first periodic report begins with the compliance date."""
    initial_test: Deadline
    """After the source first relies on the control."""
    existing_source_tests_at_once: bool = False
    test_notice: Deadline
    """Before a test."""
    test_report: Deadline
    transfer_test_report: Deadline | None = None
    ssm_report: Deadline | None = None
    ssm_call: Deadline | None = None
    ssm_letter: Deadline | None = None


class Retests(Model):
    """What the calendar needs beyond rule.toml's `testing`, which says how often. The texts are citations."""

    exempts_monitored: bool = False
    """Catalytic oxidizers under an inspection plan, and devices with emission monitors, are not retested."""
    exempts_device_only: bool = False
    """Their capture systems are retested all the same."""
    after_catalyst_fault: str | None = None
    like_catalyst_needs_none: bool = False
    emission_factors: str | None = None


class Reports(Model):
    law: Rule
    """Its rule.toml."""
    part: int
    heading: str
    forms: dict[Kind, Form]
    due: Deadlines
    checks: tuple[RequiredCheck, ...] = ()
    bypass_only_if_intermittent: bool = False
    retests: Retests = Retests()
    amendment: Amendment | None = None
    summary_form: bool = False
    """Its periodic report is the general provisions' summary, with their breakdowns and their two thresholds."""
    states_limits_apart: bool = False
    """Its report says that the emission limits held, even where a monitored parameter did not."""
    out_of_control_defined_in: str | None = None
    work_practices: Literal["never", "with_controls", "always"] = "never"
    estimates_without_controls: bool = True
    actions_with_controls: bool = False
    """Under an option with controls, the report gives the corrective action for every deviation."""
    actions_always: bool = False
    """It does so under every option."""
    grounds: dict[str, str] = Field(default_factory=dict)
    """By option: the ground that a statement of compliance must give."""

    @model_validator(mode="after")
    def _agrees_with_its_rule(self) -> Self:
        if faults := list(dict.fromkeys(self._faults())):
            raise ValueError("; ".join(faults))
        return self

    def _faults(self) -> Iterator[str]:
        items = [item for form in self.forms.values() for item in form.items]
        cited = [form.citation for form in self.forms.values()] + [item.citation for item in items]
        cited += (check.citation for check in self.checks)
        cited += (each.citation for _, each in self.due if isinstance(each, Deadline))
        cited += (each for _, each in self.retests if isinstance(each, str))
        options = {*self.grounds, *(item.option for item in items if item.option)}
        if not self.law.rule.startswith(f"{self.part}-"):
            yield f"{self.law.rule} is not in part {self.part}"
        yield from (f"{each} is not in part {self.part}" for each in cited if not each.startswith(f"{self.part}."))
        yield from (f"rule.toml has no option {name}" for name in sorted(options - self.law.options.keys()))
        yield from (f"it needs a {kind} form" for kind in sorted(_EVERY_RULE_HAS - self.forms.keys()))
        if self.amendment is None and ("ssm" in self.forms or any(item.era for item in items)):
            yield "an era or an ssm form needs an amendment"
        if ("ssm" in self.forms) != ("ssm-immediate" in self.forms):
            yield "the forms ssm and ssm-immediate go together"
        if self.law.testing.retest_years and "retest" not in self.law.citations:
            yield "rule.toml needs the citation of its retest"

    def has_work_practices(self, option: str) -> bool:
        if self.work_practices == "with_controls":
            return self.law.options[option].controlled
        return self.work_practices == "always"

    def amended_on(self, source: Source) -> date | None:
        if self.amendment is None:
            return None
        return self.amendment.existing if source.status == "existing" else self.amendment.new

    def eras(self, source: Source, start: date, end: date) -> tuple[Era, ...]:
        """A period that straddles the amendment must answer both editions."""
        day = self.amended_on(source)
        if day is None or day <= start:
            return ("after",)
        return ("before",) if end < day else ("before", "after")

    def editions(self, source: Source, start: date, end: date) -> Iterator[str]:
        for era in self.eras(source, start, end):
            if self.amendment is None:
                yield "Current text"
            else:
                relation = "Before the amendment" if era == "before" else "As amended"
                yield f"{relation} ({self.amendment.name}, applying from {self.amended_on(source)})"
