"""Which side of its limit a period must be on, and what to say where printed figures seem to contradict a verdict."""

from decimal import Context, Decimal

from coatledger.contracts.findings import Period
from coatledger.contracts.rounding import rounded_limit
from coatledger.law.rule import folders, rule_named


def has_minimum(period: Period) -> bool:
    """Whether its value must reach its limit. A permit's cap is under no rule, and is a maximum."""
    rule = rule_named(period.rule) if period.rule in folders() else None
    return bool(rule and period.option in rule.options and rule.is_minimum(period.option))


def _seems_otherwise(period: Period, value: str | None, limit: str | None) -> bool:
    if value is None or limit is None or period.status not in ("compliant", "deviation"):
        return False
    over = Decimal(limit) - Decimal(value) if has_minimum(period) else Decimal(value) - Decimal(limit)
    return over > 0 if period.status == "compliant" else over < 0


def us_limit_note(period: Period) -> str | None:
    """Why the value in US units is on the other side of the US limit than the verdict says."""
    if _seems_otherwise(period, period.value, period.limit) or not (period.value and period.limit and period.value_us):
        return None
    if not _seems_otherwise(period, period.value_us, period.limit_us) or not Decimal(period.value):
        return None
    converted = Context(prec=12).divide(Decimal(period.limit) * Decimal(period.value_us), Decimal(period.value))
    exact = rounded_limit(converted, is_minimum=has_minimum(period), digits=4, beside=period.value_us)
    return (
        f"The metric limit decides. {period.limit} {period.unit} is {exact:f} {period.unit_us},"
        f" which the rule prints as {period.limit_us}."
    )


def verdict_note(period: Period) -> str | None:
    """Why the status is not what value against limit suggests, in either system of units. None where it is."""
    return period.basis if _seems_otherwise(period, period.value, period.limit) else us_limit_note(period)
