"""Taking turns, with a lock that the system releases when its holder dies, however that happens."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

log = logging.getLogger(__name__)


@contextmanager
def turn(path: Path, holder: str) -> Iterator[None]:
    lock = FileLock(path)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        log.info("Waiting for %s to finish.", holder)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()
