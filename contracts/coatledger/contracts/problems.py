"""Bad input as values, so that one run can report all of it."""

import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from typing import Any, Self

from pydantic import Field, ValidationError, model_validator

from coatledger.contracts.model import Model
from coatledger.contracts.reasons import Reason, Wording

Cause = str | Reason


@cache
def refusal_sentences() -> dict[str, Wording]:
    table = tomllib.loads((files("coatledger.contracts") / "refusals.toml").read_text("utf-8"))
    return {code: Wording.model_validate(wording) for code, wording in table.items()}


def refusal(key: str, subject: str = "", /, **parameters: str) -> Reason:
    """`key` is a code, or `code.case` for one of its further sentences."""
    text = refusal_sentences()[key].says.format(subject=subject, **parameters)
    code, _, case = key.partition(".")
    subject = subject.encode(errors="replace").decode()  # JSON can bring half a surrogate pair, but not take it back.
    return Reason(code=code, subject=subject, parameters=parameters | ({"case": case} if case else {}), text=text)


def cause_of(error: BaseException) -> Cause:
    """The refusal that an error was raised with, or else its sentence."""
    return error.args[0] if error.args and isinstance(error.args[0], Reason) else str(error)


class Problem(Model):
    cause: str
    file: str | None = None
    sheet: str | None = None
    row: int | None = None
    column: str | None = None
    code: str = Field(
        "", description="Its kind. One with no code of its own has `in_cell`, `in_row`, `in_file` or `in_request`."
    )
    subject: str | None = Field(None, description="What it is about, such as a record's key.")
    parameters: dict[str, str] = Field(default_factory=dict, exclude_if=lambda given: not given)
    remedy: str | None = Field(None, description="How to answer a question of an import with the command.")

    @model_validator(mode="before")
    @classmethod
    def _has_a_code(cls, given: Any) -> Any:
        if not isinstance(given, dict) or given.get("code"):
            return given
        places = (("column", "in_cell"), ("row", "in_row"), ("file", "in_file"))
        return given | {"code": next((code for place, code in places if given.get(place)), "in_request")}

    @classmethod
    def of(cls, cause: Cause, **place: Any) -> Self:
        if isinstance(cause, str):
            return cls(cause=cause, **place)
        return cls(
            cause=cause.text, code=cause.code, subject=cause.subject or None, parameters=cause.parameters, **place
        )

    @property
    def why(self) -> Reason:
        """Without its place, and without the command's flags."""
        return Reason(code=self.code, subject=self.subject or "", parameters=self.parameters, text=self.cause)

    def __hash__(self) -> int:
        return hash((self.cause, self.file, self.sheet, self.row, self.column))

    def __str__(self) -> str:
        sheet = self.sheet and f"sheet {self.sheet}"
        place = ", ".join(part for part in (self.file, sheet, self.row and f"row {self.row}", self.column) if part)
        said = f"{self.cause}. {self.remedy}" if self.remedy else self.cause
        return f"{place}: {said}" if place else said


class Refused(Exception):
    """Input was refused, and nothing of it was stored."""

    def __init__(self, problems: Iterable[Problem] | Cause) -> None:
        self.problems = [Problem.of(problems)] if isinstance(problems, Cause) else list(problems)
        super().__init__("\n".join(map(str, self.problems[:20])))


class Conflict(Refused):
    """The request is sound, but at odds with what is stored: it needs a reason, an answer, or a fresh look."""


def cause_in(failure: Mapping[str, Any]) -> Cause:
    """Of one failure in a validation error."""
    context = failure.get("ctx", {})
    if code := {"missing": "required", "extra_forbidden": "unknown_field"}.get(failure["type"]):
        return refusal(code, str(failure["loc"][-1]))
    if failure["type"] == "literal_error":
        return refusal("not_a_choice", str(failure["input"])[:60], choices=context["expected"])
    return cause_of(context["error"]) if failure["type"] == "value_error" else str(failure["msg"])


def causes(error: ValidationError) -> Iterator[tuple[str | None, Cause]]:
    """The field and the cause, in plain words, of each failure in a validation error."""
    failures = error.errors(include_url=False)
    above = {failure["loc"][:depth] for failure in failures for depth in range(len(failure["loc"]))}
    for failure in failures:
        if failure["type"] == "too_short" and failure["loc"] in above:
            continue  # A list is short only because its items were refused.
        yield ".".join(map(str, failure["loc"])) or None, cause_in(failure)


@contextmanager
def refusing_invalid(column: Callable[[str | None], str | None] = lambda field: field) -> Iterator[None]:
    """Turns a validation error into a refusal. `column` says what the sender calls each field."""
    try:
        yield
    except ValidationError as error:
        raise Refused(Problem.of(cause, column=column(field)) for field, cause in causes(error)) from None
