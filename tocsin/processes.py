"""How our processes behave: a helper cannot outlive its parent, and none idles in collecting."""

import gc
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def end_with(parent: int) -> None:
    """From now on, this process ends when that one does, even if it was killed.

    It polls: on Windows, a thread that waits on a pipe can hang a later import.
    """

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.1)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """Python's search for cycles goes through all that was imported, and finds next to none."""
    before = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.set_threshold(*before)


@contextmanager
def sparing_what_exists() -> Iterator[None]:
    """The search for cycles leaves out what exists by now, and afterwards takes all for old."""
    gc.freeze()
    try:
        yield
    finally:
        gc.freeze()
        gc.unfreeze()  # into the oldest generation
