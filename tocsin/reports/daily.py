"""The daily report. Every list is capped, so its size does not grow with the number of series."""

from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from tocsin.alerts.notes import MUTED
from tocsin.reports import tables, words
from tocsin.reports.chart import Chart, series_chart
from tocsin.reports.clusters import Mapped
from tocsin.reports.grid import Grid, grid_of
from tocsin.reports.index import INDEX
from tocsin.reports.pages import render
from tocsin.reports.stories import Story
from tocsin.reports.summary import Summary
from tocsin.scoring.options import SCAN

MOST_CHARTS = 20
MOST_BELOW = 4  # cards of each kind below the alerts
MOST_MAPS = 8
MOST_ROWS = 100
MOST_MEMBERS = 40
CHART_DAYS = 77  # or weeks


class Card(NamedTuple):
    story: Story
    event: Any
    related: list[tuple[Any, bool]]
    """Other events, and whether each has a card."""
    chart: Chart | None
    """None where a cluster leads."""
    grid: Grid | None
    members: pd.DataFrame
    clusters: Mapped | None


def charted(summary: Summary) -> dict[str, list[Story]]:
    """The stories that get a card, by section. Only a worse earlier day gets an event a second."""
    today, earlier = summary.stories, summary.earlier_stories
    rows = earlier.rows
    charted_day = (pd.Timestamp(summary.date) - rows["date"]).dt.days < CHART_DAYS * rows["step"]
    now = rows["event"].map(today.rows.groupby("event")["weight"].max()).astype(float)
    worse = rows.loc[~(rows["weight"] <= now), "event"]
    in_view = rows[charted_day & rows["event"].isin(worse)]
    found = {
        "alerts": today.first(MOST_CHARTS),
        "earlier": replace(earlier, rows=in_view).first(MOST_CHARTS // 2),
        "high": summary.still_high.first(MOST_BELOW),
        "rising": summary.rising.first(MOST_BELOW),
    }
    leads = [story.lead.series for stories in found.values() for story in stories]
    largest = summary.largest
    rest = replace(largest, rows=largest.rows[~largest.rows["series"].isin(leads)])
    return found | {"largest": rest.first(MOST_BELOW if len(leads) < MOST_CHARTS else 0)}


def daily_page(summary: Summary, before: str | None = None) -> str:
    """`before` is the day of the report before it."""
    stories = charted(summary)
    shown = {story.lead.event for name in ("alerts", "earlier") for story in stories[name]}
    cards = {name: [_card(summary, one, shown) for one in own] for name, own in stories.items()}

    def further(rows: pd.DataFrame, name: str) -> pd.DataFrame:
        carded = [one for story in stories[name] for one in story.members.index]
        return rows.drop(index=carded)

    return render(
        "tocsin.reports",
        "daily.html",
        summary=summary,
        cards=cards,
        bands=sorted(
            {kind for own in cards.values() for one in own if one.chart for kind in one.chart.kinds}
        ),
        more={
            "alerts": further(summary.stories.rows, "alerts"),
            "earlier": further(summary.earlier[summary.earlier["mark"] != MUTED], "earlier"),
            "high": further(summary.still_high.rows, "high"),
            "rising": further(summary.rising.rows, "rising"),
        },
        mutes=summary.record.mutes(summary.date),
        most=MOST_ROWS,
        before=before,
        index=INDEX,
        words=words,
        tables=tables,
    )


def _card(summary: Summary, story: Story, shown: set[str]) -> Card:
    lead, days, cells = story.lead, summary.histories, summary.cells
    own = days[(days["series_id"] == lead.series_id) & (days["method"] == lead.method)]
    provisional = {feed.source: feed.provisional_from for feed in summary.feeds}
    event = summary.event_of(story)
    related = [(other, other.event in shown) for other in summary.related_to(story)]
    grid, members = None, pd.DataFrame()
    if story.size > 1:
        that_day = cells[(cells["date"] == lead.date) & (cells["method"] == lead.method)]
        grid = grid_of(story, that_day[that_day["series"].isin(story.family.strata)])
    if len(story.members) > 1:
        table = tables.alert_table if story.kind == "alert" else tables.context_table
        members = table(story.members[:MOST_MEMBERS]).drop(columns="date")
    chart = None if lead.method == SCAN else series_chart(own, provisional.get(lead.source))
    found = summary.maps.get((lead.event, lead.date)) if event else None
    if found and grid and len(grid.columns) == 1:  # the map shows the places
        grid = None
    return Card(story, event, related, chart, grid, members, found)
