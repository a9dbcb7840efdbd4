"""A saved mapping may match a code that has since become a product's own. Its usage would get another's figures."""

from coatledger.contracts.history import Change
from coatledger.contracts.mappings import ImportMapping
from coatledger.contracts.plant import Plant
from coatledger.contracts.times import instant_ms, instant_text
from coatledger.web.client import Api


def outdated_matches(api: Api, plant: Plant, mapping: ImportMapping) -> dict[str, str]:
    """A match that was saved while its code was a product already is meant."""
    matches = {code: ours for code, ours in mapping.profile.get("materials", {}).items() if code != ours}

    def products(as_known_at: str | None) -> set[str]:
        rows = (item["record"] for item in api.items("/materials", as_known_at=as_known_at, limit=10_000))
        return {row["material"] for row in rows if row.get("code_of") == plant.own_code_of}

    if not (matches and (real := matches.keys() & products(None))):
        return {}
    saving = api.get(list[Change], f"/plants/{plant.plant}/mappings/history", key=mapping.key())[-1]
    just_before = instant_text(instant_ms(saving.recorded_at) - 1)
    return {code: matches[code] for code in sorted(real - products(just_before))}
