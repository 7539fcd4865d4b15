"""Spreading pure functions over an existing Dask cluster.

Workers get plain functions and arrays, not Prefect tasks. So they need neither the warehouse nor
the Prefect API, which listens on this machine's loopback only.
"""

import logging
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any, TypeVar

from tocsin.errors import InputError, TocsinError

log = logging.getLogger(__name__)
Item = TypeVar("Item")
Result = TypeVar("Result")
CONNECT_SECONDS = 20


def require_dask() -> None:
    if find_spec("prefect_dask") is None:
        raise InputError(
            "A Dask cluster needs the extra tocsin[dask]. In tocsin's folder, here and on every "
            'worker, run: pip install ".[dask]"'
        )


def spread(
    function: Callable[[Item], Result], items: Iterable[Item], scheduler: str
) -> Iterator[Result]:
    """Yield `function(item)` in order. Items are drawn only a little ahead of the results.

    An item travels inside its task, so the scheduler can repeat the task of a worker that dies.
    """
    with _client(scheduler) as client:
        ahead = sum(client.nthreads().values()) + 2
        waiting: deque[Any] = deque()
        for item in items:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                waiting.append(client.submit(_Work(function, item), pure=False))
            if len(waiting) >= ahead:
                yield _result(waiting.popleft())
        while waiting:
            yield _result(waiting.popleft())


class _Work:
    """Hides the item from Dask, which would search through and rebuild its containers."""

    def __init__(self, function: Callable[[Any], Any], item: object) -> None:
        self.function, self.item = function, item

    def __call__(self) -> Any:
        return self.function(self.item)


def _result(future: Any) -> Any:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    try:
        return future.result()
    except (KilledWorker, CancelledError) as error:
        raise TocsinError(f"The Dask cluster lost a batch: {error}. Run again.") from error


@contextmanager
def _client(scheduler: str) -> Iterator[Any]:
    require_dask()
    from prefect_dask.client import PrefectDaskClient

    connect: Any = PrefectDaskClient
    try:
        client = connect(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise TocsinError(
            f"No Dask scheduler answers at {scheduler}: {error}. Start it, or unset dask_scheduler."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise TocsinError(f"The Dask scheduler at {scheduler} has no workers.") from None
        log.info("Using %d Dask workers.", len(client.nthreads()))
        yield client
