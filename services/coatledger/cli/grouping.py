"""Lists the catalog's commands in their groups, and loads only the one that is run."""

from collections import UserDict
from importlib import import_module
from typing import Any

import typer
from typer.core import TyperGroup
from typer.main import get_group

from coatledger.cli.catalog import ENTRIES, GROUPS, Entry


def _load(name: str, entry: Entry) -> Any:
    module, _, attribute = entry.defined_in.partition(":")
    defined = getattr(import_module(f"coatledger.cli.commands.{module}"), attribute)
    parent = typer.Typer(rich_markup_mode=None)
    if isinstance(defined, typer.Typer):
        parent.add_typer(defined, name=name)
    else:
        parent.command(name)(defined)
    command: Any = get_group(parent).commands[name]
    for subcommand, summary in entry.subcommands.items():
        command.commands[subcommand].short_help = summary
    return command


class _LoadedWhenAsked(UserDict[str, Any]):
    def __getitem__(self, name: str) -> Any:
        found = self.data[name]
        return _load(name, found) if isinstance(found, Entry) else found


class GroupedCommands(TyperGroup):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.commands = _LoadedWhenAsked({**ENTRIES, **self.commands})

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, ENTRIES))
        for title, entries in GROUPS.items():
            with formatter.section(title):
                formatter.write_dl([(name.ljust(width), entry.summary) for name, entry in entries.items()])
