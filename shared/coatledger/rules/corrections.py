"""The named corrections: the only ways in which an earlier engine's result may differ from this one's.

Each has a test of the period's own records, so that it excuses no result that it cannot have changed.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from coatledger.contracts.controls import Control
from coatledger.contracts.findings import Deviation, Period
from coatledger.contracts.materials import Composition, Ingredient
from coatledger.contracts.plant import Group, Plant
from coatledger.contracts.times import months_from
from coatledger.law.option import ALL_KINDS, Option
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.spans import overlap
from coatledger.rules.findings.doubts import raised_doubts
from coatledger.rules.methods.group_period import GroupPeriod
from coatledger.rules.methods.other_readings import with_earlier_groups
from coatledger.rules.periods import Days
from coatledger.rules.records.controls.control_month import ControlMonth
from coatledger.rules.records.controls.measures import MEASURES, has_emission_monitors
from coatledger.rules.records.materials.substances import Lists
from coatledger.rules.records.source_records import SourceMonth, SourceRecords
from coatledger.rules.records.stored import PLANT_WIDE, Records
from coatledger.rules.records.usage.displacing import has_real_density
from coatledger.rules.records.usage.lines import Line
from coatledger.rules.records.usage.returns import ReturnBound
from coatledger.rules.records.usage.wastes import waste_doubt


class _Month(NamedTuple):
    """What one source's month gives to a period."""

    records: SourceMonth
    rule: str
    lines: list[Line]
    controls: list[ControlMonth]


class Disagreement:
    """One period as it was stated and as it is recomputed, with the records under it."""

    def __init__(self, stated: Period, recomputed: Period, records: Records) -> None:
        self.stated, self.recomputed, self.records, self.plant = stated, recomputed, records, records.plant.record

    @cached_property
    def operations(self) -> frozenset[str]:
        period = self.recomputed
        if period.source == PLANT_WIDE:
            named = (name for cap in self.plant.permit.caps if cap.id == period.group for name in cap.operations or ())
            return frozenset(named) or self.plant.operation_names
        own = frozenset(self.group.operations) if self.group else frozenset()
        return self.plant.operation_names if self.option and self.option.plant_wide else own

    @cached_property
    def group(self) -> Group | None:
        """None for a cap."""
        groups = (group for each in self.plant.sources if each.id == self.recomputed.source for group in each.groups)
        return next((group for group in groups if group.id == self.recomputed.group), None)

    @cached_property
    def option(self) -> Option | None:
        return self.sources()[0].option(self.group) if self.group else None

    @property
    def is_incomplete(self) -> bool:
        return self.recomputed.status == "incomplete"

    def sources(self) -> list[SourceRecords]:
        name = self.recomputed.source
        sources = (source for source in self.plant.sources if name in (PLANT_WIDE, source.id))
        return [SourceRecords(source, self.records, calendar_months=name == PLANT_WIDE) for source in sources]

    @cached_property
    def months(self) -> list[_Month]:
        period, found = self.recomputed, []
        for source in self.sources():
            days = source.calendar.window(period.start, period.end)
            for month in map(source.month, months_from(source.calendar.month_of(period.start), period.month)):
                window = overlap(days, month.window)
                lines = [line for name in sorted(self.operations) for line in month.ledger.lines(name, window)]
                controls = [each for each in month.watches if self.operations & set(each.control.serves)]
                found.append(_Month(month, source.source.rule, lines, controls))
        return found

    @property
    def lines(self) -> list[Line]:
        return [line for month in self.months for line in month.lines]

    @property
    def materials(self) -> list[str]:
        return sorted({line.material for line in self.lines})

    def controls_under(self, rule: str) -> Iterator[ControlMonth]:
        return (control for month in self.months if month.rule == rule for control in month.controls)

    @property
    def value_is_kept(self) -> bool:
        values = (self.stated.value, self.recomputed.value)
        return len({None if value is None else Fraction(value) for value in values}) == 1


def _has_an_impossible_material(period: Disagreement) -> bool:
    return period.is_incomplete and any(line.version and line.version.impossible for line in period.lines)


def _has_a_test_that_does_not_determine_hap(period: Disagreement) -> bool:
    """The test was set aside, leaving the supplier's figure, a stand-in, or none."""
    left = {Choice.TEST_MUST_DETERMINE_HAP, Choice.METHOD_24_LAST}
    versions = (line.version for line in period.lines if line.version and line.version.set_aside)
    return any(version.hap is None or version.hap.choices & left for version in versions)


def _has_a_misnamed_ingredient(period: Disagreement) -> bool:
    lists = Lists(period.plant.additional_hap, printing=False)

    def is_misnamed(ingredient: Ingredient) -> bool:
        return bool(lists.overruled_blend(ingredient) or lists.hidden_by(ingredient.cas))

    compositions = (entry for name in period.materials for entry in period.records.of_material(Composition, name))
    return any(is_misnamed(ingredient) for entry in compositions for ingredient in entry.record.ingredients)


def _turns_on_a_doubt(period: Disagreement) -> bool:
    """An open doubt withholds the verdict, and leaves the value as it is."""
    doubts = (each.records.doubts(period.operations, each.lines, each.controls) for each in period.months)
    wasting = period.operations if period.option and period.option.waste != "ignored" else ()
    wastes = (waste_doubt(each.records.ledger, name) for each in period.months for name in wasting)
    return period.is_incomplete and period.value_is_kept and (any(map(any, doubts)) or any(wastes))


def _withholds_a_hap_beside_a_total_of_none(period: Disagreement) -> bool:
    contents = (line.version.hap for line in period.lines if line.version and not line.version.impossible)
    return period.is_incomplete and any(each and each.stated and each.gaps for each in contents)


def _has_a_recipe_of_impossible_density(period: Disagreement) -> bool:
    used = (recipe for recipe in period.plant.recipes if recipe.id in period.materials)
    return period.is_incomplete and any(recipe.density and not has_real_density(recipe) for recipe in used)


def _thins_with_a_cleaning_material(period: Disagreement) -> bool:
    return bool(period.option and "cleaning" not in period.option.kinds) and any(line.thins for line in period.lines)


def _has_a_return_under_a_control(period: Disagreement) -> bool:
    return any(
        feed.flow.has_returns
        for month in period.months
        for line in month.lines
        for feed in line.feeds
        if any(line.operation in each.control.serves for each in month.controls)
    )


def _has_a_net_return_from_a_mix(period: Disagreement) -> bool:
    returned = (line for line in period.lines if line.is_solvent and line.added_to and line.size < 0)
    return period.recomputed.rule == "63-KK" and any(returned)


def _had_a_laxer_permit_limit(period: Disagreement) -> bool:
    was, now = period.stated, period.recomputed
    is_laxer = bool(was.limit and now.limit and Fraction(was.limit) > Fraction(now.limit))
    return (
        now.rule == "63-QQQQ" and bool(period.group and period.group.permit_limit) and is_laxer and period.value_is_kept
    )


def _withheld_for(code: str) -> Callable[[Disagreement], bool]:
    """Only a period that complies as first read is read in another way, so it cannot have been a deviation."""

    def is_withheld(period: Disagreement) -> bool:
        return period.stated.status != "deviation" and any(why.code == code for why in period.recomputed.coded_reasons)

    return is_withheld


def _restarts_its_months(period: Disagreement) -> bool:
    """It fails with the earlier groups' months, or a doubt in those withholds its verdict."""
    if _withheld_for("complies_by_new_group")(period):
        return True
    if not (period.group and period.is_incomplete and period.value_is_kept):
        return False
    book, days = period.sources()[0], Days(period.recomputed.start, period.recomputed.end)
    own = GroupPeriod(book, period.group, days, book.losses)
    return bool(with_earlier_groups(own).earlier) and any(raised_doubts(own))


def _lacks_flow_direction(control: Control) -> bool:
    measures = {name for sensor in control.sensors for name in (sensor.measures, *sensor.replaces)}
    return "enclosure_pressure_drop" in measures and "enclosure_flow_inward" not in measures


def _least_pressure_drops(control: Control) -> list[str]:
    drops = (sensor for sensor in control.sensors if sensor.measures == "concentrator_pressure_drop")
    return [sensor.tag for sensor in drops if sensor.limit_is != "maximum"]


def _wood_control_that(test: Callable[[Control], object]) -> Callable[[Disagreement], bool]:
    """The control is taken as the plant defined it, before its rule directs any sensor."""

    def counts_one(period: Disagreement) -> bool:
        counted = {each.control.id for each in period.controls_under("63-QQQQ") if each.active}
        return any(test(control) for control in period.plant.controls if control.id in counted)

    return counts_one


def _has_returns_beyond_issues(period: Disagreement) -> bool:
    return any(ReturnBound(period.lines).reasons(ALL_KINDS))


def _coated_coil_while_bypassed(period: Disagreement) -> bool:
    return any(control.times["bypass"] & control.active for control in period.controls_under("60-TT"))


def _has_emission_monitors(period: Disagreement) -> bool:
    return any(has_emission_monitors(each.control) for each in period.controls_under("63-KK"))


def _emission_monitors(control: Control) -> list[str]:
    return [sensor.tag for sensor in control.sensors if MEASURES[sensor.measures].judged == "mass_flow"]


class SensorDeviations(NamedTuple):
    """The deviations of a control that a correction can add, move or take away."""

    rule: str
    kind: str
    subjects: Callable[[Control], list[str]]


class Correction(NamedTuple):
    name: str
    corrects_engines: tuple[str, ...]
    can_apply: Callable[[Disagreement], bool]
    moves: SensorDeviations | None = None


def _counts_traces(period: Disagreement) -> bool:
    haps = (line.version.hap for line in period.lines if line.version)
    return period.recomputed.option in ("total_hap_cap", "each_hap_cap") and any(hap and hap.traces for hap in haps)


CORRECTIONS = (
    Correction("traces-in-caps", ("1",), _counts_traces),
    Correction("impossible-material", ("1",), _has_an_impossible_material),
    Correction("deciding-doubt", ("1",), _turns_on_a_doubt),
    Correction("test-without-hap", ("1",), _has_a_test_that_does_not_determine_hap),
    Correction("misnamed-ingredient", ("1",), _has_a_misnamed_ingredient),
    Correction("returns-beyond-issues", ("1",), _has_returns_beyond_issues),
    Correction("bypassed-coil-line", ("1",), _coated_coil_while_bypassed),
    Correction("withheld-hap", ("1",), _withholds_a_hap_beside_a_total_of_none),
    Correction("impossible-recipe", ("1",), _has_a_recipe_of_impossible_density),
    Correction("cleaning-as-thinner", ("1",), _thins_with_a_cleaning_material),
    Correction("return-under-control", ("1",), _has_a_return_under_a_control),
    Correction("return-from-a-mix", ("1",), _has_a_net_return_from_a_mix),
    Correction("confirmed-wood-limit", ("1",), _had_a_laxer_permit_limit),
    Correction("reclaimed-counted-again", ("1",), _withheld_for("complies_by_reclaimed_solids")),
    Correction("twelve-months-restarted", ("1",), _restarts_its_months),
    Correction(
        "monitors-by-quarter-hour",
        ("1",),
        _has_emission_monitors,
        SensorDeviations("63-KK", "monitoring", _emission_monitors),
    ),
    Correction(
        "wood-enclosure-direction",
        ("1",),
        _wood_control_that(_lacks_flow_direction),
        SensorDeviations("63-QQQQ", "monitoring", lambda control: [control.id] * _lacks_flow_direction(control)),
    ),
    Correction(
        "wood-concentrator-direction",
        ("1",),
        _wood_control_that(_least_pressure_drops),
        SensorDeviations("63-QQQQ", "operating_limit", _least_pressure_drops),
    ),
)


def corrections_for(engine: str | None, period: Disagreement) -> tuple[str, ...]:
    """The names of those that can have changed what that engine said of the period."""
    return tuple(each.name for each in CORRECTIONS if engine in each.corrects_engines and each.can_apply(period))


def corrections_for_sensors(engine: str | None, deviation: Deviation, plant: Plant) -> tuple[str, ...]:
    """The names of those that can have changed what that engine said of a control's deviation."""
    rules = {source.rule for source in plant.sources if source.id == deviation.source}

    def covers(moves: SensorDeviations) -> bool:
        subjects = (name for control in plant.controls for name in moves.subjects(control))
        return moves.rule in rules and moves.kind == deviation.kind and deviation.subject in subjects

    return tuple(
        each.name for each in CORRECTIONS if engine in each.corrects_engines and each.moves and covers(each.moves)
    )
