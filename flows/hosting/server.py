"""Finding or starting the Prefect server that a command's flows report to.

Prefect reads its settings when it is imported, so nothing here imports it before they are set.
"""

import http.client
import logging
import os
import re
import secrets
import subprocess
import sys
import time
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from tocsin.config.access import from_here, listening, login, url_of
from tocsin.config.project import Project
from tocsin.errors import InputError, TocsinError
from tocsin.flows.hosting.api import DATABASE
from tocsin.tasks.notify.failures import needs_no_word

log = logging.getLogger(__name__)
START_SECONDS = 300
_OF_OTHERS = re.compile(r"PREFECT_(API_|SERVER_)?(DATABASE|DOCKET|(EVENTS_)?MESSAGING|REDIS)_")


class Server:
    """A server process of our own, with the project's own Prefect records."""

    def __init__(self, project: Project, host: str, port: int, ui: bool) -> None:
        self.home = project.state / "prefect"
        with listening(host, port) as probe:
            self.host, self.port = from_here(host), int(probe.getsockname()[1])
        self.url = url_of(host, self.port)
        self._arguments = [str(os.getpid()), host, str(self.port), "ui" * ui]
        self._ui = ui
        self.start()

    def start(self) -> None:
        self.home.mkdir(exist_ok=True)
        if not (self.home / "ready").exists():  # a first start that was cut off left half a schema
            for stray in self.home.glob(f"{DATABASE}*"):
                stray.unlink()
        with suppress(OSError):
            (self.home / "server.log").replace(self.home / "server.earlier.log")
        with (self.home / "server.log").open("wb") as output:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "tocsin.flows.hosting.api", *self._arguments],
                env=self._environment(),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                # Ctrl-C must reach the flows first, while it still answers.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )

    def _environment(self) -> dict[str, str]:
        defaults = {
            "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": self.url,
            "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
            "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",  # it would import Dask
            # Prefect rounds this down to whole seconds, and at 0 it spins on a whole core.
            "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
            "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "0.5",
            "PREFECT_SERVER_UI_API_URL": "/api",
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(self.home / "ui"),
        }
        database = f"sqlite+aiosqlite:///{self.home / DATABASE}"
        own = {
            "PREFECT_HOME": str(self.home),
            "PREFECT_API_URL": f"{self.url}/api",
            # Said outright, since a profile or a .env file could name another server's.
            "PREFECT_SERVER_DATABASE_CONNECTION_URL": database,
            "PREFECT_API_DATABASE_CONNECTION_URL": database,
        }
        if not self._ui:  # or Prefect would copy its pages into the project all the same
            own["PREFECT_SERVER_UI_ENABLED"] = "false"
        if password := os.getenv("PREFECT_API_AUTH_STRING"):
            own["PREFECT_SERVER_API_AUTH_STRING"] = password
        given = {name: value for name, value in os.environ.items() if not _OF_OTHERS.match(name)}
        return defaults | given | own

    @property
    def answers(self) -> bool:
        connection = http.client.HTTPConnection(self.host, self.port, timeout=5)
        try:
            connection.request("GET", "/api/health")
            return connection.getresponse().status == 200
        except (OSError, http.client.HTTPException):
            return False
        finally:
            connection.close()

    def wait(self) -> None:
        deadline = time.monotonic() + START_SECONDS
        while not self.answers:
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise TocsinError(
                    f"The Prefect server did not start. {self.home / 'server.log'} says why. "
                    f"Deleting {self.home} resets it, and loses only the UI's list of past runs."
                )
            time.sleep(0.05)
        (self.home / "ready").touch()

    def stop(self) -> None:
        """Its database commits each change, so there is nothing to wait for."""
        self.process.kill()
        self.process.wait()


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
    if not os.getenv("PREFECT_API_URL"):
        _say_what_is_ignored()
    configure_client(project)
    if os.getenv("PREFECT_API_URL"):
        yield None
        return
    lock, address = FileLock(project.state / "server.lock"), project.state / "server.url"
    if served := _own_or_join(lock, address):
        if ui:
            raise needs_no_word(InputError(f"This project is already served at {served}."))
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
                address.write_text(server.url, "utf-8")
            with FileLock(project.state / "lasting.lock") if lasting else nullcontext():
                yield server
        finally:
            address.unlink(missing_ok=True)
            server.stop()
            del os.environ["PREFECT_API_URL"]
    finally:
        lock.release()


def _say_what_is_ignored() -> None:
    """Health data must not go to a server that was chosen for other work."""
    remedy = "tocsin starts a server of its own, unless the variable PREFECT_API_URL names one."
    home = Path(os.getenv("PREFECT_HOME") or "~/.prefect")
    with suppress(OSError, RuntimeError, ValueError):
        path = Path(os.getenv("PREFECT_PROFILES_PATH") or home / "profiles.toml").expanduser()
        profiles = tomllib.loads(path.read_text("utf-8"))
        active = os.getenv("PREFECT_PROFILE") or profiles.get("active")
        if profiles.get("profiles", {}).get(active, {}).get("PREFECT_API_URL"):
            log.warning("The server of the Prefect profile '%s' is ignored: %s", active, remedy)
    os.environ.pop("PREFECT_PROFILE", None)
    for name in os.environ:
        if re.fullmatch("PREFECT_(API|SERVER)_DATABASE_CONNECTION_URL", name):
            log.warning("%s is ignored: %s", name, remedy)


def configure_client(project: Project) -> None:
    """The terminal gets our own few lines; Prefect's log goes to its UI."""
    (project.state / "prefect").mkdir(exist_ok=True)
    local = ",".join(filter(None, [os.getenv("no_proxy", os.getenv("NO_PROXY")), "127.0.0.1,::1"]))
    os.environ["no_proxy"] = os.environ["NO_PROXY"] = local
    if given := login():
        os.environ["PREFECT_API_AUTH_STRING"] = given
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
            if url := address.read_text("utf-8"):
                return url
        if not announced:
            log.info("Waiting for another run of this project to finish.")
        announced = True
