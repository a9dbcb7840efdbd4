"""What follows from a plant's definition alone: what its tests give, and which figures its rules need."""

from collections.abc import Iterator

from fastapi import APIRouter

from coatledger.contracts.controls import Control
from coatledger.contracts.plant import Plant
from coatledger.contracts.views import ControlView, IdleCredit, TestedLimit, TestResult
from coatledger.law.option import Option
from coatledger.law.rule import rule_named
from coatledger.plants.service import Plants
from coatledger.web.access import ReadablePlant

_DIVISORS = {
    "solids_volume": "solids_volume_pct",
    "deposited_solids": "solids_volume_pct",
    "solids": "solids_volume_pct",
    "solids_applied": "solids_volume_pct",
    "solids_mass": "solids_mass_pct",
    "volatile_mass": "volatile_mass_pct",
    "coating_less_water": "voc_less_water",
}


def needed_figures(plant: Plant) -> list[str]:
    """Each in its commonest form. The verdicts take the others too, and name what is still lacking."""
    options = [rule_named(source.rule).options[group.option] for source in plant.sources for group in source.groups]
    limits: list[tuple[bool, str]] = [(each.pollutant == "VOC", each.denominator or "") for each in options]
    limits += ((each.pollutant == "voc", each.per) for each in plant.permit.limits)
    limits += ((each.pollutant == "voc", "") for each in plant.permit.caps if each.pollutant != "usage")
    needed = {"density"}
    for is_voc, per in limits:
        needed |= {"voc_per_volume" if is_voc else "hap_mass_pct", _DIVISORS.get(per, "density")}
    return sorted(needed)


def _controlled_twin(own: Option, options: dict[str, Option]) -> str | None:
    """The option with controls that is most like a group's own."""
    alike = [name for name, each in options.items() if each.controlled and each.kinds & own.kinds]
    alike = [
        name for name in alike if (options[name].pollutant, options[name].compound) == (own.pollutant, own.compound)
    ]
    return min(
        alike,
        key=lambda name: (options[name].kinds != own.kinds, options[name].denominator != own.denominator),
        default=None,
    )


def _idle_credits(plant: Plant, control: Control) -> Iterator[IdleCredit]:
    for source in plant.sources:
        options = rule_named(source.rule).options
        served = [group for group in source.groups if not set(group.operations).isdisjoint(control.serves)]
        relying = {name for group in served if options[group.option].controlled for name in group.operations}
        for group in served:
            if not group.end and not relying.issuperset(set(group.operations).intersection(control.serves)):
                twin = _controlled_twin(options[group.option], options)
                yield IdleCredit(source=source.id, group=group.id, option=group.option, with_controls=twin)


def _results(plant: Plant, control: Control) -> Iterator[TestResult]:
    from coatledger.rules.arithmetic.exact import text
    from coatledger.rules.records.controls.measures import MEASURES, direction_of, unit_of
    from coatledger.rules.records.controls.performance import performances

    served = (
        each for each in plant.counting_sources if any(set(g.operations) & set(control.serves) for g in each.groups)
    )
    for name in dict.fromkeys(source.rule for source in served):
        seen = rule_named(name).view_of(control)
        for test in performances(seen, rule_named(name)):
            limits = (
                TestedLimit(
                    tag=sensor.tag,
                    limit_is=direction_of(sensor),
                    value=text(test.limits[sensor.tag].value),
                    unit=unit_of(sensor),
                    is_difference=MEASURES[sensor.measures].is_difference,
                )
                for sensor in seen.sensors
                if sensor.tag in test.limits
            )
            halves = (test.capture, test.destruction)
            capture, destruction = (text(half.share * 100) if half else None for half in halves)
            yield TestResult(
                date=test.date,
                rule=name,
                capture_pct=capture,
                destruction_pct=destruction,
                overall_pct=text(test.overall * 100) if all(halves) else None,
                limits=tuple(limits),
                without_limit=tuple(sensor.tag for sensor in seen.sensors if sensor.tag not in test.limits),
                faults=tuple(fault for half in halves if half and half.tested == test.date for fault in half.faults),
            )


def add_view_routes(router: APIRouter, service: Plants) -> None:
    @router.get("/plants/{plant}/needed-figures")
    def list_needed_figures(plant: ReadablePlant) -> list[str]:
        """The columns of the materials table that the plant's rules and permit need of a coating."""
        return needed_figures(service.definition(plant))

    @router.get("/plants/{plant}/control-views")
    def view_controls(plant: ReadablePlant) -> list[ControlView]:
        """What each control's tests establish under each rule, and the groups in which it earns nothing."""
        defined = service.definition(plant)
        return [
            ControlView(control=each.id, tests=tuple(_results(defined, each)), idle=tuple(_idle_credits(defined, each)))
            for each in defined.controls
        ]
