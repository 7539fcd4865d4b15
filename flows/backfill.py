"""The backfill flow: score a range of days in one pass, or replay its mornings."""

import datetime as dt
from typing import Any

import pandas as pd
from prefect import flow

from tocsin.config.project import Project
from tocsin.errors import InputError
from tocsin.flows.dates import checked_report_date, run_name
from tocsin.flows.deployed import HOOKS, Empty, files_of
from tocsin.flows.steps import SourceFailed, load, score
from tocsin.reports.summary import Summary
from tocsin.tasks.notify import messages as notifying
from tocsin.tasks.notify.failures import failures_notified
from tocsin.tasks.nowcast import nowcast
from tocsin.tasks.replay import replay
from tocsin.tasks.report import report
from tocsin.tasks.runtime.artifacts import only_warning, publish_table
from tocsin.tasks.runtime.run import Run, recorded_run
from tocsin.tasks.validate.feeds import check_feeds
from tocsin.tasks.warehouse.observations import first_known
from tocsin.tasks.warehouse.replays import replayed_mornings


@flow(
    name="tocsin-backfill",
    flow_run_name=run_name,
    persist_result=False,
    **HOOKS,
)
def backfill(
    start: dt.date,
    end: dt.date,
    as_known: bool = False,
    notify: bool = False,
    folder: str = ".",
    files: list[str] | Empty = None,
    settings: dict[str, Any] | Empty = None,
) -> Summary | pd.DataFrame:
    """Score a range of days, and report on them together.

    Args:
        start: The first day.
        end: The last day.
        as_known: Replay each morning of the range with only the counts known by then. The
            results go to the table `replays`, and a row for each morning is returned.
        notify: Send the digest, which a backfill otherwise does not.
        folder: The project's folder.
        files: Files to load in place of the sources in tocsin.toml.
        settings: Settings that override those in tocsin.toml.
    """
    if end < start:
        raise InputError(f"The range ends on {end}, before its start on {start}. Swap the two.")
    with failures_notified(folder, enabled=notify):
        project = Project.load(folder, settings)
        with recorded_run(project, "backfill") as run:
            stored = load(run, files_of(project, files), None)
            run.date = checked_report_date(run, end)
            if as_known:
                return _replay_mornings(run, start, end)
            checked = check_feeds(run, nowcast(run, stored), end, end, start)
            grouped = score(run, checked, project.settings.dask_scheduler)
            summary = report(run, checked, grouped, start)
            outbox = notifying.queue_messages(run, summary, backfill=True) if notify else None
        if outbox:
            notifying.notify(outbox)
    if run.failures:
        raise SourceFailed(summary)
    return summary


def _replay_mornings(run: Run, start: dt.date, end: dt.date) -> pd.DataFrame:
    known = first_known(run.warehouse)
    if run.failures:
        raise InputError("\n".join(message for *_, message in run.failures))
    if known > end:
        raise InputError(
            f"No count was known by {end}: the first became known on {known}. Say when files "
            "became known with --as-of, an as-of column, or a date in their names."
        )
    mornings = list(pd.date_range(max(start, known), end).date)
    with run.warehouse.transaction():
        replay(run, mornings)
    table = replayed_mornings(run.warehouse, start, end)
    with only_warning():
        publish_table("replays", table.astype("str"), "What each morning's report would have said.")
    return table
