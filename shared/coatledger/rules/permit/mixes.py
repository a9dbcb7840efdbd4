"""Which usage a content limit covers, and how it makes up coatings as applied."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from coatledger.contracts.permit import OTHER_COATINGS, ContentLimit
from coatledger.contracts.plant import Plant
from coatledger.contracts.reasons import Reason, reason
from coatledger.contracts.times import Window
from coatledger.rules.arithmetic.spans import Spans
from coatledger.rules.permit.counting import Count, Counting, Part, Perhaps
from coatledger.rules.permit.days import is_by_day
from coatledger.rules.records.usage.lines import Line


@dataclass(frozen=True)
class Mix:
    """A coating or a recipe, with what thinned it."""

    name: str
    count: Count


def _is_loose(line: Line) -> bool:
    """A solvent of which no record says what it went into."""
    return line.is_solvent and not line.added_to


def _name(line: Line) -> str:
    return line.added_to or line.material


def _categories(plant: Plant, line: Line) -> set[str]:
    """A recipe that no category lists is of its coatings' categories."""
    parts = next((recipe.parts for recipe in plant.recipes if recipe.id == line.added_to), {})
    for names in ({_name(line)}, {*parts}):
        if found := {each.id for each in plant.permit.categories if names.intersection(each.materials)}:
            return found
    return {OTHER_COATINGS}


def _under_no_limit(counting: Counting, term: ContentLimit, parts: Sequence[Part]) -> Iterator[Reason]:
    """A new product must not escape every limit because nobody has put it in a category."""
    catch_alls = [
        each
        for each in counting.plant.permit.limits
        if each.pollutant == term.pollutant and each.category in (None, OTHER_COATINGS)
    ]
    for line in (part.line for part in parts if not part.line.is_solvent):
        covering = (each for each in catch_alls if line.operation in counting.operations(each))
        in_force = Spans.of(*(counting.calendar.window(each.start, each.end) for each in covering))
        if _categories(counting.plant, line) == {OTHER_COATINGS} and line.used_time - in_force:
            yield reason("coating_in_no_category", _name(line), operation=line.operation)


def _unplaced(part: Part) -> Perhaps:
    return Perhaps((part,), reason("thinner_unplaced", part.line.material, operation=part.line.operation))


def _of_category(counting: Counting, term: ContentLimit, count: Count) -> Count:
    """A loose thinner is its own on a line that used no other category, and else may be."""
    placed = [part.line for part in count.all_parts if not _is_loose(part.line)]
    is_own = {id(line): term.category in _categories(counting.plant, line) for line in placed}
    own, others = ({line.operation for line in placed if is_own[id(line)] == wanted} for wanted in (True, False))

    def may_count(part: Part) -> bool:
        line = part.line
        return is_own.get(id(line), line.operation in own or line.operation not in others)

    def is_unsure(part: Part) -> bool:
        return _is_loose(part.line) and part.line.operation not in own - others

    parts = list(filter(may_count, count.parts))
    perhaps = [each for each in count.perhaps if may_count(each.parts[0])]
    return replace(
        count,
        parts=[part for part in parts if not is_unsure(part)],
        perhaps=[*perhaps, *map(_unplaced, filter(is_unsure, parts))],
        gaps=count.gaps | dict.fromkeys(_under_no_limit(counting, term, count.all_parts)),
    )


def covered(counting: Counting, term: ContentLimit, count: Count) -> Count:
    count = count.only(lambda part: term.includes_cleaning or part.line.kind != "cleaning")
    return _of_category(counting, term, count) if term.category else count


def _times(counting: Counting, parts: Sequence[Part]) -> Iterator[Spans]:
    """In which to judge a mix beside the whole period: each formulation's time, and each day if records allow."""
    lines = [part.line for part in parts]
    edges = sorted({edge for line in lines for edge in line.time.hull})
    if len(edges) > 2:
        yield from (Spans.of(Window(*pair)) for pair in pairwise(edges))
    if any(line.is_solvent for line in lines) and is_by_day(lines):
        used = Spans.union(line.used_time for line in lines if not line.is_solvent)
        yield from (Spans.of(window) for _, window in counting.days_of(parts[0].releases.month).touched_by(used))


def _variants(counting: Counting, count: Count, parts: Sequence[Part], loose: Sequence[Part]) -> Iterator[Count]:
    yield replace(count, parts=list(parts), perhaps=list(map(_unplaced, loose)))
    for time in _times(counting, (*parts, *loose)):
        own, more = ([part for each in some if (part := each.during(time)).line.size > 0] for some in (parts, loose))
        if not all(part.line.is_solvent for part in own):
            yield replace(count, parts=own, perhaps=list(map(_unplaced, more)))


def mixes(counting: Counting, count: Count) -> Iterator[Mix]:
    """A loose thinner is in the operation's only coating. Among several it may be in any, so each is tried with it."""
    placed: dict[str, dict[str, list[Part]]] = defaultdict(lambda: defaultdict(list))
    loose: dict[str, list[Part]] = defaultdict(list)
    for part in (part._replace(is_untimed=True) for part in count.parts if part.line.was_used):
        line = part.line
        (loose[line.operation] if _is_loose(line) else placed[line.operation][_name(line)]).append(part)
    unsure = [part._replace(is_untimed=True) for each in count.perhaps for part in each.parts]
    for operation in sorted({*placed, *loose}):
        named, thinners = placed[operation], loose[operation]
        if not named:
            yield Mix(thinners[0].line.material, replace(count, parts=[], perhaps=list(map(_unplaced, thinners))))
        for name, parts in sorted(named.items()):
            own, more = ([*parts, *thinners], []) if len(named) == 1 else (parts, thinners)
            more = [*more, *(part for part in unsure if part.line.operation == operation)]
            yield from (Mix(name, each) for each in _variants(counting, count, own, more))
