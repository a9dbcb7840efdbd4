"""One month of a plant's usage and running time."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any

from coatledger.contracts.grouping import grouped
from coatledger.contracts.plant import Recipe
from coatledger.contracts.quantities import base_value
from coatledger.contracts.reasons import Reason, reason
from coatledger.contracts.times import Window
from coatledger.contracts.units import UNITS
from coatledger.contracts.usage import Running
from coatledger.rules.arithmetic.choices import Choice
from coatledger.rules.arithmetic.exact import ONE, total
from coatledger.rules.arithmetic.spans import ALWAYS, FOREVER, NEVER, Spans, overlap, overlaps, widened
from coatledger.rules.periods import SourceCalendar
from coatledger.rules.records.controls.readings import running_time
from coatledger.rules.records.hearing import Doubt, Hearing
from coatledger.rules.records.materials.catalog import Catalog
from coatledger.rules.records.materials.versions import SOLVENT_KINDS, MaterialVersion
from coatledger.rules.records.stored import Entry, Records
from coatledger.rules.records.usage.counts import UncountedTime, differences
from coatledger.rules.records.usage.dated import DatedRows
from coatledger.rules.records.usage.displacing import TwoRecords, has_real_density, recipe_or_material
from coatledger.rules.records.usage.flows import Flow, outside_running
from coatledger.rules.records.usage.lines import Line, LineFeed
from coatledger.rules.records.usage.outliers import StandingRows
from coatledger.rules.records.usage.postings import are_postings, posting_doubt, spread
from coatledger.rules.records.usage.uses import Directness, Stream, TimedUse, Uses, edges_of, recorded_time


class UsageMonth:
    """It reaches `margin_ms` into the months on either side, for averages that straddle them."""

    def __init__(
        self, records: Records, calendar: SourceCalendar, catalog: Catalog, hearing: Hearing, month: str, margin_ms: int
    ) -> None:
        self.records, self.calendar, self.hearing, self.month = records, calendar, hearing, month
        self.window = calendar.window(*calendar.days(month))
        self.reach = widened(self.window, margin_ms)
        self._catalog = catalog
        self._flows: dict[str, dict[Stream, Flow]] = {}
        self._lines: dict[tuple[str, Window], list[Line]] = {}
        self._running: dict[str, Spans] = {}
        self._inferred: dict[str, Spans] = {}
        self._eras_kept: dict[tuple[str, Window], list[tuple[Spans, MaterialVersion | Reason]]] = {}
        self.dated = DatedRows(records, calendar, hearing, month, self.reach)
        self.reversing, self.uses = self.dated.reversing, self.dated.uses()
        measured = differences(records, calendar, self.reach)
        self.count_gaps: list[UncountedTime] = measured.gaps
        self.openings = measured.openings
        self._measured: dict[tuple[str, str], list[tuple[Directness, Window]]] = {}
        counted: dict[Stream, list[TimedUse]] = defaultdict(list)
        for stream, use in measured.uses:
            self._measured.setdefault((stream.operation, stream.material), []).append((stream.directness, use.window))
            if use.quantity:
                counted[stream].append(use)
        self.uses |= {stream: Uses.of(uses) for stream, uses in counted.items()}

    @cached_property
    def _by_operation(self) -> dict[str, dict[Stream, Uses]]:
        found: dict[str, dict[Stream, Uses]] = defaultdict(dict)
        for stream in sorted(self.uses):
            found[stream.operation][stream] = self.uses[stream]
        return dict(found)

    def uses_on(self, operation: str) -> dict[Stream, Uses]:
        return self._by_operation.get(operation, {})

    @cached_property
    def _also_materials(self) -> dict[str, Doubt]:
        """By id, the recipes in use that have data of their own."""
        used = {stream.material for stream in self.uses}
        recipes = (each for each in self.records.plant.record.recipes if each.id in used)
        found = {each.id: recipe_or_material(each, self._catalog.versions(each.id)) for each in recipes}
        return {name: doubt for name, doubt in found.items() if doubt}

    @cached_property
    def _recipes(self) -> dict[str, Recipe]:
        set_aside = {name for name, doubt in self._also_materials.items() if self.hearing.upholds(doubt)}
        return {each.id: each for each in self.records.plant.record.recipes if each.id not in set_aside}

    @cached_property
    def _hull(self) -> Window:
        """A record's share of this month depends on the running time in all of its window."""
        counted = (uses for stream, uses in self.uses.items() if stream.directness != Directness.ROWS)
        return (recorded_time(counted) | Spans.of(self.dated.hull)).hull

    @cached_property
    def _running_rows(self) -> dict[str, list[Entry[Running]]]:
        entries = self.records.during(Running, self.calendar.query(self._hull))
        return grouped(entries, lambda entry: entry.record.subject)

    def running(self, operation: str) -> Spans:
        if operation not in self._running:
            rows = (entry.record for entry in self._running_rows[operation])
            running = Spans.of(*(self.calendar.window_of(row.start, row.end) for row in rows))
            if signal := self.records.plant.record.operation(operation).running_signal:
                running |= running_time(self.records, signal, self._hull)
            self._running[operation] = running
        return self._running[operation]

    def running_entries(self, operation: str, time: Spans) -> Iterator[Entry[Any]]:
        for entry in self._running_rows[operation]:
            if time.within(self.calendar.window_of(entry.record.start, entry.record.end)):
                yield entry

    def flows(self, operation: str) -> dict[Stream, Flow]:
        if operation not in self._flows:
            spreads = (doubt := self.posting_doubt(operation)) and self.hearing.upholds(doubt)
            self._flows[operation] = {
                stream: Flow(spread(uses, self.window) if spreads else uses, self.running(operation))
                for stream, uses in self.uses_on(operation).items()
            }
        return self._flows[operation]

    def posting_doubt(self, operation: str) -> Doubt | None:
        """It bears only on an operation that has a control, and running time to spread the rows over."""
        if not (self._controls(operation) and self.running(operation).within(self.window)):
            return None
        starts_ms, ends_ms = edges_of(self.uses_on(operation).values())
        times_ms = starts_ms[are_postings(starts_ms, ends_ms, self.window)].tolist()
        return posting_doubt(operation, self.month, times_ms) if times_ms else None

    def _controls(self, operation: str) -> frozenset[str]:
        return frozenset(each.id for each in self.records.plant.record.controls if operation in each.serves)

    def inferred(self, operation: str) -> Spans:
        """Time in which the operation is taken to run only because a usage record covers it."""
        if operation not in self._inferred:
            flows = [(flow, self.displaced(each, each.material)) for each, flow in self.flows(operation).items()]
            whole = edges_of(flow.uses for flow, displaced in flows if not displaced)
            parts = [flow.inferred - displaced for flow, displaced in flows if displaced]
            if len(whole[0]):
                parts.append(outside_running(*whole, self.running(operation)))
            self._inferred[operation] = Spans.union(parts)
        return self._inferred[operation]

    def operating(self, operations: tuple[str, ...]) -> Spans:
        return Spans.union(self.running(each) | self.inferred(each) for each in operations).within(self.reach)

    def _compared(self, operation: str, material: str, rows: list[LineFeed], others: list[LineFeed]) -> TwoRecords:
        density = self._catalog.density_on(material, self.calendar.days(self.month).last) or ONE
        return TwoRecords(operation, material, self.month, density, rows, others)

    def _feed(self, stream: Stream, counts: Spans) -> LineFeed:
        unit = UNITS[stream.unit]
        return LineFeed(self.flows(stream.operation)[stream], unit.dimension, unit.factor, counts.within(self.window))

    def _feeds_of(self, material: str, streams: Collection[Stream], time: Spans) -> list[LineFeed]:
        """A material in some streams, by itself or in batches."""
        return [self._feed(stream, time) for stream in streams if stream.material == material] + [
            self._feed(stream, time)._replace(dimension=dimension, factor=factor)
            for stream in streams
            for name, dimension, factor, _ in self._components(stream)
            if name == material != stream.material
        ]

    def _displaced_by(self, operation: str, material: str, directness: Directness) -> TwoRecords:
        """Issues for batches and the batches are one usage, so the greater of the two stands for it."""
        streams, time = self.flows(operation), self._measured_time(operation, material, directness)
        measured = [
            self._feed(each, time - self._measured_time(operation, material, each.directness))
            for each in streams
            if each.material == material and each.directness > directness
        ]
        less_direct = [each for each in streams if each.directness == directness]
        for_batches = self.issued_for_batches(operation)
        accounts = (
            [each for each in less_direct if each.material == material],
            [each for each in less_direct if each not in for_batches],
        )
        found = (
            self._compared(operation, material, self._feeds_of(material, each, time), measured) for each in accounts
        )
        return max(found, key=lambda each: each.excess)

    @cached_property
    def _beyond_measure(self) -> dict[tuple[str, str, Directness], Doubt | None]:
        """By operation, material and kind of record, where those come to more than the measure that displaces them."""
        names = {Directness.ROWS: ("its meter or counts", "issues"), Directness.INVENTORY: ("its meters", "counts")}
        return {
            (*key, directness): self._displaced_by(*key, directness).doubt(Choice.MOST_DIRECT_MEASURE, *words)
            for key in self._measured
            for directness, words in names.items()
        }

    def _beyond_batches(self, operation: str) -> dict[tuple[str, str], Doubt | None]:
        """By material and recipe, where more was issued for the batches than they hold."""
        found, issues = {}, self.issued_for_batches(operation)
        for key in {(stream.material, stream.added_to) for stream in issues}:
            rows = [self._feed(each, ALWAYS) for each in issues if (each.material, each.added_to) == key]
            held = [
                self._feed(stream, ALWAYS - self.displaced(stream, stream.material))._replace(
                    dimension=dimension, factor=factor
                )
                for stream in self.flows(operation)
                for material, dimension, factor, _ in self._components(stream)
                if (material, stream.material) == key
            ]
            compared = self._compared(operation, key[0], rows, held)
            found[key] = compared.doubt(Choice.ISSUED_FOR_BATCHES, f"the batches of {key[1]}")
        return found

    def doubts(self, operations: Collection[str]) -> Iterator[Doubt]:
        found = chain(self.reversing.doubts.items(), self._beyond_measure.items())
        yield from (doubt for (operation, *_), doubt in found if doubt and operation in operations)
        for operation in operations:
            yield from filter(None, self._beyond_batches(operation).values())
            yield from filter(None, (self._also_materials.get(each.material) for each in self.flows(operation)))

    def displaced(self, stream: Stream, material: str) -> Spans:
        """The time in which another measure already counts this material on this operation."""
        if (stream.operation, material) not in self._measured:
            return NEVER
        for directness in Directness:
            doubt = self._beyond_measure.get((stream.operation, material, directness))
            if doubt and directness <= stream.directness and self.hearing.upholds(doubt):
                return ALWAYS if directness < stream.directness and stream.material == material else NEVER
        return self._measured_time(stream.operation, material, stream.directness)

    def _measured_time(self, operation: str, material: str, more_direct_than: Directness) -> Spans:
        measured = self._measured.get((operation, material), ())
        return Spans.of(*(window for directness, window in measured if directness > more_direct_than))

    def standing_rows(self, operations: Collection[str], window: Window) -> StandingRows:
        """The usage rows in part of the month that neither reverse another nor have been reversed."""
        return self.dated.standing(operations, window)

    def mentions(self, operation: str, window: Window) -> bool:
        """Whether any record speaks of an operation's usage in this time, if only to say that there was none."""
        if self.lines(operation, window) or self.dated.mentions(operation, window):
            return True
        counted = (each for key, spans in self._measured.items() if key[0] == operation for _, each in spans)
        return any(overlaps(each, window) for each in counted)

    def _components(self, stream: Stream) -> Iterator[tuple[str, str, Fraction, str]]:
        """The material, dimension, factor and `added_to` of each thing that a unit of the stream stands for."""
        unit, recipe = UNITS[stream.unit], self._recipes.get(stream.material)
        if recipe is None or (unit.dimension != recipe.by and not has_real_density(recipe)):
            yield stream.material, unit.dimension, unit.factor, stream.added_to
            return
        density = base_value(recipe.density) if recipe.density and unit.dimension != recipe.by else ONE
        factor = unit.factor * (density if recipe.by == "mass" else 1 / density)
        whole = total(map(Fraction, recipe.parts.values()))
        for material, parts in recipe.parts.items():
            yield material, recipe.by, factor * Fraction(parts) / whole, recipe.id

    def issued_for_batches(self, operation: str) -> list[Stream]:
        """Issues that the month's batches count already. What thins a batch, and is no part of its recipe, is not."""
        flows, month = self.flows(operation), Spans.of(self.window)
        mixed = {each.material for each, flow in flows.items() if each.material in self._recipes and flow.amount(month)}
        return [
            each for each in flows if each.added_to in mixed and each.material in self._recipes[each.added_to].parts
        ]

    def _feeds(self, operation: str) -> dict[tuple[str, bool, str], list[LineFeed]]:
        feeds, in_batches = defaultdict(list), self.issued_for_batches(operation)
        by_issues = {
            key for key, doubt in self._beyond_batches(operation).items() if doubt and self.hearing.upholds(doubt)
        }
        for stream, flow in self.flows(operation).items():
            if stream in in_batches and (stream.material, stream.added_to) not in by_issues:
                continue
            for material, dimension, factor, added_to in self._components(stream):
                if (material, stream.material) in by_issues:
                    continue
                counts = ALWAYS - self.displaced(stream, stream.material) - self.displaced(stream, material)
                feeds[material, stream.reclaimed, added_to].append(LineFeed(flow, dimension, factor, counts))
        return feeds

    def _eras(self, material: str) -> Iterator[tuple[Window, MaterialVersion | Reason]]:
        if recipe := self._recipes.get(material):
            yield FOREVER, reason("recipe_needs_density", material, by=recipe.by)
            return
        versions = self._catalog.versions(material)
        starts = [self.calendar.window(each.effective if each.effective.year > 1 else None, None) for each in versions]
        edges = [*(window.start_ms for window in starts), FOREVER.end_ms]
        yield (
            Window(FOREVER.start_ms, edges[0]),
            (
                reason("material_not_yet_known", material, since=versions[0].effective)
                if versions
                else reason("material_unknown", material)
            ),
        )
        for index, version in enumerate(versions):
            yield Window(edges[index], edges[index + 1]), version

    def _times(self, material: str, window: Window) -> list[tuple[Spans, MaterialVersion | Reason]]:
        """The same for every operation."""
        if (material, window) not in self._eras_kept:
            eras = ((overlap(era, window), known) for era, known in self._eras(material) if overlaps(era, window))
            self._eras_kept[material, window] = [(Spans.of(time), known) for time, known in eras]
        return self._eras_kept[material, window]

    def _is_thinned(self, added_to: str) -> bool:
        """Whether what a material was added to is, or holds, anything but solvents."""
        names = self._recipes[added_to].parts if added_to in self._recipes else (added_to,) if added_to else ()
        kinds = ({each.kind for each in self._catalog.versions(name)} for name in names)
        return any(not each or each - SOLVENT_KINDS for each in kinds)

    def lines(self, operation: str, window: Window = FOREVER) -> list[Line]:
        """What was used in part of the month. Material that was issued and then all returned makes no line."""
        window = overlap(window, self.window)
        if (operation, window) not in self._lines:
            lines, place = [], self.records.plant.record.operation(operation)
            applied = place.type, place.spray, place.transfer_efficiencies, place.application, place.approved_transfer
            conditions = self._controls(operation), *applied
            for (material, reclaimed, added_to), feeds in sorted(self._feeds(operation).items()):
                for time, known in self._times(material, window):
                    is_cleaning = isinstance(known, MaterialVersion) and known.kind == "cleaning"
                    thins = is_cleaning and self._is_thinned(added_to)
                    what = self.month, operation, material, known, reclaimed, added_to
                    lines.append(Line(*what, (*feeds,), time, set(), conditions=conditions, thins=thins))
            self._lines[operation, window] = [line for line in lines if not line.is_empty or line.was_used]
        return self._lines[operation, window]
