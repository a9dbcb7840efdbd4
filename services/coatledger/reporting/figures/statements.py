"""Which affirmative statements the records support. What is not known is never stated."""

from collections.abc import Callable

from coatledger.contracts.report_figures import Figures, Statement
from coatledger.reporting.figures.doubts import failures_without_outage, first_day_without_plan
from coatledger.reporting.scope import ReportScope

Condition = Callable[[ReportScope, Figures], bool]


def emission_limits_met(scope: ReportScope, figures: Figures) -> bool:
    exceeded = any(period.status == "deviation" for period in figures.periods)
    return not exceeded and not figures.deviations_of("emission_limit", "material")


def operating_limits_met(scope: ReportScope, figures: Figures) -> bool:
    return not figures.deviations_of("operating_limit")


def no_deviation_recorded(scope: ReportScope, figures: Figures) -> bool:
    return not figures.deviations and all(each.outcome == "no_deviation" for each in figures.checks)


def planned(scope: ReportScope, figures: Figures) -> bool:
    return not first_day_without_plan(scope, figures)


def has_monitors(scope: ReportScope, figures: Figures) -> bool:
    return any(control.monitors for control in figures.controls_needing_monitors)


def monitored_throughout(scope: ReportScope, figures: Figures) -> bool:
    """Every control had tested limits, and valid readings to hold against them but for excused downtime."""
    if figures.deviations_of("monitoring") or figures.untested or any(failures_without_outage(figures)):
        return False
    return all(
        control.monitors and all(monitor.unexcused_hours == "0" for monitor in control.monitors)
        for control in figures.controls_needing_monitors
    )


def never_down(scope: ReportScope, figures: Figures) -> bool:
    return monitored_throughout(scope, figures) and not figures.outages_in("calibration", "malfunction", "repair")


def monitors_in_control(scope: ReportScope, figures: Figures) -> bool:
    return not figures.outages_in("out_of_control") and all(each.result == "pass" for each in figures.inspections)


def downtime_explained(scope: ReportScope, figures: Figures) -> bool:
    return all(each.cause and each.category != "unknown" for each in figures.deviations_of("monitoring"))


def on_summary_form(scope: ReportScope, figures: Figures) -> bool:
    return scope.rule.summary_form


def downtime_is_reported(scope: ReportScope, figures: Figures) -> bool:
    """Otherwise the summary form's statement that there was none says more."""
    return not (scope.rule.summary_form and never_down(scope, figures))


def limits_are_stated_apart(scope: ReportScope, figures: Figures) -> bool:
    """As 60.465(c) asks, unless the statement that there were no deviations at all says more."""
    return scope.rule.states_limits_apart and not _is_supported("no_deviations", scope, figures)


CONDITIONS: dict[Statement, tuple[Condition, ...]] = {
    "no_deviations": (emission_limits_met, no_deviation_recorded, monitored_throughout, planned),
    "within_limits": (limits_are_stated_apart, emission_limits_met),
    "no_excursions": (on_summary_form, has_monitors, monitored_throughout, operating_limits_met),
    "no_downtime": (on_summary_form, has_monitors, never_down, monitors_in_control),
    "never_out_of_control": (downtime_is_reported, has_monitors, downtime_explained, monitors_in_control),
}


def _is_supported(statement: Statement, scope: ReportScope, figures: Figures) -> bool:
    return all(holds(scope, figures) for holds in CONDITIONS[statement])


def statements(scope: ReportScope, figures: Figures) -> tuple[Statement, ...]:
    if not figures.options or not figures.is_whole:
        return ()
    return tuple(each for each in CONDITIONS if _is_supported(each, scope, figures))
