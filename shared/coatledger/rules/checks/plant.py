"""Everything that makes a plant's definition unacceptable, each with its path in plant.yaml."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise

from coatledger.contracts.densities import impossible_density
from coatledger.contracts.plant import Group, Plant, Source
from coatledger.contracts.times import add_months
from coatledger.contracts.units import UNITS
from coatledger.contracts.values import split_quantity
from coatledger.law.option import Option
from coatledger.law.rule import Rule, rules, table
from coatledger.law.schema import subcategories_of
from coatledger.rules.checks.controls import control_faults
from coatledger.rules.checks.faults import at_once, inside, repeated, reversed_dates, unknown_name
from coatledger.rules.checks.permit import permit_faults
from coatledger.rules.methods.limits import Limit
from coatledger.rules.methods.subpart import Fault
from coatledger.rules.periods import ACCOUNTING_DAYS, ONE_DAY, Days
from coatledger.rules.records.materials.substances import name_key, valid_cas
from coatledger.rules.subparts import methods_of, subpart_of

_SOURCE_SETTINGS = ("emission_factors", "elected_tests", "activities", "small_use_coatings")
_GROUP_SETTINGS = ("subcategory", "alternative_limit_approved", "alternative")


def _unread(model: Source | Group, names: tuple[str, ...], rule: Rule) -> Iterator[Fault]:
    for name in names:
        if getattr(model, name) and name not in rule.settings:
            yield name, f"has no meaning under {rule.rule}"


def _permit_limit_faults(source: Source, group: Group, rule: Rule) -> Iterator[Fault]:
    if not group.permit_limit:
        return
    option, limit = rule.options[group.option], Limit.of(rule.limit_for(source, group, date.max))
    if UNITS[group.permit_limit.split()[1]].dimension != UNITS[limit.symbol].dimension:
        yield "permit_limit", f"does not fit this option, whose limit is in {limit.unit}"
        return
    if limit.from_permit(group.permit_limit).is_laxer_than(limit) and limit.confirmed and not option.calculated_limit:
        yield "permit_limit", f"is less strict than the rule's limit of {limit.shown} {limit.unit}"


def _subcategory_faults(rule: Rule, group: Group) -> Iterator[Fault]:
    if rule.subcategories and not subcategories_of(group):
        yield "subcategory", f"is required: use one or more of {', '.join(rule.subcategories)}"
    for name in subcategories_of(group) if rule.subcategories else ():
        yield from unknown_name("subcategory", "subcategory", name, rule.subcategories)


def _transfer_faults(plant: Plant, rule: Rule, group: Group) -> Iterator[Fault]:
    if not (rule.transfer_efficiencies or rule.applications):
        return
    for operation in map(plant.operation, group.operations):
        if operation.spray and rule.transfer_efficiencies:
            sprays = {row["spray"] for row in table(rule.transfer_efficiencies) if row["spray"]}
            yield from unknown_name("operations", f"spray of {operation.id}", operation.spray, sprays)
        if operation.application and rule.applications:
            what = f"{rule.rule} application of {operation.id}"
            yield from unknown_name("operations", what, operation.application, rule.applications)
        stated = [f"{each.material or operation.id} on {each.date}" for each in rule.stated_transfer(operation)]
        yield from repeated("operations", "transfer efficiency of", stated)


def _source_faults(plant: Plant, source: Source) -> Iterator[Fault]:
    rule = rules().get(source.rule)
    if rule is None:
        yield from unknown_name("rule", "rule", source.rule, rules())
        return
    yield from _unread(source, _SOURCE_SETTINGS, rule)
    for option in rule.options.values():
        yield from unknown_name("rule", f"method in the rule.toml of {rule.rule}", option.method, methods_of(rule.rule))
    own_faults = list(subpart_of(rule.rule).faults(plant, source))
    for index, group in enumerate(source.groups):
        own_faults += inside(
            f"groups.{index}", (*_subcategory_faults(rule, group), *_transfer_faults(plant, rule, group))
        )
    yield from repeated(
        "emission_factors.{}", "test of", [f"{each.material} on {each.date}" for each in source.emission_factors]
    )
    yield from own_faults
    for index, group in enumerate(source.groups):
        faults = [*_unread(group, _GROUP_SETTINGS, rule), *reversed_dates(group)]
        faults += unknown_name("option", f"{source.rule} option", group.option, rule.options)
        faults += repeated("operations.{}", "operation", group.operations)
        if any(other.id == group.id and at_once(other, group) for other in source.groups[:index]):
            faults.append(("id", f"the source already has a group {group.id!r}"))
        if group.option in rule.options and not own_faults:
            faults += _permit_limit_faults(source, group, rule)
        yield from inside(f"groups.{index}", faults)


def _double_judgements(plant: Plant) -> Iterator[Fault]:
    """63.4891: never two options at once on one operation. Two rules may each have their own."""
    seen: dict[tuple[str, str], list[tuple[Group, Option]]] = {}
    for source_index, source in enumerate(plant.sources):
        options = rules()[source.rule].options if source.rule in rules() else {}
        for index, group in enumerate(source.groups):
            option = options.get(group.option)
            for operation in dict.fromkeys(group.operations) if option and option.exclusive else ():
                earlier = seen.setdefault((source.rule, operation), [])
                for other, its_option in earlier:
                    if option and option.kinds & its_option.kinds and at_once(other, group):
                        cause = (
                            f"{operation} is also in group {other.id} at the same time: give them `from` and `to` dates"
                        )
                        yield f"sources.{source_index}.groups.{index}.operations", cause
                earlier.append((group, options[group.option]))


def _misspelt(plant: Plant, name: str) -> Iterator[Fault]:
    """A slip in a name would make a second operation, whose usage no federal rule judges."""
    grouped = {each for source in plant.sources for group in source.groups for each in group.operations}
    for other in () if name in grouped else sorted(each for each in grouped if name_key(each) == name_key(name)):
        yield "id", f"{name!r} is nearly {other!r}, which a group names: spell them alike, or tell them apart"


def _operation_faults(plant: Plant) -> Iterator[Fault]:
    if not plant.operation_names:
        yield "operations", "name at least one operation, here or in a group of one of the `sources`"
    types = {name for rule in rules().values() for name in rule.operation_types}
    yield from repeated("operations.{}.id", "operation", [operation.id for operation in plant.operations])
    sensors = {sensor.tag for sensor in plant.sensors}
    for index, operation in enumerate(plant.operations):
        faults = list(_misspelt(plant, operation.id))
        if operation.type:
            faults += unknown_name("type", "type of operation", operation.type, types)
        if operation.running_signal and operation.running_signal.tag in sensors:
            faults.append(
                ("running_signal.tag", "is a control's sensor, which cannot also say when the operation runs")
            )
        yield from inside(f"operations.{index}", faults)


def _calendar_faults(plant: Plant) -> Iterator[Fault]:
    months = sorted(enumerate(plant.accounting_months), key=lambda item: item[1].month)
    yield from repeated("accounting_months.{}.month", "month", [each.month for each in plant.accounting_months])
    for index, each in months:
        if (length := Days(each.start, each.end).length) not in ACCOUNTING_DAYS:
            yield f"accounting_months.{index}.to", f"the month has {length} days, and must have 28 to 35"
        if not each.start <= date.fromisoformat(f"{each.month}-15") <= each.end:
            yield f"accounting_months.{index}.month", "must be the calendar month whose 15th it includes"
    for (_, before), (index, after) in pairwise(months):
        if after.month == add_months(before.month, 1) and after.start != before.end + ONE_DAY:
            yield (
                f"accounting_months.{index}.from",
                f"must be the day after {before.month} ends, {before.end + ONE_DAY}",
            )


def _other_faults(plant: Plant) -> Iterator[Fault]:
    if plant.records_end and plant.records_end < plant.records_begin:
        yield "records_end", f"{plant.records_end} is before records_begin, {plant.records_begin}"
    recipes = [recipe.id for recipe in plant.recipes]
    yield from repeated("recipes.{}.id", "recipe", recipes)
    for index, recipe in enumerate(plant.recipes):
        for part in (part for part in recipe.parts if part in recipes):
            yield f"recipes.{index}.parts", f"{part} is itself a recipe: list its materials here"
        if recipe.density and (cause := impossible_density(*split_quantity(recipe.density))):
            yield f"recipes.{index}.density", cause
    for index, substance in enumerate(plant.additional_hap):
        if not valid_cas(substance.cas):
            yield f"additional_hap.{index}.cas", f"{substance.cas!r} is not a valid CAS number"


def check_plant(plant: Plant) -> list[Fault]:
    faults = list(repeated("sources.{}.id", "source", [source.id for source in plant.sources]))
    for index, source in enumerate(plant.sources):
        faults += inside(f"sources.{index}", _source_faults(plant, source))
    for more in (_double_judgements, control_faults, _operation_faults, _calendar_faults, _other_faults, permit_faults):
        faults += more(plant)
    return list(dict.fromkeys(faults))
