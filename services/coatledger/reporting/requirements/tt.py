"""40 CFR part 60, subpart TT: metal coil surface coating."""

from coatledger.reporting.requirements import general
from coatledger.reporting.requirements.model import Deadline, Form, Requirements, items

_SEMIANNUAL = (
    *items(
        "60.465",
        ("(c)", "Each month over the limit", "limit_deviations"),
        ("(c)", "A statement, where no month was over the limit", "statements"),
    ),
    *items(
        "60.465",
        ("(d)", "Each drop in an incinerator's temperature", "parameter_deviations"),
        ("(d)", "A statement, where there was no drop", "statements"),
        controlled=True,
    ),
    *items(
        "60.7",
        ("(c)(1)", "Size and times of each excess", "parameter_deviations"),
        ("(c)(2)", "Startups, shutdowns and malfunctions, with causes and actions", "malfunctions"),
        ("(c)(3)", "Each time that a monitor was inoperative", "downtime"),
        ("(c)(4)", "A statement, where nothing was exceeded or down", "statements"),
        ("(d)", "Monitors and their latest audit", "monitors"),
        ("(d)", "Operating time, and excess time by cause", "totals"),
        ("(d)", "Monitor downtime by cause", "downtime"),
        ("(d)", "Changes since the last report", "changes"),
        ("(d)(1), (2)", "Whether the full report is needed", "totals"),
        controlled=True,
    ),
)

_QUARTERLY = items(
    "60.465",
    ("(c)", "Each month's volume-weighted average", "results"),
    ("(c)", "Each month over the limit", "limit_deviations"),
)

_INITIAL = (
    *items("60.465", ("(a)", "Weighted average VOC content, with and without the control", "calculations")),
    *items(
        "60.465(b)",
        ("(1)", "Overall destruction rate, and the calculated limit", "calculations"),
        ("(2)", "Incinerator temperatures at which compliance was shown", "tests"),
        controlled=True,
    ),
)

REQUIREMENTS = Requirements(
    rule="60-TT",
    title="Metal Coil Surface Coating",
    pollutant="VOC",
    forms={
        "semiannual": Form("Semiannual Excess Emission and Monitoring Report", "60.465(c), (d)", _SEMIANNUAL),
        "quarterly": Form("Quarterly Excess Emission Report", "60.465(c)", _QUARTERLY),
        "compliance-status": Form("Initial Compliance Report", "60.465(a), (b)", _INITIAL),
        "performance-test": Form(
            general.PERFORMANCE_TEST.title, "60.8(a)", items("60.8", ("(a)", "Results of the test", "tests"))
        ),
        "monthly": general.monthly_record(
            "60.465(e)", *items("60.465", ("(e)", "The month's data and calculations", "calculations"))
        ),
    },
    report_due=Deadline(30, "60.7(c)"),
    # 60.8(a) counts from reaching full production, which no record gives. The initial month stands in for it.
    status_due=Deadline(30, "60.8(a)"),
    initial_notice=Deadline(15, "60.7(a)(3)"),
    test_notice=Deadline(30, "60.8(d)"),
    test_report=Deadline(60, "60.8(a)"),
    initial_test="60.8(a)",
    summary_form=True,
    recipes={"intermittent_controls": "intermittent"},
    balanced_when_untested=("carbon_adsorber", "condenser"),
)
