"""The report stage: write the day's page, exports and artifacts."""

import datetime as dt
import logging
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from tocsin.arrays import day_date, day_number
from tocsin.config.project import Project
from tocsin.output import CLOSE_IT, replacing, write_keeping
from tocsin.reports.daily import daily_page
from tocsin.reports.index import INDEX, index_page, page_before
from tocsin.reports.summary import Summary
from tocsin.tasks.events import Grouped
from tocsin.tasks.runtime.artifacts import publish_artifacts
from tocsin.tasks.runtime.run import Run, stage
from tocsin.tasks.summarising import summarise
from tocsin.tasks.validate.feeds import CheckedFeeds
from tocsin.tasks.warehouse.runs import previous_report

log = logging.getLogger(__name__)
MOST_MISSED_PAGES = 31


@stage("report")
def report(
    run: Run, checked: CheckedFeeds, grouped: Grouped, first: dt.date | None = None
) -> Summary:
    """Report on the day, and on the days before it: from `first`, or else since the last report."""
    with ThreadPoolExecutor(1) as beside:  # the pages keep only one core busy
        exports = beside.submit(_export, run, checked.date, grouped.since)
        summary = _write_pages(run, checked, grouped, first)
        not_updated = _write_index(run.project)
        publish_artifacts(summary)
    not_updated += exports.result()
    for line in not_updated:
        log.warning("%s", line)
    return replace(summary, not_updated=not_updated) if not_updated else summary


def _export(run: Run, date: dt.date, since: dt.date) -> list[str]:
    with run.warehouse.for_one_thread() as warehouse:
        return run.exports.refresh(warehouse, run.id, date, since)


def _write_pages(
    run: Run, checked: CheckedFeeds, grouped: Grouped, first: dt.date | None
) -> Summary:
    date = checked.date
    since_run, reported = previous_report(run.warehouse, date, run.notifies)
    missed = _missed_days(checked, reported)
    start = first or min(missed, default=date)
    summary = summarise(run, grouped, checked, start, since_run)
    if first:
        summary = replace(summary, page=run.project.reports / f"backfill-{first}-to-{date}.html")
    else:
        for day in missed[-MOST_MISSED_PAGES:]:
            if not run.project.report_for(day).exists():
                _write(run, summarise(run, grouped, checked.on(run, day), day, run.id))
    run.page = _write(run, summary)
    return summary


def _missed_days(checked: CheckedFeeds, reported: dt.date) -> list[dt.date]:
    """Since the last report, those that are the date of some score."""
    steps = set(checked.catalogue.steps.values())
    days = range(day_number(reported) + 1, day_number(checked.date))
    return [
        day_date(day) for day in days if any(one.first_day(one.period(day)) == day for one in steps)
    ]


def _write(run: Run, summary: Summary) -> str:
    """A page that cannot be saved fails the run, but only once the digest has it."""
    page = daily_page(summary, page_before(run.project.reports, summary.date))
    try:
        if kept := write_keeping(summary.page, page):
            log.info("The report has changed. Its earlier version is kept as %s.", kept)
    except OSError as error:
        run.unsaved = f"Cannot write {summary.page}: {error.strerror or error}. {CLOSE_IT}"
    return page


def _write_index(project: Project) -> list[str]:
    try:
        with replacing(project.reports / INDEX) as scratch:
            scratch.write_text(index_page(project.reports, project.name), "utf-8")
    except OSError as error:
        return [f"reports/{INDEX} could not be replaced: {error.strerror or error}. {CLOSE_IT}"]
    return []
