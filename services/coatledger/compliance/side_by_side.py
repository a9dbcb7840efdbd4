"""Shares a long replay with further processes, where there are cores for them. They only read."""

import logging
import os
import time
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import islice
from queue import SimpleQueue
from typing import IO, cast

from coatledger.compliance import replayer as program
from coatledger.compliance.replayer import EVALUATIONS, JOB, TASKS, Evaluation, Replayer, Task
from coatledger.compliance.spare_processes import Process, are_waiting, release, spare_cores, take

logger = logging.getLogger(__name__)
WORTH_SECONDS = 1.2
"""Less work than this is over before another process has loaded its libraries and been of use."""
_TURN_SECONDS = 0.1
_FEW_TASKS = 100


def _reply(process: Process, request: bytes) -> bytes:
    """Empty if the process has stopped."""
    asking, answering = cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout)
    try:
        asking.write(request)
        asking.flush()
        return line if (line := answering.readline()).endswith(b"\n") else b""
    except OSError:
        return b""


class _Crew(ExitStack):
    """A thread waits on each process. It takes no work until its process is ready."""

    def __init__(self, replayer: Replayer, size: int) -> None:
        super().__init__()
        database = os.fsencode(replayer.connection.engine.url.database or "")
        self._job = JOB.dump_json((database, replayer.plant)) + b"\n"
        self._size, self._identity = size, program.identity()
        self._starting: SimpleQueue[Process] = SimpleQueue()
        self._ready: SimpleQueue[Process] = SimpleQueue()
        self._threads = ThreadPoolExecutor(size, initializer=self._await_one)

    def start(self) -> None:
        processes: list[Process] = []
        self.callback(self._stop, processes)
        for _ in range(self._size):
            processes.append(take())
            self._starting.put(processes[-1])

    def _stop(self, processes: list[Process]) -> None:
        for process in processes:
            process.kill()
        self._threads.shutdown(cancel_futures=True)
        release(processes)

    def _await_one(self) -> None:
        process = self._starting.get()
        if _reply(process, self._job) != self._identity:
            process.kill()
        self._ready.put(process)

    def ask(self, tasks: list[Task]) -> Future[bytes]:
        return self._threads.submit(self._answer, TASKS.dump_json(tasks) + b"\n")

    def _answer(self, request: bytes) -> bytes:
        process = self._ready.get()
        try:
            return _reply(process, request)
        finally:
            self._ready.put(process)


@dataclass
class _Turn:
    tasks: list[Task]
    asked: Future[bytes]
    own: list[Evaluation] | None = None


def evaluations(replayer: Replayer, tasks: Iterable[Task], count: int) -> Generator[Evaluation]:
    """In the order of the tasks, of which there are about `count`. Their pins must be of committed events.

    A deployment shares its plants among workers instead, so only an embedded store starts processes.
    """
    waiting, seconds = iter(tasks), 0.0
    cores = spare_cores() if replayer.connection.dialect.name == "sqlite" else 0
    if cores and are_waiting() and 1 < count <= _FEW_TASKS:
        yield from _shared(replayer, waiting, cores, 1)
    for done, task in enumerate(waiting, 1):
        started = time.perf_counter()
        found = list(replayer.evaluate([task]))
        seconds += time.perf_counter() - started
        yield from found
        if cores and seconds > WORTH_SECONDS / 8 and seconds / done * (count - done) > WORTH_SECONDS:
            yield from _shared(replayer, waiting, cores, max(round(_TURN_SECONDS * done / seconds), 1))


def _shared(replayer: Replayer, waiting: Iterator[Task], cores: int, per_turn: int) -> Iterator[Evaluation]:
    turns: deque[_Turn] = deque()
    with _Crew(replayer, cores) as crew:
        try:
            crew.start()
        except OSError:
            logger.warning("no further process could be started, so months are replayed one at a time")
            yield from replayer.evaluate(waiting)
        while True:
            while len(turns) < 4 * (cores + 1) and (tasks := list(islice(waiting, per_turn))):
                turns.append(_Turn(tasks, crew.ask(tasks)))
            if not turns:
                return
            if not turns[0].asked.done() and (free := next((it for it in turns if _takes(it)), None)):
                free.own = list(replayer.evaluate(free.tasks))
                continue
            turn = turns.popleft()
            if turn.own is not None:
                yield from turn.own
            else:  # What stopped another process happens here too, if it is no accident, and is then reported.
                answer = turn.asked.result()
                yield from EVALUATIONS.validate_json(answer) if answer else replayer.evaluate(turn.tasks)


def _takes(turn: _Turn) -> bool:
    return turn.own is None and turn.asked.cancel()
