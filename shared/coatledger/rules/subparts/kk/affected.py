"""Which presses make up a packaging source: 63.821(a)(2)."""

from collections.abc import Callable

from coatledger.contracts.plant import Group
from coatledger.contracts.times import Window
from coatledger.rules.books import Book
from coatledger.rules.case import Case
from coatledger.rules.spans import overlaps
from coatledger.rules.subpart import Outcome

_NOT_PACKAGING = ("publication_without_controls", "publication_with_controls", "area_source", "mainly_coating")


def packaging_groups(book: Book, window: Window) -> list[Group]:
    groups = (group for group in book.source.groups if group.option not in _NOT_PACKAGING)
    return [group for group in groups if overlaps(book.in_force(group), window)]


def as_one_source(judge: Callable[[Case], Outcome]) -> Callable[[Case], Outcome]:
    """63.825(b) sets one test for all presses. Groups that each pass a different test may fail every one together."""

    def judged(case: Case) -> Outcome:
        any_of_four = case.book.option(case.group).controlled
        for other in packaging_groups(case.book, case.parts[0].month.window):
            if other is not case.group and (any_of_four or other.option != case.group.option):
                case.doubt(
                    f"Group {other.id} is judged apart, but all of a source's presses must pass one test together for"
                    " the whole month (40 CFR 63.825(b)): put them in one group, and switch options between months."
                )
        return judge(case)

    return judged
