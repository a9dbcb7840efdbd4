"""What one part tells another: a code, a subject and parameters. The sentence is for people, and no code reads it."""

import tomllib
from functools import cache
from importlib.resources import files

from pydantic import Field

from coatledger.contracts.model import Model


class Reason(Model):
    code: str = Field(description="It stays the same when the sentence is reworded.")
    subject: str = Field("", description="The operation, material, control, sensor or group that it is about.")
    parameters: dict[str, str] = Field(default_factory=dict)
    text: str

    def __str__(self) -> str:
        return self.text

    def __hash__(self) -> int:
        return hash((self.code, self.subject, *sorted(self.parameters.items())))


class Wording(Model):
    says: str = Field(description="The sentence, with `{subject}` and each parameter in braces.")
    on_pages: str | None = Field(None, description="In its place in the console.")
    ours: tuple[str, ...] = Field((), description="The parameters in our words. Pages show all others as they are.")


class Meaning(Wording):
    remedy: str = Field(description="A key of remedies.toml.")


@cache
def meanings() -> dict[str, Meaning]:
    """By code. The table is kept as one file for each topic."""
    found: dict[str, Meaning] = {}
    for file in (files("coatledger.contracts") / "sentences").iterdir():
        for code, meaning in tomllib.loads(file.read_text("utf-8")).items():
            if code in found:
                raise ValueError(f"the code {code} is defined twice")
            found[code] = Meaning.model_validate(meaning)
    return found


def reason(code: str, subject: str = "", /, **parameters: object) -> Reason:
    texts = {name: str(value) for name, value in parameters.items()}
    return Reason(
        code=code, subject=subject, parameters=texts, text=meanings()[code].says.format(subject=subject, **texts)
    )
