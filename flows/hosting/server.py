"""Finding or starting the Prefect server that a command's flows report to.

Prefect reads its settings when it is imported, so nothing here imports it before they are set.
"""

import http.client
import logging
import os
import secrets
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from tocsin.config.project import Project
from tocsin.errors import InputError, TocsinError

log = logging.getLogger(__name__)
START_SECONDS = 300
PASSWORD_VARIABLE = "TOCSIN_PASSWORD"


class Server:
    """A server process of our own, with the project's own Prefect records."""

    def __init__(self, project: Project, host: str, port: int, ui: bool) -> None:
        self.home = project.state / "prefect"
        self.host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        self.port = _free_port(host, port)
        self.url = f"http://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"
        self.home.mkdir(exist_ok=True)
        if not (
            self.home / "ready"
        ).exists():  # a first start that was cut off leaves half a schema
            for stray in self.home.glob("prefect.db*"):
                stray.unlink()
        command = [
            sys.executable,
            "-P",
            "-m",
            "tocsin.flows.hosting.api",
            host,
            str(self.port),
            "ui" * ui,
        ]
        with (self.home / "server.log").open("w") as output:
            self.process = subprocess.Popen(
                command,
                env=self._environment(),
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=subprocess.STDOUT,
                start_new_session=True,  # Ctrl-C must reach the flows first, while it still answers
            )

    def _environment(self) -> dict[str, str]:
        defaults = {
            "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": self.url,
            "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
            # Prefect rounds this down to whole seconds, and at 0 it spins on a whole core.
            "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
            "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "0.5",
            "PREFECT_SERVER_UI_API_URL": "/api",
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(self.home / "ui"),
        }
        own = {"PREFECT_HOME": str(self.home), "PREFECT_API_URL": f"{self.url}/api"}
        if password := os.getenv("PREFECT_API_AUTH_STRING"):
            own["PREFECT_SERVER_API_AUTH_STRING"] = password
        return defaults | dict(os.environ) | own

    def wait(self) -> None:
        deadline = time.monotonic() + START_SECONDS
        while not _answers(self.host, self.port):
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise TocsinError(
                    f"The Prefect server did not start. {self.home / 'server.log'} says why. "
                    f"Deleting {self.home} resets it, and loses only the UI's list of past runs."
                )
            time.sleep(0.05)
        (self.home / "ready").touch()

    def stop(self) -> None:
        assert self.process.stdin is not None
        self.process.stdin.close()
        try:
            self.process.wait(10)
        except subprocess.TimeoutExpired:
            self.process.kill()


@contextmanager
def prefect_server(
    project: Project,
    host: str = "127.0.0.1",
    port: int = 0,
    ui: bool = False,
    lasting: bool = False,
) -> Iterator[Server | None]:
    """Point Prefect at PREFECT_API_URL, at the project's `tocsin serve`, or at a new server.

    A new one is yielded while it still starts, so that the caller can import meanwhile. No command
    waits for a `lasting` one, such as a study's: it keeps its Prefect records in a spare folder.
    """
    while not ui and _is_held(project.state / "lasting.lock"):
        project = Project(project.state / "spare", project.settings)
    configure_client(project)
    if os.getenv("PREFECT_API_URL"):
        yield None
        return
    lock, address = FileLock(project.state / "server.lock"), project.state / "server.url"
    if served := _own_or_join(lock, address):
        if ui:
            raise InputError(f"This project is already served at {served}.")
        os.environ["PREFECT_API_URL"] = f"{served}/api"
        yield None
        return
    try:
        if not ui:  # only this process has any business with it
            os.environ.setdefault("PREFECT_API_AUTH_STRING", f"tocsin:{secrets.token_urlsafe()}")
        log.info("Starting Prefect.")
        server = Server(project, host, port, ui)
        os.environ["PREFECT_API_URL"] = f"{server.url}/api"
        try:
            if ui:
                server.wait()
                address.write_text(server.url)
            with FileLock(project.state / "lasting.lock") if lasting else nullcontext():
                yield server
        finally:
            address.unlink(missing_ok=True)
            server.stop()
            del os.environ["PREFECT_API_URL"]
    finally:
        lock.release()


def configure_client(project: Project) -> None:
    """The terminal gets our own few lines; Prefect's log goes to its UI."""
    (project.state / "prefect").mkdir(exist_ok=True)
    local = ",".join(filter(None, [os.getenv("no_proxy", os.getenv("NO_PROXY")), "127.0.0.1,::1"]))
    os.environ["no_proxy"] = os.environ["NO_PROXY"] = local
    if password := os.getenv(PASSWORD_VARIABLE):
        os.environ["PREFECT_API_AUTH_STRING"] = f"tocsin:{password}"
    for name, value in {
        "PREFECT_HOME": str(project.state / "prefect"),
        "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
        "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
        "PREFECT_LOGGING_EXTRA_LOGGERS": "tocsin",
        "PREFECT_LOGGING_TO_API_WHEN_MISSING_FLOW": "ignore",
    }.items():
        os.environ.setdefault(name, value)


def _is_held(path: Path) -> bool:
    with suppress(Timeout), FileLock(path, timeout=0.1):
        return False
    return True


def _own_or_join(lock: FileLock, address: Path) -> str | None:
    """Take the lock on the project's Prefect records, or return the address that serves them."""
    announced = False
    while True:
        with suppress(Timeout):
            lock.acquire(timeout=0.5)
            address.unlink(missing_ok=True)
            return None
        with suppress(FileNotFoundError):
            if url := address.read_text():
                return url
        if not announced:
            log.info("Waiting for another run of this project to finish.")
        announced = True


def _free_port(host: str, port: int) -> int:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        with socket.create_server((host, port), family=family) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        raise InputError(
            f"Cannot listen on {host}, port {port}: {os.strerror(error.errno or 0)}. "
            "Choose another with --port or --host."
        ) from None


def _answers(host: str, port: int) -> bool:
    connection = http.client.HTTPConnection(host, port, timeout=5)
    try:
        connection.request("GET", "/api/health")
        return connection.getresponse().status == 200
    except (OSError, http.client.HTTPException):
        return False
    finally:
        connection.close()
