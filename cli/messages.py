"""Progress and warnings, on standard error."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from tocsin.errors import InputWarning
from tocsin.output import say


class _Terminal(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # A failed input is told once, when the run ends.
        if record.levelno < logging.ERROR:
            say(("Warning: " if record.levelno == logging.WARNING else "") + record.getMessage())


def _show_warning(said: set[str], message: Any, category: type[Warning], *_: Any) -> None:
    """Each once. Other libraries' warnings are for their developers."""
    if issubclass(category, InputWarning) and str(message) not in said:
        said.add(str(message))
        say(f"Warning: {message}")


@contextmanager
def show_messages() -> Iterator[None]:
    logger, handler = logging.getLogger("tocsin"), _Terminal()
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            # Great Expectations does this on import, and only the first call takes the warnings.
            logging.captureWarnings(True)
            warnings.showwarning = partial(_show_warning, set())
            yield
    finally:
        logger.removeHandler(handler)
