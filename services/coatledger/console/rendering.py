"""The templates, with everything escaped and nothing undefined."""

from functools import cache
from hashlib import sha256
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from coatledger.console import messages, wording
from coatledger.console.forms.faults import spot_of
from coatledger.contracts.problems import Problem
from coatledger.contracts.rounding import is_shortfall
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
    environment.filters.update(
        spot_of=spot_of,
        number=wording.number,
        words=wording.words,
        day=wording.day,
        month=wording.month,
        months=wording.months,
        us_limit_note=us_limit_note,
        when=wording.when,
        span=wording.span,
        period_name=wording.period_name,
        counted=wording.counted,
        sentence=messages.sentence,
        key_words=wording.key_words,
        unit=wording.unit,
        cell=wording.cell,
        with_local_times=wording.with_local_times,
        for_pages=Problem.for_pages,
        advice=messages.advice,
        changed_to=wording.changed_to,
        rounded_down=wording.rounded_down,
    )
    return environment
