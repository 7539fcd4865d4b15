"""`tocsin board`."""

import signal
import threading
from contextlib import suppress
from pathlib import Path

from tocsin.cli.flags import BoardPort, Folder, Host, load_project
from tocsin.output import one_line


def board(folder: Folder = Path(), port: BoardPort = None, host: Host = "127.0.0.1") -> None:
    """Look at any series, and record what was done.

    It serves web pages until Ctrl-C. Runs go on meanwhile, and it takes up their results.
    """
    from tocsin.board.server import served

    project, stop = load_project(folder), threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: stop.set())
    with served(project, host, port) as address, suppress(KeyboardInterrupt):
        print(
            one_line(f"The board of {project.name} is at {address} until Ctrl-C stops it."),
            flush=True,
        )
        while not stop.wait(1):  # on Windows, Ctrl-C cannot end a wait that has no limit
            pass
