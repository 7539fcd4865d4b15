"""Compiling the recursions, and running them on every core.

A kernel works on one series and releases the interpreter's lock, so plain threads run several
series at once. Each numpy call hands that lock over too, which costs more than the call itself on
one series: the default methods therefore keep even plain array arithmetic inside kernels.
"""

import logging
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.registry import cpu_target

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Result = TypeVar("Result")

log = logging.getLogger(__name__)
_CHUNK = 16  # items


def kernel(function: Function) -> Function:
    """Compile on first use. The result is cached beside the source, or else in the user's cache."""
    return _compiled(function)


def inner_kernel(function: Function) -> Function:
    """A kernel that others call for each day, and that neither makes nor returns an array.

    It need not count its references to arrays, which would take longer than its own work.
    """
    return _compiled(function, _nrt=False, forceinline=True)


def _compiled(function: Function, **more: bool) -> Function:
    # No C code calls a kernel, and its entry point would add to the time of compiling.
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **more}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder at all can be written
        return cast(Function, numba.njit(**options)(function))
    # numba looks only at the kernel's own file, and would keep the old code of one that it calls.
    # It has no public way to change that, so pyproject.toml pins its version.
    with suppress(AttributeError):  # as under NUMBA_DISABLE_JIT
        index = compiled._cache._cache_file
        index._source_stamp = (index._source_stamp, _last_change())
    return cast(Function, compiled)


@cache
def _last_change() -> int:
    return max(path.stat().st_mtime_ns for path in Path(__file__).parent.rglob("*.py"))


def warm_up() -> None:
    """Have numba load now what it would for the first kernel."""
    cpu_target.target_context.refresh()


def most_threads() -> int:
    return int(os.getenv("NUMBA_NUM_THREADS", numba.config.NUMBA_NUM_THREADS))


def in_parallel(
    work: Callable[[Item], Result], items: Sequence[Item], brief: bool = False
) -> list[Result]:
    """`work` on each item, in order, on as many threads as NUMBA_NUM_THREADS allows.

    Where its kernels are `brief` beside the Python between them, threads would hinder each other.
    """
    chunks = [items[start : start + _CHUNK] for start in range(0, len(items), _CHUNK)]
    threads = min(len(chunks), most_threads())
    if threads < 2 or brief:
        return [work(item) for item in items]
    with ThreadPoolExecutor(threads) as pool:
        done = pool.map(lambda chunk: [work(item) for item in chunk], chunks)
        return [result for chunk in done for result in chunk]


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the pause of a first run, once."""

    said = False

    def on_start(self, _: object) -> None:
        if not self.said:
            self.said = True
            log.info("Compiling the methods that this machine has not yet run.")

    def on_end(self, _: object) -> None:
        return


event.register("numba:compile", _CompileNotice())
