"""Running units in several processes, since a trial spends much of its time in the interpreter.

The caller's process is one of them, as it has its imports and kernels loaded already.
Unlike a fork, loky's workers are safe beside threads and exist on Windows. Unlike
multiprocessing's, they do not import the caller's script again.
"""

import os
import signal
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from itertools import groupby
from typing import Any

from tocsin.errors import InputError, TocsinError
from tocsin.evaluation.trials import Outcome, Unit, run_unit
from tocsin.kernels import most_threads, warm_up
from tocsin.processes import collecting_seldom, end_with, keep_freed_memory

WORTH_A_WORKER = 20_000
"""Scorings of a series that take about as long as a worker takes to start."""

_JOBS_EACH = 4
"""With fewer series for each process, sharing out single units keeps them all busier."""
_MOST_WAITING = 6
"""Jobs for each process that may be begun before the oldest is handed on."""

_Job = list[Unit]
_ONE_THREAD = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class Workers:
    """So many processes, the caller's among them. By default, as NUMBA_NUM_THREADS allows."""

    def __init__(self, number: int | None = None) -> None:
        if number is not None and (not isinstance(number, int) or number < 1):
            raise InputError(f"'workers' is {number!r}. Give a whole number from 1 up.")
        self._given, self._most = number, number or most_threads()
        self._others: list[Any] = []

    def start_one(self) -> None:
        """So that it does its imports while the caller is still reading the counts."""
        self._start(min(self._most - 1, 1))

    def run(self, units: Sequence[Unit]) -> Iterator[Outcome]:
        """The outcomes in order. The processes end with the last."""
        worth = self._given or sum(map(_scorings, units)) // WORTH_A_WORKER
        size = min(self._most, worth, len(units))
        try:
            if size > 1:
                self._start(size - 1)
                yield from _beside(self._others, deque(_jobs(units, size)))
            else:
                self.close()
                yield from map(run_unit, units)
        except BrokenExecutor:
            raise TocsinError(
                "A worker process of the study ended. The machine may be short of memory. Run "
                "again, perhaps with fewer workers."
            ) from None
        finally:
            self.close()

    def close(self) -> None:
        while self._others:
            self._others.pop().shutdown(kill_workers=True)

    def _start(self, others: int) -> None:
        """A pool cannot grow, so each process has its own."""
        from loky import ProcessPoolExecutor

        environment = dict.fromkeys(_ONE_THREAD, "1") | {"PYTHONSAFEPATH": "1"}
        while len(self._others) < others:
            self._others.append(
                ProcessPoolExecutor(1, initializer=_begin, initargs=[os.getpid()], env=environment)
            )
            self._others[-1].submit(warm_up)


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


def _beside(others: Sequence[Executor], jobs: deque[_Job]) -> Iterator[Outcome]:
    """Keep the other processes supplied, and run a job here rather than wait for one of theirs."""
    begun: deque[tuple[Executor | None, Future[list[Outcome]]]] = deque()
    most = _MOST_WAITING * (len(others) + 1)
    while jobs or begun:
        held = Counter(other for other, future in begun if not future.done())
        # Each has a job in hand and one in store, until the last jobs, which must be shared out.
        for supply in (1, 2) if len(jobs) > 2 * (len(others) + 1) else (1,):
            for other in others:
                if held[other] < supply and jobs and len(begun) < most:
                    begun.append((other, other.submit(_run_job, jobs.popleft())))
                    held[other] += 1
        if jobs and len(begun) < most and not begun[0][1].done():
            begun.append((None, own := Future[list[Outcome]]()))
            own.set_result(_run_job(jobs.popleft()))
        else:
            yield from begun.popleft()[1].result()


def _begin(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the caller, which then stops them
    end_with(parent)
    keep_freed_memory()
