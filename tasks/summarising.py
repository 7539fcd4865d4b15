"""Gathering all that a report says of a day."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import islice
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from tocsin.alerts.events import with_events
from tocsin.alerts.linking import PAUSE
from tocsin.alerts.strata import longest_step
from tocsin.arrays import day_number
from tocsin.feeds.findings import Finding, Trouble
from tocsin.output import some_of
from tocsin.reports.clusters import Mapped
from tocsin.reports.daily import CHART_DAYS, MOST_MAPS, MOST_ROWS, charted
from tocsin.reports.feed import Feed
from tocsin.reports.gaps import with_counts
from tocsin.reports.stories import Story
from tocsin.reports.summary import Summary
from tocsin.scoring.options import SCAN
from tocsin.steps import DAY, WEEK
from tocsin.tasks.events import Grouped
from tocsin.tasks.runtime.run import Run
from tocsin.tasks.validate.feeds import CheckedFeeds
from tocsin.tasks.warehouse import clusters, reports
from tocsin.tasks.warehouse.events import events_between
from tocsin.tasks.warehouse.feeds import delivered_by
from tocsin.tasks.warehouse.notes import read_notes, stored_record
from tocsin.tasks.warehouse.runs import first_reported
from tocsin.tasks.warehouse.scores import chosen, current, flagged_days, latest

DROPOUT_DAYS = 90
RECENT = 7  # an alert of so many days, or weeks, is news, whatever brought it
_DAY = dt.timedelta(days=1)
_KEYS = ["date", "series", "method"]


def summarise(
    run: Run, grouped: Grouped, checked: CheckedFeeds, first: dt.date, since_run: int
) -> Summary:
    """Of the days from `first`, and of what else has been said since that run."""
    warehouse, settings, step = run.warehouse, run.settings, longest_step(grouped.standing)
    date, feeds = checked.date, checked.feeds
    said, resettled = _news(run, date, feeds, since_run)
    raised = said[said["event"].isin(["raised", "raised late"])]
    scores = current(warehouse, date, settings, weekly=step > DAY)
    scores = _with_newness(run, checked, scores, first, since_run)
    scores["announced"] |= _not_grown(run, scores, date)
    late = raised[(raised["date"] < pd.Timestamp(date)) & ~_among(raised, scores)]
    flagged = _earlier_days(run, late, first, date) if first < date or len(late) else scores[:0]
    flagged = flagged[~_among(flagged, scores)].assign(current=False, announced=False)
    flagged = flagged[~_not_grown(run, flagged, date)]
    earlier, flagged = flagged[flagged["alert"]], pd.concat([scores, flagged])
    small = flagged[
        flagged["level"].isin(["red", "yellow"]) & ~(flagged["alert"] | flagged["announced"])
    ]
    oldest = min([date, *flagged.loc[flagged["alert"], "date"].dt.date])
    events = events_between(warehouse, oldest - (PAUSE - 1) * _DAY, date)
    loads = reports.shown_loads(warehouse, since_run, [file for _, file, _ in run.failures])
    record = stored_record(warehouse, settings, read_notes(run.project))
    since = first_reported(warehouse, since_run) if since_run != run.id else dt.datetime.now(dt.UTC)

    def marked(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(mark=record.marks(rows))

    summary = Summary(
        project=run.project.name,
        date=date,
        first_date=first,
        page=run.project.report_for(date),
        min_excess=settings.min_excess,
        units={feed.source: settings.feed(feed.source).unit for feed in feeds},
        scores=marked(with_events(scores, events)),
        earlier=marked(with_events(earlier, events)),
        small=small.sort_values("level", kind="stable"),
        changes=said[
            (said["event"] != "raised")
            & ~(said.index.isin(raised.index) & (said["method"] == SCAN))
        ],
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
        latest=marked(latest(warehouse, settings, date, RECENT, step).assign(event="")),
        cells=pd.DataFrame(),
        early=_early(checked, scores),
        record=record,
        new_notes=[note for note in record.notes if note.written_at > since],
    )
    return _with_charts(run, summary)


def _among(rows: pd.DataFrame, others: pd.DataFrame) -> np.ndarray:
    if rows.empty or others.empty:
        return np.zeros(len(rows), np.bool_)
    return pd.MultiIndex.from_frame(rows[_KEYS]).isin(pd.MultiIndex.from_frame(others[_KEYS]))


def _with_newness(
    run: Run, checked: CheckedFeeds, scores: pd.DataFrame, first: dt.date, since_run: int
) -> pd.DataFrame:
    """A week stays the newest for several mornings. It is news on the first of them."""
    scores = scores.assign(current=True, fresh=True, announced=False)
    if (scores["step"] == DAY).all():
        return scores
    weekly = (feed.source for feed in checked.feeds if feed.step.weekly)
    delivered = {source: delivered_by(run.warehouse, source, since_run) for source in weekly}
    sent = pd.to_datetime(scores["source"].map(delivered))
    ended_since = ((pd.Timestamp(first) - scores["date"]).dt.days < scores["step"]) | (
        not since_run
    )
    told = reports.announced(run.warehouse, scores["date"].min().date(), checked.date, run.notifies)
    return scores.assign(
        fresh=(scores["date"] > sent).where(sent.notna(), ended_since),
        announced=scores["level"].isin(["red", "yellow"]) & _among(scores, told),
    )


def _not_grown(run: Run, rows: pd.DataFrame, date: dt.date) -> np.ndarray:
    """The scans whose clusters are no worse than a report has told of for the period before."""
    found, scans = np.zeros(len(rows), np.bool_), (rows["method"] == SCAN) & rows["alert"]
    if not scans.any():
        return found
    first = rows.loc[scans, "date"].min().date() - WEEK * _DAY
    told: Any = clusters.told(run.warehouse, first, date, run.notifies).set_index(
        ["series", "date"]
    )
    grew = clusters.listed(run.warehouse, first, date).groupby(["scan", "date"])["grew"].any()
    for at, row in zip(np.flatnonzero(scans), list[Any](rows[scans].itertuples()), strict=True):
        before = (row.series, row.date - row.step * _DAY)
        if before in told.index and not grew[row.series, row.date]:
            found[at] = told.loc[before, "level"] in ("red", row.level)
    return found


def _early(checked: CheckedFeeds, scores: pd.DataFrame) -> pd.DataFrame:
    """Summing into weeks must not keep quiet about what the first days already show."""
    weeks = scores.loc[scores["step"] > DAY, ["series", "priority", "expected", "threshold"]]
    weeks, day = weeks.drop_duplicates("series"), day_number(checked.date)
    so_far = [checked.catalogue.week_so_far(name, day) for name in weeks["series"]]
    weeks = weeks.assign(count=[count for count, _ in so_far], days=[days for _, days in so_far])
    # After a red week, a chart's memory can bring the threshold below what is expected.
    limit = weeks["threshold"].clip(lower=weeks["expected"])
    early = weeks[(weeks["count"] > limit) | (weeks["priority"] & (weeks["count"] > 0))]
    return early.sort_values(["priority", "count"], ascending=False)


def _with_charts(run: Run, summary: Summary) -> Summary:
    stories = [story for section in charted(summary).values() for story in section]
    columns = ["series_id", "method", "step"]
    leads = pd.DataFrame([attrgetter(*columns)(story.lead) for story in stories], columns=columns)
    asked = {
        (name, story.lead.date, story.lead.method)
        for story in stories
        for name in (story.family.strata if story.size > 1 else ())
    }
    wanted = pd.DataFrame(sorted(asked), columns=["name", "date", "method"])
    return summary.with_charts(
        histories=reports.histories(run.warehouse, leads, summary.date, CHART_DAYS),
        cells=chosen(run.warehouse, run.settings, "on_days", asked=wanted) if asked else wanted,
        maps=dict(islice(_maps(run, summary, stories), MOST_MAPS)),
    )


def _maps(
    run: Run, summary: Summary, stories: Sequence[Story]
) -> Iterator[tuple[tuple[str, pd.Timestamp], Mapped]]:
    """A cluster that is no news still has its map, where its places' own alerts are."""
    places = cache(partial(clusters.stored_places, run.warehouse))
    provisional = {feed.source: feed.provisional_from for feed in summary.feeds}
    known = summary.announced[summary.announced["method"] == SCAN]
    for story in (one for one in stories if one.kind == "alert"):
        key = story.lead.event, story.lead.date
        same = known[(known["event"] == key[0]) & (known["date"] == key[1])]
        if scan := story.scan or next(same.itertuples(), None):
            own = places(scan.source), provisional.get(scan.source)
            yield key, clusters.map_on(run.warehouse, scan, *own)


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
    said = reports.alert_changes(run.warehouse, since_run, date, RECENT)
    newly_red = (said["level"] == "red") & ~said["was_red"]  # by any method
    first_score = said["previous_level"] == "unscored"
    old = (said["cause"] == "settings") & ~(said["recent"] & (first_score | newly_red))
    resettled = int((old & (said["date"] < pd.Timestamp(date))).sum())
    said = said[~old].drop(columns=["was_red", "recent"])
    if not since_run:  # a first report: each feed's newest days, back to a complete one, are news
        newest = pd.to_datetime(
            said["source"].map({feed.source: feed.complete_to for feed in feeds})
        )
        said = said[(said["event"] != "raised") | (said["date"] >= newest)]
    return said, resettled


def _earlier_days(run: Run, late: pd.DataFrame, first: dt.date, date: dt.date) -> pd.DataFrame:
    """The red and yellow days that were missed or raised late: red first, then newest first."""
    reach = CHART_DAYS * int(late["step"].to_numpy().max(initial=DAY)) * _DAY
    oldest = max(late["date"].min().date(), date - reach) if len(late) else first
    rows = flagged_days(run.warehouse, min(first, oldest), date - _DAY, run.settings)
    rows = rows[_among(rows, late) | (rows["date"] >= pd.Timestamp(first))]
    return rows.sort_values(["priority", "level"], ascending=[False, True], kind="stable")
