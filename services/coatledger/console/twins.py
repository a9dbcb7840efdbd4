"""Usage that is typed by hand though it is on record already. Their ids differ, so both would count."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from hashlib import sha256
from typing import Any

from pydantic import ValidationError

from coatledger.console.visit import Visit
from coatledger.contracts.problems import Problem, Refused, refusal
from coatledger.contracts.usage import Usage
from coatledger.ledger.intake import AUTO_ID

TYPED_ID = f"{AUTO_ID}M-"
"""How the id of a typed row starts. Since it is made up, an import of an equal row asks which is meant."""


def _valid(visit: Visit, rows: Sequence[dict[str, Any]]) -> Iterator[tuple[int, Usage]]:
    for number, row in enumerate(rows, 1):
        with suppress(ValidationError):  # Recording it says what is wrong.
            yield number, Usage.model_validate(row, context={"zone": visit.zone})


def ask_about_twins(visit: Visit, rows: Sequence[dict[str, Any]]) -> None:
    """Two equal drums may well be used in a day. An answer holds for the very rows that it was asked of."""
    typed = dict(_valid(visit, rows))
    stored = [
        Usage.model_validate(item["record"])
        for month, material in {(row.start[:7], row.material) for row in typed.values()}
        for item in visit.api.items(f"{visit.base}/usage", month=month, material=material, limit=10_000)
    ]
    ids, known = {row.id for row in stored}, {row.likeness() for row in stored}
    twins = {number: row.likeness() for number, row in typed.items() if row.likeness() in known and row.id not in ids}
    asked = sha256(repr(twins).encode()).hexdigest()
    if twins and visit.typed("both_count") != asked:
        raise Refused(Problem.of(refusal("typed_twin", asked=asked), row=number, column="quantity") for number in twins)
