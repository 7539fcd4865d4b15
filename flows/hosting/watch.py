"""Watching the Prefect server, since without it nothing runs.

A server of our own is restarted, with a message. After a fourth death within an hour, or a restart
that fails, the command exits with 1.
"""

import logging
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context
from functools import partial

from tocsin.config.project import Project
from tocsin.errors import TocsinError
from tocsin.flows.hosting.records import forget_old_runs
from tocsin.flows.hosting.server import Server
from tocsin.tasks.notify.failures import RUN_FAILED, tell

log = logging.getLogger(__name__)
STOPPED = "tocsin serve is not running"
LOOK_SECONDS = 2
PATIENCE, OWN_PATIENCE = 30, 120  # seconds without an answer; ours shares a busy run's cores
MOST_RESTARTS, WITHIN_SECONDS = 3, 3600
TIDY_SECONDS = 3600


@contextmanager
def watched(project: Project, server: Server | None, serving: bool = True) -> Iterator[None]:
    """`server` is None for one that tocsin did not start. A single run restarts its own quietly."""
    done = threading.Event()
    watch = _Watch(project, done, serving)
    work = partial(watch.own, server) if server else watch.other
    threading.Thread(target=copy_context().run, args=[work], daemon=True).start()
    try:
        yield
    finally:
        done.set()


class _Watch:
    def __init__(self, project: Project, done: threading.Event, serving: bool) -> None:
        self._project, self._done, self._serving = project, done, serving

    def own(self, server: Server) -> None:
        """Restart it; or, if that does not help, end the whole command with exit code 1."""
        restarts: list[float] = []
        heard = tidied = time.monotonic()
        while not self._done.wait(LOOK_SECONDS):
            alive = server.process.poll() is None
            if alive and server.answers:
                heard = time.monotonic()
                if heard > tidied + TIDY_SECONDS:
                    tidied = heard
                    _tidy()
            elif not ((alive and time.monotonic() < heard + OWN_PATIENCE) or self._done.is_set()):
                restarts = [when for when in restarts if when > heard - WITHIN_SECONDS] + [heard]
                self._restart(server, len(restarts))
                heard = time.monotonic()

    def _restart(self, server: Server, times: int) -> None:
        try:
            if times > MOST_RESTARTS:
                raise TocsinError(
                    f"The Prefect server keeps stopping. See {server.home / 'server.log'}."
                )
            self._say(
                "The Prefect server stopped, and tocsin is starting it again. "
                f"{server.home / 'server.earlier.log'} may say why.",
                "the Prefect server stopped" if self._serving else "",
            )
            server.stop()
            server.start()
            server.wait()
        except (TocsinError, OSError) as error:
            if not self._done.is_set():
                more = " Nothing runs until `tocsin serve` is started again." * self._serving
                self._say(f"{error}{more}", STOPPED if self._serving else RUN_FAILED)
                os._exit(1)  # Prefect would wait minutes for the server before it ended
        else:
            log.info("The Prefect server answers again.")

    def other(self) -> None:
        from prefect import get_client

        heard, told = time.monotonic(), False
        with get_client(sync_client=True) as client:
            while not self._done.wait(LOOK_SECONDS if told else PATIENCE / 6):
                if client.api_healthcheck() is None:
                    if told:
                        log.info("The Prefect server answers again.")
                    heard, told = time.monotonic(), False
                elif not told and time.monotonic() > heard + PATIENCE:
                    where = client.api_url.copy_with(userinfo=b"")
                    text = f"No Prefect server answers at {where}. Nothing runs until it does."
                    self._say(text, "the Prefect server stopped")
                    told = True

    def _say(self, message: str, subject: str) -> None:
        log.warning("%s", message)
        if subject:
            tell(self._project.folder, message, subject, key=f"{subject} {time.time() // 600}")


def _tidy() -> None:
    from prefect import get_client

    with suppress(Exception), get_client(sync_client=True) as client:  # the watch must go on
        forget_old_runs(client)
