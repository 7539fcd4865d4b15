"""Helper processes that cannot outlive the one that started them, on any system."""

import os
import threading
import time
from contextlib import suppress

import psutil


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
