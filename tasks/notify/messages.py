"""A digest of each run, and word of a failure or a stale feed."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tocsin.config.project import Project
from tocsin.config.settings import Settings
from tocsin.errors import InputError, TocsinError
from tocsin.output import inert
from tocsin.reports.digest import digest
from tocsin.reports.summary import Summary
from tocsin.tasks.notify.outbox import Outbox
from tocsin.tasks.runtime.run import Run, stage


@stage("notify", "notify: write the messages")
def queue_messages(run: Run, summary: Summary) -> Outbox:
    """Comes before the run is recorded as finished, so that a crash cannot lose the digest."""
    outbox, name = Outbox(run.project), inert(summary.project)
    kind = (
        "info" if summary.headline.startswith("No alerts") and not summary.troubles else "warning"
    )
    # The alert log only grows, so its size tells whether an alert has changed since.
    key = f"digest {summary.first_date} {summary.date} {summary.things_said} {summary.headline}"
    outbox.add(key, f"{name} {summary.date}: {inert(summary.headline)}", digest(summary), kind)
    for feed in summary.feeds:
        if feed.stale:
            title = f"{name}: the feed {inert(feed.source)} is stale"
            body = f"Its last count is for {feed.last_date}. Later days are not being watched."
            outbox.add(f"stale {feed.source} {feed.last_date}", title, body, "warning")
    if run.failures:
        _queue_failure(run.project, "\n".join(message for *_, message in run.failures))
    return outbox


@stage("notify", "notify: send")
def notify(outbox: Outbox) -> None:
    outbox.deliver()


@contextmanager
def failures_notified(folder: str, enabled: bool = True) -> Iterator[None]:
    """Send word if the block fails, even where the settings or the warehouse are the cause."""
    try:
        yield
    except Exception as error:
        if enabled:
            known = isinstance(error, TocsinError)
            with suppress(OSError):  # a full disk must not hide the first fault
                project = _project_anyhow(folder)
                _queue_failure(project, str(error) if known else f"{type(error).__name__}: {error}")
                Outbox(project).deliver()
        raise


def _queue_failure(project: Project, message: str) -> None:
    key = f"failed {project.settings.date_at()} {message}"
    body = "\n".join(inert(line) for line in message.splitlines())
    Outbox(project).add(key, f"{inert(project.name)}: the run failed", body, "failure")


def _project_anyhow(folder: str) -> Project:
    try:
        return Project.load(folder)
    except InputError:
        return Project(Path(folder).resolve(), Settings())
