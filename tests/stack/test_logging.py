import json
import subprocess
import sys

PROGRAM = """
import threading
from coatledger.operations.logs import log_as_json

class Leaky:
    def __del__(self):
        raise KeyError("in a finalizer")

log_as_json("usage", "worker")
thread = threading.Thread(target=lambda: 1 / 0)
thread.start()
thread.join()
Leaky()
"""


def test_an_exception_that_nothing_catches_is_a_line_of_json():
    lines = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True).stderr.splitlines()
    assert [json.loads(line)["exception"].splitlines()[-1] for line in lines] == [
        "ZeroDivisionError: division by zero",
        "KeyError: 'in a finalizer'",
    ]
