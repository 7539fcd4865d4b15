"""Serving the board from a thread, beside whatever else the command does."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from socket import IPPROTO_TCP, TCP_NODELAY

import uvicorn

from tocsin.board.app import make_app
from tocsin.board.state import Board
from tocsin.config.access import is_loopback, listening, require_password_beyond_loopback, url_of
from tocsin.config.project import Project
from tocsin.errors import InputError

USUAL_PORT = 4300
LOOK_SECONDS = 2


@contextmanager
def served(project: Project, host: str, port: int | None, flag: str = "--port") -> Iterator[str]:
    """Its address. Without a `port`, it takes the usual one if that is free."""
    require_password_beyond_loopback(host)
    try:
        socket = listening(host, USUAL_PORT if port is None else port, flag)
    except InputError:
        if port is not None:
            raise
        socket = listening(host, 0, flag)
    socket.setsockopt(IPPROTO_TCP, TCP_NODELAY, 1)  # or a short page waits 40 ms for an answer
    board, done = Board(project), threading.Event()
    app = make_app(board, is_loopback(host))
    config = uvicorn.Config(
        app,
        log_config=None,
        log_level="error",
        access_log=False,
        lifespan="off",
        ws="none",
        interface="asgi3",
        timeout_graceful_shutdown=2,
    )
    server = uvicorn.Server(config)
    serving = threading.Thread(target=server.run, args=[[socket]], daemon=True)
    serving.start()
    following = threading.Thread(target=_follow_runs, args=[board, done], daemon=True)
    following.start()
    try:
        yield url_of(host, socket.getsockname()[1])
    finally:
        done.set()
        server.should_exit = True
        serving.join(5)
        socket.close()
        following.join()  # a process that ends while a thread is in DuckDB can abort


def _follow_runs(board: Board, done: threading.Event) -> None:
    """So that a run's results are ready before anyone asks."""
    while not done.is_set():
        with suppress(Exception):  # the next page that is asked for says what is wrong
            board.refresh()
        done.wait(LOOK_SECONDS)
