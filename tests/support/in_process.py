"""Runs the command in the test's own process, and gives what a process of its own would have given."""

import gc
import io
import logging
import os
import subprocess
import sys
import warnings
from contextlib import ExitStack
from unittest.mock import patch

import pytest

from coatledger.cli.main import run


def _show_warning(message, category, filename, lineno, file=None, line=None):
    sys.stderr.write(warnings.formatwarning(message, category, filename, lineno, line))


def run_in_process(arguments, variables):
    out, err = io.StringIO(), io.StringIO()
    streams = {"stdin": io.StringIO(), "stdout": out, "stderr": err}
    with ExitStack() as stack:
        stack.enter_context(patch.dict(os.environ, variables, clear=True))
        stack.enter_context(patch.multiple(sys, argv=["coatledger", *arguments], excepthook=sys.excepthook, **streams))
        stack.enter_context(patch.object(gc, "freeze"))  # Or the garbage of each test would stay for good.
        # pytest takes logs and warnings for itself, but a test that wants standard error empty must see them.
        stack.enter_context(patch.object(logging.root, "handlers", []))
        stack.enter_context(patch.object(warnings, "showwarning", _show_warning))
        with pytest.raises(SystemExit) as stopped:
            run()
    return subprocess.CompletedProcess(arguments, stopped.value.code or 0, out.getvalue(), err.getvalue())
