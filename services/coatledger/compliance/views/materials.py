"""Where a material is used, and how each rule counts its ingredients."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction

from coatledger.compliance.replay import NotedRecords, Replay
from coatledger.contracts.measured import Inventory, MeterReading
from coatledger.contracts.usage import Usage
from coatledger.contracts.views import CountedVersion, Counting, MaterialView, Use
from coatledger.rules.arithmetic.exact import optional_text, text, total
from coatledger.rules.records.materials.versions import MaterialVersion
from coatledger.rules.records.source_records import SourceRecords
from coatledger.rules.records.stored import Scope

Measured = Usage | Inventory | MeterReading


def _uses(replay: Replay, material: str) -> Iterator[Use]:
    plant, view = replay.plant.record, replay.views[Usage.log]
    found: defaultdict[str, list[Measured]] = defaultdict(list)
    models: tuple[type[Measured], ...] = (Usage, Inventory, MeterReading)
    for model in models:
        for row in view.naming(model, material):
            found[row.operation].append(row)
    for operation, rows in sorted(found.items()):
        times = sorted(row.start if isinstance(row, Usage) else row.time for row in rows)
        used = [row for row in rows if isinstance(row, Usage)]
        totals = {
            unit: text(total(Fraction(row.quantity) for row in used if row.unit == unit))
            for unit in sorted({row.unit for row in used})
        }
        yield Use(
            plant=plant.plant, operation=operation, records=len(rows), first=times[0], last=times[-1], totals=totals
        )
    yield from (
        Use(plant=plant.plant, operation=None, recipe=each.id) for each in plant.recipes if material in each.parts
    )


def _counted(version: MaterialVersion) -> CountedVersion:
    hap, fraction = version.hap, version.hap_fraction
    return CountedVersion(
        effective=None if version.effective == date.min else version.effective,
        hap_basis=hap.basis if hap else None,
        hap_mass_pct=optional_text(None if fraction is None else fraction * 100),
        notes=(*(hap.notes if hap else ()), *version.set_aside),
        doubts=(*(hap.doubts if hap else ()), *(each.text for each in version.doubts), *version.later_worse),
        gaps=tuple(hap.gaps) if hap else ("has neither a hap_mass_pct nor ingredients",),
    )


def material_view(replays: Sequence[Replay], material: str, *, sees_every_material: bool) -> MaterialView:
    """A formulation is a secret of the plants that use it. One that none uses is counted as each plant would."""
    uses = [use for replay in replays for use in _uses(replay, material)]
    users = {use.plant for use in uses}
    ways: defaultdict[tuple[CountedVersion, ...], list[tuple[str, str]]] = defaultdict(list)
    for replay in replays:
        plant = replay.plant.record
        if plant.plant in users or (sees_every_material and not users):
            for source in plant.counting_sources:
                source_records = SourceRecords(source, NotedRecords(replay, Scope(source.id, "", False)))
                if versions := tuple(map(_counted, source_records.catalog.versions(material))):
                    ways[versions].append((source.rule, plant.plant))
    countings = (
        Counting(rules=tuple(sorted({r for r, _ in by})), plants=tuple(sorted({p for _, p in by})), versions=versions)
        for versions, by in ways.items()
    )
    return MaterialView(countings=tuple(countings), uses=tuple(uses))
