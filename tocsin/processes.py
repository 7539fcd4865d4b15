"""How our processes behave: a helper cannot outlive its parent, and none idles over memory."""

import ctypes
import gc
import os
import platform
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

import psutil

_OBJECTS_BETWEEN_COLLECTIONS = 200_000
# By their numbers in malloc.h: M_TRIM_THRESHOLD, M_TOP_PAD and M_MMAP_MAX.
_MALLOC = {-1: 512 << 20, -2: 64 << 20, -4: 0}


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


@contextmanager
def imported_when_used(*names: str) -> Iterator[None]:
    """Who imports these modules in the block gets stand-ins, which import them at their first use.

    Only for a process of our own that has no other thread yet.
    """
    places = [
        (vars(import_module(package)), own) if package else (sys.modules, own)
        for package, _, own in (name.rpartition(".") for name in names)
    ]
    for name, (place, own) in zip(names, places, strict=True):
        place.setdefault(own, _StandIn(name, place, own))
    try:
        yield
    finally:
        for place, own in places:
            _withdraw(place, own)


class _StandIn(ModuleType):
    def __init__(self, name: str, place: dict[str, Any], own: str) -> None:
        super().__init__(name)
        self._withdraw = partial(_withdraw, place, own)

    def __getattr__(self, attribute: str) -> Any:
        self._withdraw()
        return getattr(import_module(self.__name__), attribute)


def _withdraw(place: dict[str, Any], own: str) -> None:
    if isinstance(place.get(own), _StandIn):
        del place[own]


def keep_freed_memory() -> None:
    """glibc would hand each batch's memory back, and the system clear it again for the next."""
    if platform.libc_ver()[0] == "glibc":
        for setting, size in _MALLOC.items():
            ctypes.CDLL(None).mallopt(setting, size)
