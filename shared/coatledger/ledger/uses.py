"""Which materials a plant's record makes it rely on."""

from coatledger.contracts.plant import Plant
from coatledger.contracts.record import Record


def materials_used_by(record: Record) -> frozenset[str]:
    if isinstance(record, Plant):
        return record.recipe_materials
    return frozenset(filter(None, [getattr(record, "material", None)]))
