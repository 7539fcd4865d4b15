"""Running units in worker processes, since a trial spends much of its time in the interpreter.

Unlike a fork, loky's workers are safe beside threads and exist on Windows. Unlike
multiprocessing's, they do not import the caller's script again.
"""

import os
import signal
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from itertools import islice

import numba

from tocsin.errors import InputError, TocsinError
from tocsin.evaluation.trials import Outcome, Unit, run_unit
from tocsin.processes import end_with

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
    from loky import ProcessPoolExecutor

    environment = dict.fromkeys(_ONE_THREAD, "1") | {"PYTHONSAFEPATH": "1"}
    pool = ProcessPoolExecutor(size, initializer=_start, initargs=[os.getpid()], env=environment)
    futures = (pool.submit(run_unit, unit) for unit in units)
    waiting: deque[Future[Outcome]] = deque()
    try:
        for _ in units:
            waiting.extend(islice(futures, 3 * size - len(waiting)))
            yield waiting.popleft().result()
    except BrokenExecutor:
        raise TocsinError(
            "A worker process of the study ended. The machine may be short of memory. Run again, "
            "perhaps with fewer workers."
        ) from None
    finally:
        pool.shutdown(kill_workers=True)


def _start(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the caller, which then stops them
    end_with(parent)
