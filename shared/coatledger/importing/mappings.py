"""Finds the plant's saved mapping for a file, and makes one from the answers about a file."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from pathlib import Path

from coatledger.contracts.mappings import ImportMapping
from coatledger.contracts.materials import Formulation
from coatledger.contracts.plant import Plant
from coatledger.contracts.problems import Problem, Refused, refusal
from coatledger.tables.contents import Contents
from coatledger.tables.layouts import layouts_in, names_a_time, tells_nothing, undated_name
from coatledger.tables.profile import Profile
from coatledger.tables.storage.text import label
from coatledger.tables.tabs.names import is_month
from coatledger.web.client import Api, Rejected

_TRUE_OF_A_SERIES = frozenset(("operation", "material", "tag", "control", "subject", "kind"))
"""Defaults that the next file of the same name may take. Another line's file can have the very same columns."""


def saved_mappings(api: Api, plant: str) -> list[ImportMapping]:
    try:
        return api.get(list[ImportMapping], f"/plants/{plant}/mappings")
    except Rejected as rejection:
        if rejection.status != 404:  # The plant may be defined by this very import.
            raise
        return []


def mapping_for(path: Path, saved: Sequence[ImportMapping]) -> ImportMapping | None:
    layouts = layouts_in(path) if saved else set()
    fitting = [each for each in saved if each.layout in layouts and each.file_name in (None, undated_name(path))]
    best = [each for each in fitting if each.file_name] or fitting
    if len(best) > 1:
        names = " and ".join(repr(each.id) for each in best)
        raise Refused([Problem(file=label(path.name), cause=f"fits the saved mappings {names}: remove all but one")])
    return best[0] if best else None


def mappings_for(api: Api, plant: str, paths: Sequence[Path]) -> dict[Path, ImportMapping]:
    saved = saved_mappings(api, plant)
    return {path: mapping for path in paths if (mapping := mapping_for(path, saved))}


def doubtful_matches(
    api: Api, plant: Plant, mappings: Mapping[Path, ImportMapping], contents: Contents
) -> Iterator[Problem]:
    """Those of codes that are products' own: on record, or in this very import."""
    if not contents.matches:
        return
    products = api.products_among(sorted({code for _, code in contents.matches}), plant.own_code_of)
    products.update(recipe.id for recipe in plant.recipes)
    for rows in contents.tables:
        if rows.table == Formulation.table and "material" in rows.frame.columns:
            products.update(rows.frame["material"].drop_nulls())
    saved = {label(path.name): repr(mapping.id) for path, mapping in mappings.items()}
    for (file, code), ours in contents.matches.items():
        if code in products and file in saved:
            yield Problem.of(refusal("match_unconfirmed", code, ours=ours, mapping=saved[file]), file=file)
        elif code in products:
            yield Problem.of(refusal("profile_match_unconfirmed", code, ours=ours), file=file)


def _timeless(choices: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    """Our own codes are no times, whatever they look like."""
    return {
        heading: values
        for heading, values in choices.items()
        if heading in _TRUE_OF_A_SERIES or not any(map(names_a_time, (heading, *values)))
    }


def _lasting(profile: Profile, file_name: str) -> Profile:
    """Without what is true of this one file alone. A month that is left out today must count once it is filled in."""
    kept = () if tells_nothing(file_name) else _TRUE_OF_A_SERIES
    return profile.model_copy(
        update={
            "defaults": {name: text for name, text in profile.defaults.items() if name in kept or "unit" in name},
            "sheets": () if any(map(names_a_time, profile.sheets)) else profile.sheets,
            "tables": {name: table for name, table in profile.tables.items() if not is_month(name)},
            "columns": {name: heading for name, heading in profile.columns.items() if not names_a_time(heading)},
            "ignore": tuple(name for name in profile.ignore if not names_a_time(name)),
            "only": _timeless(profile.only),
            "pass_over": _timeless(profile.pass_over),
        }
    )


def mapping_from(path: Path, layout: str, profile: Profile, saved: Sequence[ImportMapping]) -> ImportMapping:
    name = undated_name(path)
    lasting = _lasting(profile, name)
    file_name = name if lasting.defaults else None
    others = {each.id for each in saved if (each.layout, each.file_name) != (layout, file_name)}
    free = (each for each in (f"{name} {n}" if n > 1 else name for n in count(1)) if each not in others)
    return ImportMapping(
        id=next((each.id for each in saved if each.id not in others), next(free)),
        layout=layout,
        file_name=file_name,
        profile=lasting.model_dump(mode="json", exclude_defaults=True),
    )
