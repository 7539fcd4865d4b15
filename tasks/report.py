"""The report stage: gather the day's results, and write the page, exports and artifacts."""

import datetime as dt
import logging
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from tocsin.alerts.events import PAUSE, with_events
from tocsin.config.project import Project
from tocsin.feeds.findings import Finding, Trouble
from tocsin.output import CLOSE_IT, replacing, some_of, write_keeping
from tocsin.reports.daily import CHART_DAYS, MOST_ROWS, charted, daily_page
from tocsin.reports.index import INDEX, index_page, page_before
from tocsin.reports.summary import Feed, Summary, with_counts
from tocsin.tasks.events import Grouped
from tocsin.tasks.runtime.artifacts import publish_artifacts
from tocsin.tasks.runtime.run import Run, stage
from tocsin.tasks.validate.feeds import CheckedFeeds
from tocsin.tasks.warehouse import reports
from tocsin.tasks.warehouse.events import events_between
from tocsin.tasks.warehouse.exports import refresh_exports
from tocsin.tasks.warehouse.runs import previous_report
from tocsin.tasks.warehouse.scores import chosen, flagged_days, triaged

log = logging.getLogger(__name__)
MOST_MISSED_PAGES = 31
DROPOUT_DAYS = 90
_DAY = dt.timedelta(days=1)
RECENT = 7 * _DAY  # an alert of these days is news, whatever brought it


@stage("report")
def report(
    run: Run, checked: CheckedFeeds, grouped: Grouped, first: dt.date | None = None
) -> Summary:
    """Report on the day, and on the days before it: from `first`, or else since the last report."""
    date, feeds = checked.date, checked.feeds
    since_run, reported = previous_report(run.warehouse, date, run.notifies)
    start = first or reported + _DAY
    summary = _summarise(run, grouped, date, feeds, start, since_run)
    if first:
        summary = replace(summary, page=run.project.reports / f"backfill-{first}-to-{date}.html")
    else:
        for back in range(min((date - start).days, MOST_MISSED_PAGES), 0, -1):
            day = date - back * _DAY
            if not run.project.report_for(day).exists():
                _write(run, _summarise(run, grouped, day, checked.on(run, day), day, run.id))
    run.page = _write(run, summary)
    not_updated = [*_write_index(run.project), *refresh_exports(run.project, run.warehouse)]
    for line in not_updated:
        log.warning("%s", line)
    publish_artifacts(summary)
    return replace(summary, not_updated=not_updated)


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


def _summarise(
    run: Run, grouped: Grouped, date: dt.date, feeds: Sequence[Feed], first: dt.date, since_run: int
) -> Summary:
    warehouse, settings = run.warehouse, run.settings
    scores = triaged(warehouse, date, date, settings).sort_values(["rank", "series"])
    said, resettled = _news(run, date, feeds, since_run)
    late = said[said["event"].isin(["raised", "raised late"]) & (said["date"] < pd.Timestamp(date))]
    flagged = _earlier_days(run, late, first, date) if first < date or len(late) else scores[:0]
    earlier, flagged = flagged[flagged["alert"]], pd.concat([scores, flagged])
    small = flagged[flagged["level"].isin(["red", "yellow"]) & ~flagged["alert"]]
    oldest = earlier["date"].min().date() if len(earlier) else date
    events = events_between(warehouse, oldest - (PAUSE - 1) * _DAY, date)
    refused = [file for _, file, _ in run.failures]
    loads = reports.shown_loads(warehouse, since_run, refused)
    summary = Summary(
        project=run.project.name,
        date=date,
        first_date=first,
        page=run.project.report_for(date),
        min_excess=settings.min_excess,
        units={feed.source: settings.feed(feed.source).unit for feed in feeds},
        scores=with_events(scores, events),
        earlier=with_events(earlier, events),
        small=small.sort_values("level", kind="stable"),
        changes=said[said["event"] != "raised"],
        resettled=resettled,
        histories=pd.DataFrame(),
        feeds=[_with_dropouts(feed, scores) for feed in feeds],
        loads=loads,
        validations=reports.checks_of(warehouse, date, loads),
        rejects=reports.rejects_of(warehouse, loads, MOST_ROWS),
        dropouts=reports.dropouts(warehouse, date - DROPOUT_DAYS * _DAY, date),
        things_said=reports.things_said(warehouse),
        events=events,
        standing=grouped.standing,
        latest=chosen(warehouse, settings, "latest", first=date - RECENT, last=date),
        cells=pd.DataFrame(),
    )
    return _with_charts(run, summary)


def _with_charts(run: Run, summary: Summary) -> Summary:
    stories = [story for section in charted(summary).values() for story in section]
    leads = pd.concat([summary.scores[:0], *(story.members[:1] for story in stories)])
    first = summary.date - (CHART_DAYS - 1) * _DAY
    asked = {
        (name, story.lead.date, story.lead.method)
        for story in stories
        for name in (story.family.strata if story.size > 1 else ())
    }
    wanted = pd.DataFrame(sorted(asked), columns=["name", "date", "method"])
    return replace(
        summary,
        histories=reports.histories(run.warehouse, leads, first, summary.date),
        cells=chosen(run.warehouse, run.settings, "on_days", asked=wanted) if asked else wanted,
    )


def _with_dropouts(feed: Feed, scores: pd.DataFrame) -> Feed:
    """Lesser outages show only once a series is prepared."""
    own = scores[
        (scores["source"] == feed.source)
        & ~scores["provisional"]
        & ~scores["series"].isin(feed.silent)
    ]
    low = own[own["note"].str.contains("drop-out")].drop_duplicates("series")
    if low.empty:
        return feed
    text = f"So low that it is taken as a drop-out: {some_of(with_counts(low))}."
    return replace(feed, findings=[*feed.findings, Finding(Trouble.SILENT, text, False, len(low))])


def _news(
    run: Run, date: dt.date, feeds: Sequence[Feed], since_run: int
) -> tuple[pd.DataFrame, int]:
    """What the log has said since that run, and how much of it only new settings or code did.

    Of the latter, only a recent day that has turned red, or has its first score, is news.
    """
    said = reports.alert_changes(run.warehouse, since_run, date, date - RECENT)
    newly_red = (said["level"] == "red") & ~said["was_red"]  # by any method
    first_score = said["previous_level"] == "unscored"
    news = (said["date"] >= pd.Timestamp(date - RECENT)) & (first_score | newly_red)
    old = (said["cause"] == "settings") & ~news
    said, resettled = (
        said[~old].drop(columns="was_red"),
        int((old & (said["date"] < pd.Timestamp(date))).sum()),
    )
    if not since_run:  # a first report: only the newest day of each feed is news
        newest = said["source"].map({feed.source: str(feed.last_date) for feed in feeds})
        said = said[(said["event"] != "raised") | (said["date"].astype("str") == newest)]
    return said, resettled


def _earlier_days(run: Run, late: pd.DataFrame, first: dt.date, date: dt.date) -> pd.DataFrame:
    """The red and yellow days that were missed or raised late: red first, then newest first."""
    keys = ["date", "series", "method"]
    raised = late[keys]
    oldest = max(raised["date"].min().date(), date - CHART_DAYS * _DAY) if len(raised) else first
    rows = flagged_days(run.warehouse, min(first, oldest), date - _DAY, run.settings)
    is_late = pd.MultiIndex.from_frame(rows[keys]).isin(pd.MultiIndex.from_frame(raised))
    rows = rows[is_late | (rows["date"] >= pd.Timestamp(first))]
    return rows.sort_values(["priority", "level"], ascending=[False, True], kind="stable")
