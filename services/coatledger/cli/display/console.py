"""Standard output for results, standard error for everything else. Users' text is never read as markup."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Context, Decimal

from pydantic import BaseModel
from rich import box
from rich.console import Console
from rich.table import Column, Table

_WIDTH_WHEN_PIPED = 150


def console(*, stderr: bool = False) -> Console:
    piped = not (sys.stderr if stderr else sys.stdout).isatty()
    return Console(
        stderr=stderr, markup=False, emoji=False, highlight=False, width=_WIDTH_WHEN_PIPED if piped else None
    )


def printable(text: str) -> str:
    return "".join(character if character.isprintable() else repr(character)[1:-1] for character in text)


def say(text: str = "", style: str | None = None) -> None:
    console().print(printable(text), style=style, soft_wrap=True)


def note(text: str, style: str | None = None) -> None:
    console(stderr=True).print(printable(text), style=style, soft_wrap=True)


def warn(warnings: Iterable[object]) -> None:
    for warning in warnings:
        note(f"warning: {warning}", "yellow")


def print_json(found: BaseModel | Sequence[BaseModel]) -> None:
    if isinstance(found, BaseModel):
        print(json.dumps(found.model_dump(mode="json"), indent=2))
    else:
        print(json.dumps([each.model_dump(mode="json") for each in found], indent=2))


def table(*headers: str, numbers: Iterable[str] = ()) -> Table:
    right = set(numbers)
    columns = (Column(header, justify="right" if header in right else "left", overflow="fold") for header in headers)
    return Table(*columns, box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)


def rounded(value: str | None, beside: str | None = None) -> str:
    """Three significant digits, or as many more as it takes not to look equal to a limit that it is not."""
    if value is None:
        return "-"
    exact = Decimal(value)
    shown = exact
    for digits in range(max(3, exact.adjusted() + 1), 13):
        shown = Context(prec=digits).plus(exact)
        if beside is None or shown.compare(Decimal(beside)) == exact.compare(Decimal(beside)):
            break
    return format(shown, "f")


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """Shows on a terminal, and leaves nothing behind."""
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task("Starting", total=1.001)  # Never quite done: a finished task stops its clock.
        yield lambda label, share: bar.update(task, description=printable(label), completed=share)
