"""Which materials a plant's record makes it rely on."""

from collections.abc import Collection

from coatledger.contracts.plant import Plant
from coatledger.contracts.record import Record


def materials_used_by(record: Record) -> Collection[str]:
    if type(record) is Plant:
        return record.recipe_materials
    return (material,) if (material := record.__dict__.get("material")) else ()
