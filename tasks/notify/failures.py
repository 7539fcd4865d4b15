"""Word of a failure. It needs neither Prefect, nor the warehouse, nor valid settings."""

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
            known = isinstance(error, TocsinError)
            tell(folder, str(error) if known else f"{type(error).__name__}: {error}", subject)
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


def died(when: str) -> str:
    return (
        f"The run {when} was stopped before it finished, as by a lack of memory or a restart. "
        "Nothing that was stored is lost, and the next run does its work."
    )


def _project_anyhow(folder: str | Path) -> Project:
    """Even a file that is no valid TOML may say where messages go."""
    with suppress(InputError, OSError):
        return Project.load(folder)
    path, settings = Path(folder).expanduser().resolve(), Settings()
    with suppress(OSError, ValueError):
        text = (path / SETTINGS_FILE).read_text("utf-8-sig", "replace")
        if line := re.search(r"(?m)^notify_env\s*=\s*(\[[^]]*]|.*)", text):
            settings = Settings.parse(tomllib.loads(line[0]), SETTINGS_FILE)
    return Project(path, settings)
