"""Supposes that one material takes another's place, or that a group uses another option."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from coatledger.compliance.lookahead.recovery import KeptRecovery, keeping_recovery
from coatledger.compliance.lookahead.supposing import WhatIfRecords, supposed_usage
from coatledger.compliance.lookahead.targets import Outlook, Target
from coatledger.contracts.measured import DeclaredTotal
from coatledger.contracts.plant import Group, Recipe
from coatledger.contracts.problems import Problem, Refused
from coatledger.contracts.times import Window, months_from
from coatledger.contracts.usage import Usage, Waste
from coatledger.rules import engine
from coatledger.rules.arithmetic.exact import ONE, total
from coatledger.rules.arithmetic.spans import Spans, overlaps
from coatledger.rules.records.source_records import SourceMonth
from coatledger.rules.records.stored import Records
from coatledger.rules.records.usage.flows import Directness, Flow, Stream, TimedUse


def under_option(target: Target, records: Records, option: str) -> tuple[Target, Records]:
    if not isinstance(target.subject, Group):
        raise Refused(f"{target.subject.id} belongs to the permit, and has no options")
    plant, changed = records.plant.record, target.subject.model_copy(update={"option": option})
    sources = tuple(
        source.model_copy(update={"groups": tuple(changed if g is target.subject else g for g in source.groups)})
        for source in plant.sources
    )
    plant = plant.model_copy(update={"sources": sources})
    if faults := engine.check_plant(plant):
        raise Refused(Problem(cause=cause, column=path) for path, cause in faults)
    return replace(target, subject=changed), WhatIfRecords(records, plant=plant)


class Swap:
    """On every operation, and inside recipes too."""

    def __init__(self, outlook: Outlook, old: str, new: str, ratio: Decimal, since: date) -> None:
        self._outlook, self._calendar = outlook, outlook.source_records.calendar
        since = max(since, min(outlook.period.start, outlook.month.days.first))
        self._window = self._calendar.window(since, outlook.month.days.last)
        names = months_from(self._calendar.month_of(since), outlook.month.name)
        self._months = [outlook.source_records.month(name) for name in names]
        self._new, self._recipes = new, list[Recipe]()
        self._replacements = {old: (new, Fraction(ratio))}
        for recipe in (recipe for recipe in outlook.plant.recipes if old in recipe.parts):
            self._replace_in(recipe, old, ratio)

    def _replace_in(self, recipe: Recipe, old: str, ratio: Decimal) -> None:
        if any(self._new == each.id for each in self._outlook.plant.recipes):
            raise Refused(f"{old} is part of the recipe {recipe.id}, which cannot hold the recipe {self._new}")
        parts = {name: share for name, share in recipe.parts.items() if name != old}
        parts[self._new] = parts.get(self._new, 0) + recipe.parts[old] * ratio
        self._recipes.append(recipe.model_copy(update={"id": f"{recipe.id} with {self._new}", "parts": parts}))
        growth = total(map(Fraction, parts.values())) / total(map(Fraction, recipe.parts.values()))
        self._replacements[recipe.id] = self._recipes[-1].id, growth

    def _refuse_counted(self, month: SourceMonth) -> None:
        for stream, uses in month.ledger.uses.items():
            is_involved = stream.material == self._new or stream.material in self._replacements
            is_counted = stream.directness != Directness.ROWS and stream.operation in self._outlook.operations
            ends = [use.window.end_ms for use in uses if overlaps(use.window, self._window)]
            if is_involved and is_counted and ends:
                raise Refused(
                    f"{stream.material} on {stream.operation} is measured by counts or a meter, which a swap cannot"
                    f" rewrite: start the swap after {self._calendar.day_at(max(ends) - 1)}"
                )

    def _rewritten(self, row: Usage) -> Iterator[Usage]:
        """A row that straddles the first day is split as the rules would spread it."""
        start_ms, end_ms = window = self._calendar.window_of(row.start, row.end)
        stream = Stream(row.operation, row.material, row.unit, Directness.ROWS, row.reclaimed, row.added_to or "")
        quantity = Fraction(row.quantity)
        if start_ms < self._window.start_ms:
            before = Window(start_ms, self._window.start_ms)
            flow = Flow([TimedUse(window, quantity, ())], self._months[0].ledger.running(row.operation))
            yield supposed_usage(stream, before, kept := flow.amount(Spans.of(before)))
            start_ms, quantity = before.end_ms, quantity - kept
        material, factor = self._replacements.get(row.material, (row.material, ONE))
        added_to, _ = self._replacements.get(stream.added_to, (stream.added_to, ONE))
        stream = stream._replace(material=material, added_to=added_to)
        yield supposed_usage(stream, Window(start_ms, end_ms), quantity * factor)

    def rows(self) -> list[Usage]:
        found = self._outlook.records.during(Usage, self._calendar.query(self._window)) if self._months else ()
        return [
            row
            for row in (entry.record for entry in found)
            if row.material in self._replacements or row.added_to in self._replacements
            if overlaps(self._calendar.window_of(row.start, row.end), self._window)
        ]

    def meets_waste(self) -> bool:
        swapped = {row.operation for row in self.rows()} & set(self._outlook.operations)
        wastes = self._outlook.records.during(Waste, self._window) if swapped else ()
        return any(entry.record.operation in swapped for entry in wastes)

    def made(self) -> KeptRecovery:
        records, plant = self._outlook.records, self._outlook.plant
        totals = []
        for month in self._months:
            self._refuse_counted(month)
            if not month.gaps:  # A total that the rows met must not become a shortfall. One that they missed stays.
                declared = (entry.record for entry in records.during(DeclaredTotal, month.window))
                totals += [
                    each for each in declared if each.month == month.name and each.material in self._replacements
                ]
        rows = self.rows()
        # Each part keeps its row's id, which may be what resolves a held row.
        added = [part.model_copy(update={"id": row.id}) for row in rows for part in self._rewritten(row)]
        plant = plant.model_copy(update={"recipes": (*plant.recipes, *self._recipes)})
        swapped = WhatIfRecords(records, added, [*rows, *totals], plant)
        return keeping_recovery(self._outlook.target.source, records, swapped, [m.name for m in self._months], 0)
