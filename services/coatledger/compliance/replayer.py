"""A program that replays months for another process: a line of JSON in, and a line out.

It is started by its name and not through `multiprocessing`, which on Windows would run its parent's script again.
"""

import gc
import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from pydantic import TypeAdapter
from sqlalchemy import Connection

from coatledger.compliance.reads import Reads
from coatledger.compliance.replay import Replay
from coatledger.contracts.evaluation import MonthEvaluated, Pin
from coatledger.eventlog.database import Database
from coatledger.eventlog.read import head_at
from coatledger.law.rule import data_digest
from coatledger.rules import engine, version
from coatledger.rules.records.stored import Scope

Task = tuple[Pin, Scope]
Evaluation = tuple[MonthEvaluated, Reads] | None
"""None for a month that is not judged at that pin."""
TASKS, EVALUATIONS = TypeAdapter(list[Task]), TypeAdapter(list[Evaluation])
JOB = TypeAdapter(tuple[bytes, str], config={"ser_json_bytes": "hex", "val_json_bytes": "hex"})
"""The first line in: the database's path, which need not be text, and the plant."""


def identity() -> bytes:
    """Two processes that differ in this may judge differently."""
    return f"{version.ENGINE_VERSION} {data_digest(None)} {engine.__file__!a}\n".encode()


class Replayer:
    """Replays one plant at one pin after another."""

    def __init__(self, connection: Connection, plant: str) -> None:
        self.connection, self.plant = connection, plant
        self._last: Replay | None = None

    def at(self, pin: Pin) -> Replay:
        if self._last is None or self._last.pin != pin:
            self._last = Replay(self.connection, self.plant, pin, self._last)
        return self._last

    def is_stored(self, pin: Pin) -> bool:
        return all(head_at(self.connection, head.log, head.size) == head for head in pin.logs)

    def evaluate(self, tasks: Iterable[Task]) -> Iterator[Evaluation]:
        for pin, scope in tasks:
            replay = self.at(pin)
            yield replay.evaluate(scope) if scope in replay.schedule() else None


def _serve() -> None:
    own_identity = identity()
    path, plant = JOB.validate_json(sys.stdin.buffer.readline())
    with Database.at(Path(os.fsdecode(path))).reading() as connection:
        replayer = Replayer(connection, plant)
        _say(own_identity)
        for line in sys.stdin.buffer:
            tasks = TASKS.validate_json(line)
            if not all(map(replayer.is_stored, {pin for pin, _ in tasks})):
                return
            _say(EVALUATIONS.dump_json(list(replayer.evaluate(tasks))) + b"\n")


def _say(line: bytes) -> None:
    sys.stdout.buffer.write(line)
    sys.stdout.buffer.flush()


if __name__ == "__main__":
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)  # As the command does.
    _serve()
