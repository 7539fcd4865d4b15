"""Running units in worker processes, since a trial spends much of its time in the interpreter.

A worker is `python -m tocsin.evaluation.workers`. Unlike a fork it is safe beside threads, and
unlike multiprocessing's it does not import the caller's script again. It reads units from its
standard input, so it ends with the process that started it.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress

import numba

from tocsin.errors import InputError, TocsinError
from tocsin.evaluation.trials import Outcome, Unit, run_unit

WORTH_A_WORKER = 10_000
"""Scorings of a series that take about as long as a worker takes to start."""

_ONE_THREAD = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def run_units(units: Sequence[Unit], workers: int | None = None) -> Iterator[Outcome]:
    """The outcomes in order. By default, on as many cores as NUMBA_NUM_THREADS allows."""
    if workers is None:
        cores = int(os.getenv("NUMBA_NUM_THREADS", numba.config.NUMBA_NUM_THREADS))
        workers = min(cores, sum(map(_scorings, units)) // WORTH_A_WORKER)
    elif not isinstance(workers, int) or workers < 1:
        raise InputError(f"'workers' is {workers!r}. Give a whole number from 1 up.")
    workers = min(workers, len(units))
    return _in_processes(units, workers) if workers > 1 else (run_unit(unit) for unit in units)


def _scorings(unit: Unit) -> int:
    trials = len(unit.target.quiet) if unit.options.every_day else unit.trials
    return trials * len(unit.options.size) * len(unit.methods)


def _in_processes(units: Sequence[Unit], size: int) -> Iterator[Outcome]:
    workers = [_Worker() for _ in range(size)]
    idle: queue.SimpleQueue[_Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run(unit: Unit) -> Outcome:
        worker = idle.get()
        try:
            return worker.run(unit)
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(size)
    waiting: deque[Future[Outcome]] = deque()
    try:
        for unit in units:
            waiting.append(threads.submit(run, unit))
            if len(waiting) > 3 * size:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for worker in workers:
            worker.process.kill()
        threads.shutdown(cancel_futures=True)
        for worker in workers:
            worker.close()


class _Worker:
    def __init__(self) -> None:
        paths = os.pathsep.join(filter(None, sys.path))  # a notebook may have added to them
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "tocsin.evaluation.workers"],
            env=os.environ | dict.fromkeys(_ONE_THREAD, "1") | {"PYTHONPATH": paths},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C is for the caller, which then stops its workers
        )

    def run(self, unit: Unit) -> Outcome:
        assert self.process.stdin and self.process.stdout
        try:
            pickle.dump(unit, self.process.stdin)
            self.process.stdin.flush()
            answer: Outcome | Exception = pickle.load(self.process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise TocsinError(
                f"A worker process ended while it studied '{unit.target.plan.name}'. The machine "
                "may be short of memory. Run again, perhaps with fewer workers."
            ) from None
        if isinstance(answer, Exception):
            raise answer
        return answer

    def close(self) -> None:
        with suppress(OSError), self.process:
            pass


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # nothing that is printed may get among the answers
    units: queue.SimpleQueue[Unit] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[units], daemon=True).start()
    while True:
        answer: Outcome | Exception
        try:
            answer = run_unit(units.get())
        except Exception as error:
            error.add_note("".join(traceback.format_tb(error.__traceback__)))
            answer = error
        pickle.dump(answer, answers)
        answers.flush()


def _listen(units: queue.SimpleQueue[Unit]) -> None:
    """The worker ends as soon as its input does, even in the middle of a unit."""
    try:
        while True:
            units.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


if __name__ == "__main__":
    _serve()
