"""The daily flow: load what is new, score what is unscored, report and notify."""

import datetime as dt
from typing import Any

from prefect import flow, runtime

from tocsin.config.project import Project
from tocsin.flows.dates import checked_report_date, run_name, scheduled_report_date
from tocsin.flows.deployed import HOOKS, Empty, files_of
from tocsin.flows.steps import SourceFailed, load, score
from tocsin.reports.summary import Summary
from tocsin.tasks.notify.failures import failures_notified
from tocsin.tasks.notify.messages import notify, queue_messages
from tocsin.tasks.notify.outbox import Outbox
from tocsin.tasks.nowcast import nowcast
from tocsin.tasks.report import report
from tocsin.tasks.runtime.run import recorded_run
from tocsin.tasks.validate.feeds import check_feeds


@flow(
    name="tocsin-daily",
    flow_run_name=run_name,
    persist_result=False,
    **HOOKS,
)
def daily(
    folder: str = ".",
    files: list[str] | Empty = None,
    date: dt.date | Empty = None,
    as_of: dt.date | Empty = None,
    settings: dict[str, Any] | Empty = None,
) -> Summary:
    """Load new counts, score every unscored day up to a date, and report on that date.

    Args:
        folder: The project's folder.
        files: Files to load in place of the sources in tocsin.toml.
        date: The day to report on. By default the last day in the data, or for a scheduled run
            the day before.
        as_of: The day on which the files became known.
        settings: Settings that override those in tocsin.toml.
    """
    with failures_notified(folder):
        project = Project.load(folder, settings)
        if date is None and "auto-scheduled" in runtime.flow_run.tags:
            date = scheduled_report_date(project.settings, runtime.flow_run.scheduled_start_time)
        with recorded_run(project, "daily") as run:
            run.notifies = bool(Outbox(project).addresses)
            stored = load(run, files_of(project, files), as_of)
            run.date = checked_report_date(run, date)
            run.name_after(run.date)
            today = date or as_of or project.settings.date_at()
            checked = check_feeds(run, nowcast(run, stored), run.date, today)
            summary = report(run, checked, score(run, checked))
            outbox = queue_messages(run, summary)
        notify(outbox, heartbeat=not run.failures)
    if run.failures:
        raise SourceFailed(summary)
    return summary
