"""The templates, with everything escaped and nothing undefined."""

from functools import cache
from hashlib import sha256
from inspect import getmembers, isfunction
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from coatledger.console import messages, wording
from coatledger.console.forms.faults import spot_of
from coatledger.contracts.rounding import is_shortfall
from coatledger.contracts.times import add_months
from coatledger.law.limit_notes import us_limit_note

STATIC = Path(__file__).with_name("static")


@cache
def _static(name: str) -> str:
    """The digest makes a browser fetch the file again after an upgrade."""
    return f"/static/{name}?v={sha256((STATIC / name).read_bytes()).hexdigest()[:10]}"


@cache
def templates() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: "" if value is None else value,
    )
    environment.globals["static"] = _static
    environment.tests.update(shortfall=is_shortfall, made_up=wording.is_made_up)
    environment.filters.update(getmembers(wording, isfunction))
    for function in (messages.advice, messages.sentence, messages.why_held, spot_of, us_limit_note, add_months):
        environment.filters[function.__name__] = function
    return environment
