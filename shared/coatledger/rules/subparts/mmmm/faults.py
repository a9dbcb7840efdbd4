"""What makes a source's subcategories, activities or alternative unacceptable."""

from collections.abc import Iterator, Sequence
from datetime import date

from coatledger.contracts.plant import Activity, Group, Plant, Source
from coatledger.law.rule import rule_named, rules
from coatledger.law.schema import Alternatives, subcategories_of
from coatledger.rules.methods.subpart import Fault


def _at_once(group: Group, source: Source) -> list[Group]:
    start, end = max(group.start or date.min, source.compliance_date), group.end or date.max
    return [each for each in source.groups if max(each.start or date.min, start) <= min(each.end or date.max, end)]


def _group_faults(source: Source, group: Group) -> Iterator[Fault]:
    if len(subcategories_of(group)) > 1 and (group.alternative or group.option != "compliant_material"):
        yield "subcategory", "subcategories cannot be averaged: give each a group, or use an alternative and activities"
    if others := [
        each.id for each in _at_once(group, source) if each.alternative and each.alternative != group.alternative
    ]:
        yield (
            "alternative",
            f"must be that of group {others[0]}, since an alternative covers all of the source's coating",
        )
    has_activities = any(_meet(each.operations, group.operations) for each in source.activities)
    if has_activities and not any(
        each.alternative and _meet(each.operations, group.operations) for each in source.groups
    ):
        yield "alternative", "is needed for the source's activities to have any effect"


def _meet(first: Sequence[str], second: Sequence[str]) -> bool:
    """An empty list stands for all."""
    return not first or not second or bool(set(first) & set(second))


def _activity_faults(source: Source, index: int, activity: Activity, alternatives: Alternatives) -> Iterator[Fault]:
    name, grouped = activity.rule or source.rule, {each for group in source.groups for each in group.operations}
    if name not in (allowed := (source.rule, *alternatives.takes_in)):
        yield "rule", f"{name} cannot be taken in: use one of {', '.join(allowed)}"
    elif activity.subcategory not in ((known := rule_named(name).subcategories) or (None,)):
        yield "subcategory", f"must be one of {', '.join(known)}" if known else f"has no meaning under {name}"
    if name != source.rule and not activity.status:
        yield "status", f"is required: say whether it is an existing or a new source under {name}"
    if not (activity.operations or activity.materials):
        yield "operations", "name the activity's operations, its materials, or both"
    for operation in (each for each in activity.operations if each not in grouped):
        yield "operations", f"{operation} is in no group of this source"
    earlier = source.activities[:index]
    if any(
        _meet(each.operations, activity.operations) and _meet(each.materials, activity.materials) for each in earlier
    ):
        yield "operations", "overlaps an earlier activity: each coating on each operation may be in only one"


def _claim_faults(plant: Plant, source: Source, activity: Activity) -> Iterator[Fault]:
    """An activity has the limit that its coating would have alone, which the source that it belongs to has stated."""
    name = activity.rule or source.rule
    others = (each for each in plant.sources if each.rule == name and each is not source)
    owning = [(each, group) for each in others for group in each.groups if _meet(activity.operations, group.operations)]
    owning = owning if activity.rule else []
    for owner in [each for each, _ in owning] or [source] * (name == source.rule):
        if (activity.status or source.status) == "existing" != owner.status:
            yield "status", f"must be new, as source {owner.id} is"
    stated = {each for _, group in owning for each in subcategories_of(group)}
    if stated and activity.subcategory not in stated and not any(group.alternative for _, group in owning):
        owner, group = owning[0]
        yield "subcategory", f"must be {' or '.join(sorted(stated))}, as group {group.id} of source {owner.id} is"


def _neighbour_faults(source: Source, group: Group, other: Source, alternatives: Alternatives) -> Iterator[str]:
    """63.3881(e): an alternative takes in all coating under the other standards of part 63, and none under IIII."""
    own = {name for each in _at_once(group, source) for name in each.operations}
    theirs = {name for each in _at_once(group, other) for name in each.operations}
    if other.rule in alternatives.never_with:
        yield from (f"cannot cover {name}, which is under {other.rule}" for name in sorted(theirs & own))
    elif other.rule != source.rule and other.rule not in alternatives.takes_in:
        if theirs:
            yield f"must cover all of the plant's coating, and the limit of {other.rule} cannot be taken in"
    else:
        listed = (each for each in source.activities if each.rule == other.rule and not each.materials)
        for name in sorted(theirs - {name for each in listed for name in each.operations}):
            yield f"must cover {name} too: put it in a group of this source, and in an activity under {other.rule}"


def faults(plant: Plant, source: Source) -> Iterator[Fault]:
    alternatives = rule_named(source.rule).alternatives
    if alternatives is None:
        return
    others = [each for each in plant.sources if each is not source and each.rule in rules() and each.rule[:2] == "63"]
    for index, group in enumerate(source.groups):
        yield from ((f"groups.{index}.{path}", cause) for path, cause in _group_faults(source, group))
        for other in others if group.alternative else ():
            causes = _neighbour_faults(source, group, other, alternatives)
            yield from ((f"groups.{index}.alternative", cause) for cause in causes)
    for index, activity in enumerate(source.activities):
        found = (*_activity_faults(source, index, activity, alternatives), *_claim_faults(plant, source, activity))
        yield from ((f"activities.{index}.{path}", cause) for path, cause in found)
