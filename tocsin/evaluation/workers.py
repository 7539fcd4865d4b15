"""Running units in several processes, since a trial spends much of its time in the interpreter.

The caller's process is one of them, as it has its imports and kernels loaded already.
Unlike a fork, loky's workers are safe beside threads and exist on Windows. Unlike
multiprocessing's, they do not import the caller's script again.
"""

import os
import signal
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from itertools import groupby

import numba

from tocsin.errors import InputError, TocsinError
from tocsin.evaluation.trials import Outcome, Unit, run_unit
from tocsin.processes import collecting_seldom, end_with, keep_freed_memory

WORTH_A_WORKER = 20_000
"""Scorings of a series that take about as long as a worker takes to start."""

_JOBS_EACH = 4
"""With fewer series for each process, sharing out single units keeps them all busier."""
_MOST_WAITING = 6
"""Jobs for each process that may be begun before the oldest is handed on."""

_Job = list[Unit]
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


def _jobs(units: Sequence[Unit], size: int) -> list[_Job]:
    """The units of a series share their scores without outbreaks, if one process runs them."""
    by_series = [list(own) for _, own in groupby(units, lambda unit: unit.target)]
    return by_series if len(by_series) >= _JOBS_EACH * size else [[unit] for unit in units]


@collecting_seldom()
def _run_job(job: _Job) -> list[Outcome]:
    return [run_unit(unit) for unit in job]


def _in_processes(units: Sequence[Unit], size: int) -> Iterator[Outcome]:
    from loky import ProcessPoolExecutor

    environment = dict.fromkeys(_ONE_THREAD, "1") | {"PYTHONSAFEPATH": "1"}
    pool = ProcessPoolExecutor(
        size - 1, initializer=_start, initargs=[os.getpid()], env=environment
    )
    try:
        yield from _beside(pool, deque(_jobs(units, size)), size - 1)
    except BrokenExecutor:
        raise TocsinError(
            "A worker process of the study ended. The machine may be short of memory. Run again, "
            "perhaps with fewer workers."
        ) from None
    finally:
        pool.shutdown(kill_workers=True)


def _beside(pool: Executor, jobs: deque[_Job], others: int) -> Iterator[Outcome]:
    """Keep the other processes supplied, and run a job here rather than wait for one of theirs."""
    begun: deque[Future[list[Outcome]]] = deque()
    most = _MOST_WAITING * (others + 1)
    while jobs or begun:
        # Each has a job in hand and one in store, until the last jobs, which must be shared out.
        supply = 2 * others if len(jobs) > 2 * (others + 1) else others
        wanted = supply - sum(not future.done() for future in begun)
        for _ in range(min(wanted, len(jobs), most - len(begun))):
            begun.append(pool.submit(_run_job, jobs.popleft()))
        if jobs and len(begun) < most and not begun[0].done():
            begun.append(Future())
            begun[-1].set_result(_run_job(jobs.popleft()))
        else:
            yield from begun.popleft().result()


def _start(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the caller, which then stops them
    end_with(parent)
    keep_freed_memory()
