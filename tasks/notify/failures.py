"""Word of a failure. It needs neither Prefect, nor the warehouse, nor valid settings.

Each cause is told once a day. A run that was killed is told of at once by `tocsin serve` or a
worker, and otherwise by the next run.
"""

import datetime as dt
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tocsin.config.project import SETTINGS_FILE, Project
from tocsin.config.settings import Settings
from tocsin.errors import InputError, TocsinError
from tocsin.output import inert
from tocsin.tasks.notify.outbox import Outbox

RUN_FAILED = "the run failed"
_TOLD = "tocsin_told"


@contextmanager
def failures_notified(
    folder: str | Path, enabled: bool = True, subject: str = RUN_FAILED
) -> Iterator[None]:
    """Send word if the block fails, unless that was done further in."""
    try:
        yield
    except Exception as error:
        if enabled and not getattr(error, _TOLD, False):
            tell(folder, explained(error), subject)
        needs_no_word(error)
        raise


def needs_no_word(error: Exception) -> Exception:
    setattr(error, _TOLD, True)
    return error


def tell(folder: str | Path, message: str, subject: str = RUN_FAILED, key: str = "") -> None:
    project = _project_anyhow(folder)
    queue_failure(project, message, subject, key)
    with suppress(OSError):  # a full disk must not hide the first fault
        Outbox(project).deliver()


def queue_failure(project: Project, message: str, subject: str = RUN_FAILED, key: str = "") -> None:
    """Once for each `key`; by default, once a day for each cause."""
    key = f"failed {key or f'{project.settings.date_at()} {message}'}"
    body = "\n".join(inert(line) for line in message.splitlines())
    with suppress(OSError):  # then it was sent at once
        Outbox(project).add(key, f"{inert(project.name)}: {subject}", body, "failure")


def explained(error: Exception) -> str:
    if type(error).__module__.startswith("httpx"):  # in a run, only Prefect's client lets these out
        return (
            "The Prefect server failed during the run. Run again: nothing that was stored is lost."
        )
    return str(error) if isinstance(error, TocsinError) else f"{type(error).__name__}: {error}"


def died(started: dt.datetime) -> str:
    return (
        f"The run of {started.astimezone(dt.UTC):%Y-%m-%d %H:%M} UTC was stopped before it "
        "finished, as by a lack of memory or a restart. Nothing that was stored is lost."
    )


def _project_anyhow(folder: str | Path) -> Project:
    """Even a file that is no valid TOML may say where messages go."""
    with suppress(InputError, OSError):
        return Project.load(folder)
    path, settings = Path(folder).expanduser().resolve(), Settings()
    with suppress(OSError, ValueError):
        text = (path / SETTINGS_FILE).read_text("utf-8-sig", "replace")
        top = re.split(r"(?m)^\[", text)[0]
        for name in ("notify_env", "name"):
            if line := re.search(rf"(?m)^{name}\s*=\s*(\[[^]]*]|[^\r\n]*)", top):
                settings = Settings.parse(settings.given() | tomllib.loads(line[0]), SETTINGS_FILE)
    return Project(path, settings)
