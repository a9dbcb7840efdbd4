"""What `--help` lists, on a terminal of 80 columns."""

import re

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from coatledger.cli.main import app

COMMANDS = get_command(app).commands
WITH_SUBCOMMANDS = [name for name, command in COMMANDS.items() if hasattr(command, "commands")]
RELEASED = """admin-token alerts attach attachments backup calendar cause check confirm-clock demo deviations diff
explain export feed forecast front-door history import imports init migrate month move rebuild record report restore
results rollup serve status tabulate token undo user verify void what-if worker"""


def run(*arguments):
    return CliRunner().invoke(app, list(arguments), terminal_width=78)  # What Typer takes of 80 columns.


def listing(*arguments):
    """Each heading but that of the options, with its lines."""
    sections = re.findall(r"^(\S.*):\n((?:  .*\n)+)", run(*arguments, "--help").output, re.MULTILINE)
    return {title: lines.splitlines() for title, lines in sections if title != "Options"}


def test_each_command_is_listed_once_under_who_uses_it():
    groups = listing()
    assert sorted(line.split()[0] for lines in groups.values() for line in lines) == sorted(COMMANDS)
    users = {re.match(r"To begin|For \w+", title)[0] for title in groups}
    assert users == {"To begin", "For engineers", "For integrators", "For auditors", "For operators"}


def test_no_command_has_gone_away():
    assert set(RELEASED.split()) - set(COMMANDS) == set()


@pytest.mark.parametrize("path", ["", *WITH_SUBCOMMANDS])
def test_each_summary_is_a_whole_sentence_on_one_line(path):
    lines = [line for lines in listing(*path.split()).values() for line in lines]
    assert len(lines) == len(COMMANDS[path].commands if path else COMMANDS)
    assert [line for line in lines if len(line) > 80 or not re.fullmatch(r"  \S+ +[A-Z].*[^.]\.", line)] == []


def test_a_mistyped_command_gets_a_suggestion():
    mistyped = run("reslts")
    assert (mistyped.exit_code, "Did you mean 'results'" in mistyped.output) == (2, True)
