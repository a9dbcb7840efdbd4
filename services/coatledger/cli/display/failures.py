"""Says what went wrong, without a traceback where the cause is the input or the surroundings."""

from sqlalchemy.exc import DatabaseError

from coatledger.cli.display.console import note
from coatledger.contracts.problems import Refused
from coatledger.eventlog.event import Unreadable
from coatledger.eventlog.replica import Unavailable


def report(error: Exception) -> int:
    """Returns the exit status, and raises again what is a fault of the program."""
    if isinstance(error, Refused):
        for problem in error.problems:
            note(f"error: {problem}", "red")
        if len(error.problems) > 1 or error.problems[0].file:
            note(f"{len(error.problems):,} problem{'s' if len(error.problems) > 1 else ''}. Nothing was stored.")
    elif isinstance(error, Unavailable | Unreadable | OSError):
        note(f"error: {error}", "red")
    elif isinstance(error, DatabaseError):
        note(f"error: the store cannot be read ({error.orig}). `coatledger verify` says more.", "red")
    else:
        raise error
    return 2
