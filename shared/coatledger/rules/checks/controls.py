"""Faults in the controls of a plant's definition."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date

from coatledger.contracts.controls import Capture, Control, PerformanceTest, Sensor, TimedReading
from coatledger.contracts.plant import Plant
from coatledger.contracts.units import ACTUAL_FLOW
from coatledger.law.rule import Rule, rules
from coatledger.law.schema import CONTROL_SETTINGS
from coatledger.rules.arithmetic.exact import short, total
from coatledger.rules.checks.faults import at_once, inside, repeated, reversed_dates, unknown_name
from coatledger.rules.methods.subpart import Fault
from coatledger.rules.records.controls import efficiency
from coatledger.rules.records.controls.doubtful_tests import asks_for_nothing, false_readings
from coatledger.rules.records.controls.measures import ALTERNATIVE, DEVICE_TYPES, MEASURES, unit_of
from coatledger.rules.records.controls.performance import stated_limit

_MONITORS = frozenset(("inlet_concentration", "outlet_concentration", "inlet_flow"))


def _attempt(path: str, action: Callable[..., object], *arguments: object) -> Iterator[Fault]:
    try:
        action(*arguments)
    except ValueError as error:
        yield path, str(error)


def _direction_faults(sensor: Sensor, its_rules: list[Rule]) -> Iterator[Fault]:
    if measure := MEASURES.get(sensor.measures):
        fixed = {measure.direction or rule.monitoring.directions.get(sensor.measures) for rule in its_rules}
        for direction in fixed or {measure.direction}:
            if direction is None and not sensor.limit_is:
                yield "limit_is", "say whether the permit makes this limit a minimum or a maximum"
            elif direction and sensor.limit_is not in (None, direction):
                yield "limit_is", f"the rule makes this limit a {direction}"


def _sensor_faults(sensor: Sensor) -> Iterator[Fault]:
    measure = MEASURES.get(sensor.measures)
    if measure is None:
        yield from unknown_name("measures", "measure", sensor.measures, MEASURES)
        return
    if measure.dimension and sensor.unit == "state":
        yield "unit", "is required, but is missing or empty"
    else:
        yield from _attempt("unit", unit_of, sensor)
    if sensor.measures == ALTERNATIVE and not sensor.approval:
        yield "approval", "name the approval under 63.8(f) that allows this parameter"
    if sensor.replaces and sensor.measures != ALTERNATIVE:
        yield "replaces", f"only an {ALTERNATIVE} can replace a required sensor"
    for name in sensor.replaces:
        yield from unknown_name("replaces", "measure", name, MEASURES)
    if measure.judged == "each" and not sensor.holds_for:
        yield "holds_for", "give the longest time between two regenerations, such as 24 h"
    low, high = sensor.plausible_min, sensor.plausible_max
    if low is not None and high is not None and low >= high:
        yield "plausible_max", "must be above plausible_min"


def _capture_faults(capture: Capture, its_rules: list[Rule]) -> Iterator[Fault]:
    known = {name for rule in rules().values() for name in rule.testing.protocols}
    if bool(capture.efficiency) == bool(capture.protocol) or (capture.efficiency and capture.runs):
        yield "", "give either an `efficiency`, or a `protocol` with its runs"
    elif capture.protocol and capture.protocol not in known:
        yield from unknown_name("protocol", "protocol", capture.protocol, known)
    elif capture.protocol and (capture.protocol == efficiency.ENCLOSURE) == bool(capture.runs):
        yield "runs", "a permanent total enclosure has no runs, and every other protocol needs them"
    else:
        yield from _attempt("runs", efficiency.capture_of, capture)
        for data in its_rules:
            if capture.protocol and capture.protocol not in data.testing.protocols:
                yield "protocol", f"{data.rule} does not allow {capture.protocol}"


def _test_faults(control: Control, test: PerformanceTest, its_rules: list[Rule]) -> Iterator[Fault]:
    if test.capture:
        yield from inside("capture", _capture_faults(test.capture, its_rules))
    if test.destruction and bool(test.destruction.efficiency) == bool(test.destruction.runs):
        yield "destruction", "give either an `efficiency` or `runs`"
    elif test.destruction:
        yield from _attempt("destruction.runs", efficiency.destruction_of, test.destruction)
    yield from _test_limit_faults(control, test)
    for sensor in (each for each in control.sensors if not any(_sensor_faults(each))):
        yield from _toothless_limit_faults(sensor, test)


def _toothless_limit_faults(sensor: Sensor, test: PerformanceTest) -> Iterator[Fault]:
    """A recorder's error among a test's readings, or a minimum of nothing, sets a limit that anything meets."""
    for value in false_readings(sensor, test):
        yield "readings", f"{value} is no valid reading of {sensor.tag}, and would set its limit: leave it out"
    with suppress(ValueError):  # A limit that cannot be read has a fault of its own.
        if asks_for_nothing(sensor, test):
            key = "limits" if sensor.tag in test.limits else "readings"
            yield key, f"a minimum of 0 for {sensor.tag} is met with the equipment off"


def _test_limit_faults(control: Control, test: PerformanceTest) -> Iterator[Fault]:
    sensors = {sensor.tag: sensor for sensor in control.sensors}
    for name, tags in (("readings", test.readings), ("limits", test.limits)):
        for tag in tags:
            yield from unknown_name(name, "sensor", tag, sensors)
            if tag in sensors and (measure := MEASURES.get(sensors[tag].measures)) and not measure.has_limit:
                yield name, f"{tag} measures {sensors[tag].measures}, which has no limit"
    for tag, readings in test.readings.items():
        if tag in test.limits:
            yield "limits", f"{tag} has both readings and a limit: give one or the other"
        if len({isinstance(reading, TimedReading) for reading in readings}) != 1:
            yield "readings", f"{tag} needs at least one reading, and a duration for all of them or for none"
    for tag, quantity in test.limits.items():
        if tag in sensors and not any(_sensor_faults(sensors[tag])):
            yield from _attempt(f"limits.{tag}", stated_limit, quantity, sensors[tag])


def _none_reading(setting: str, its_rules: list[Rule]) -> list[Rule]:
    """It is enough that one of a control's rules reads a setting, since the others do not see it."""
    return [] if any(setting in rule.settings for rule in its_rules) else its_rules


def _monitor_faults(control: Control, its_rules: list[Rule]) -> Iterator[Fault]:
    given = [each.measures for each in control.sensors if each.measures in (*_MONITORS, "outlet_flow")]
    if given:
        needed = _MONITORS | ({"outlet_flow"} if control.type.endswith("oxidizer") else set())
        if not needed <= set(given) or len(given) != len(set(given)):
            yield "sensors", f"continuous monitors need exactly one each of {', '.join(sorted(needed))}"
        flows = (each.unit for each in control.sensors if each.measures in ("inlet_flow", "outlet_flow"))
        if "outlet_flow" in given and any(unit.lower() == ACTUAL_FLOW for unit in flows):
            yield "sensors", "an inlet and an outlet differ in temperature, so both flows must be standard ones"
        for rule in _none_reading("emission_monitors", its_rules):
            yield "sensors", f"{rule.rule} gives no credit by inlet and outlet monitors"


def _one_control_faults(plant: Plant, control: Control) -> Iterator[Fault]:
    its_rules = [
        rule
        for source in plant.sources
        if (rule := rules().get(source.rule))
        and any(set(group.operations) & set(control.serves) for group in source.groups)
    ]
    yield from unknown_name("type", "type of control", control.type, DEVICE_TYPES)
    for device in control.followed_by:
        yield from unknown_name("followed_by", "type of control", device, DEVICE_TYPES)
    for operation in control.serves:
        yield from unknown_name("serves", "operation", operation, plant.operation_names)
    yield from repeated("serves.{}", "operation", control.serves)
    yield from reversed_dates(control)
    for name in (name for name in CONTROL_SETTINGS if getattr(control, name)):
        for rule in _none_reading(name, its_rules):
            yield name, f"has no meaning under {rule.rule}"
    if control.liquid_balance and control.type.endswith("oxidizer"):
        yield "liquid_balance", "an oxidizer recovers no solvent"
    for index, sensor in enumerate(control.sensors):
        yield from inside(f"sensors.{index}", (*_sensor_faults(sensor), *_direction_faults(sensor, its_rules)))
    yield from repeated("sensors.{}.tag", "sensor", [sensor.tag for sensor in control.sensors])
    yield from _monitor_faults(control, its_rules)
    yield from repeated("tests.{}.date", "test of", [test.date for test in control.tests])
    for index, test in enumerate(control.tests):
        yield from inside(f"tests.{index}", _test_faults(control, test, its_rules))
    for index, approved in enumerate(control.approved_during_deviations):
        yield from inside(f"approved_during_deviations.{index}", reversed_dates(approved))
        if any(at_once(approved, other) for other in control.approved_during_deviations[:index]):
            yield f"approved_during_deviations.{index}", "overlaps an approval before it"


def _capture_on(control: Control, day: date) -> Capture | None:
    tests = sorted((test for test in control.tests if test.capture and test.date <= day), key=lambda test: test.date)
    in_service = (control.start or date.min) <= day <= (control.end or date.max)
    return tests[-1].capture if tests and in_service else None


def _sharing_faults(plant: Plant, index: int, control: Control) -> Iterator[Fault]:
    """Two controls on one operation must not both take credit for the same emissions."""
    for operation in control.serves:
        others = [each for each in plant.controls[:index] if operation in each.serves and at_once(each, control)]
        together = [*others, control]
        if others and not all(each.parallel and each.tests and each.type != "solvent_recovery" for each in together):
            yield (
                "serves",
                f"{others[0].id} also serves {operation}. Devices in series are one control, with `followed_by`;"
                " tested controls that capture different parts of it each need `parallel: true`",
            )
        elif others:
            days = {day for each in together for day in (each.start, *(test.date for test in each.tests)) if day}
            for day in sorted(days):
                captures = filter(None, (_capture_on(each, day) for each in together))
                if (captured := total(efficiency.capture_of(capture)[0] for capture in captures)) > 1:
                    yield "serves", f"from {day} the controls of {operation} capture {short(captured * 100)} % together"


def control_faults(plant: Plant) -> Iterator[Fault]:
    yield from repeated("controls.{}.id", "control", [control.id for control in plant.controls])
    sound = True
    sensors: dict[str, Sensor] = {}
    for index, control in enumerate(plant.controls):
        faults = list(_one_control_faults(plant, control))
        sound &= not faults
        if sound:
            faults += _sharing_faults(plant, index, control)
        for position, sensor in enumerate(control.sensors):
            if sensors.setdefault(sensor.tag, sensor) != sensor:
                faults.append((f"sensors.{position}", f"{sensor.tag} is described differently elsewhere"))
        yield from inside(f"controls.{index}", faults)
