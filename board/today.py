"""A day's events, what is still high, and what could not be seen."""

import datetime as dt
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tocsin.alerts.notes import BROKE_THROUGH, DISMISSED, MUTED, verdict_now
from tocsin.arrays import day_number
from tocsin.board.asking import Asked
from tocsin.board.days import Day
from tocsin.board.maps import map_among
from tocsin.board.state import Visit
from tocsin.monitors.base import Level
from tocsin.reports.chart import Chart, series_chart
from tocsin.reports.clusters import Mapped
from tocsin.reports.daily import CHART_DAYS
from tocsin.reports.index import headline_of
from tocsin.scoring.options import SCAN
from tocsin.scoring.tables import NO_PLACE
from tocsin.steps import WEEK, Step
from tocsin.tasks.warehouse import reports, viewing

EVENTS, HIGH, NAMED = 6, 6, 10  # on a page
_KNOWN = {BROKE_THROUGH: 0, "": 1, DISMISSED: 2, MUTED: 3}


class Card(NamedTuple):
    event: Any
    lead: Any
    chart: Chart | None
    marked: str
    reds: list[Any]
    """The names, counts and expected counts of its other reds."""
    clusters: Mapped | None


def today(visit: Visit, asked: Asked) -> dict[str, Any]:
    day, shown = Day(visit, asked.date("date")), visit.shown
    rows, directory = day.rows, shown.series
    every = _in_order(visit, day, _events(visit, day))
    events, earlier = every[every["mark"] != MUTED], _earlier(visit, day, every)
    earlier_paging = asked.paging(len(earlier), NAMED, "earlier")
    paging = asked.paging(len(events), EVENTS)
    muted = [
        directory.by_name[name]["place"]
        for name in visit.record.mutes(day.date)
        if name in directory.by_name
    ]
    over = (rows["count"] - rows["usual"])[rows["high"]]
    high = over.mask(over.index.isin(muted), 0).sort_values(ascending=False, kind="stable").index
    leads = [directory.by_name[name]["place"] for name in events["lead"][paging.part]]
    scores = day.described([*leads, *high[:HIGH]])
    flagged = rows[rows["level"] >= Level.YELLOW].sort_values("level", ascending=False)
    listed = {name for names in every["series"] for name in names}
    by_id = {row.series_id: row for row in scores[::-1].itertuples()}

    def names(places: pd.Index) -> list[str]:
        return [directory.rows[place]["name"] for place in places]

    is_small = np.array([name not in listed for name in names(flagged.index)], np.bool_)
    small, levels = (
        names(flagged.index[is_small]),
        rows["level"].mask(rows.index.isin(flagged.index[is_small]), Level.NORMAL),
    )
    unscored = rows[(rows["level"] == Level.UNSCORED) & (rows["note"] != NO_PLACE)]
    reported = shown.report_date(day.date)
    return {
        "date": day.date,
        "weeks": sorted({date.date() for date in rows["date"].unique()} - {day.date}),
        "tally": np.bincount(
            (levels if shown.has_events else rows["level"])[~directory.scans[rows.index]],
            minlength=len(Level),
        ).tolist(),
        "reported": reported,
        "headline": headline_of(shown.project.report_for(reported)),
        "warnings": list(_warnings(visit, day)),
        "cards": _cards(visit, day, events[paging.part], scores),
        "paging": paging,
        "muted": list(every[every["mark"] == MUTED].itertuples()),
        "mutes": visit.record.mutes(day.date - day.reach) | visit.record.mutes(day.date),
        "earlier": list(earlier[earlier_paging.part].itertuples()),
        "earlier_paging": earlier_paging,
        "unmarked": int((~earlier["marked"] & (earlier["level"] == "red")).sum()),
        "small": small,
        "high": [by_id[id_] for id_ in directory.ids[high[:HIGH]]],
        "high_total": len(high),
        "unscored": [
            (note, len(own), names(own[:NAMED]))
            for note, own in unscored.groupby("note").groups.items()
        ],
        "troubles": viewing.troubles(visit.warehouse, day.date - day.reach, reported),
        "named": NAMED,
    }


def _events(visit: Visit, day: Day) -> pd.DataFrame:
    """Of the day, and of each weekly series' newest week. Reds come first."""
    dates = [date.date() for date in day.rows["date"].unique()] or [day.date]
    events, known = viewing.events_on(visit.warehouse, dates), visit.shown.series.by_name
    places = [known[name]["place"] if name in known else -1 for name in events["lead"].tolist()]
    current: np.ndarray = day.rows["date"].reindex(places).to_numpy() == events["date"].to_numpy()
    events = events[current]
    return events.sort_values(["level", "rank"], kind="stable") if len(dates) > 1 else events


def _earlier(visit: Visit, day: Day, current: pd.DataFrame) -> pd.DataFrame:
    """Late counts, or a weekend's, bring reds that no one has seen as a day's newest."""
    first = day.date - dt.timedelta(days=WEEK * visit.shown.series.longest_step)
    events, statuses = (
        viewing.earlier_events(visit.warehouse, first, day.date),
        visit.record.statuses,
    )
    shown = current.loc[
        (current["level"] == "red") | (current["date"] < pd.Timestamp(day.date)), "event"
    ]
    events = events[~events["event"].isin(shown)]
    return events.assign(marked=events["event"].isin(list(statuses))).sort_values(
        "marked", kind="stable"
    )


def _in_order(visit: Visit, day: Day, events: pd.DataFrame) -> pd.DataFrame:
    """As in the report, the dismissed come last, and what is known does not lead what is new."""
    record, known = visit.record, visit.shown.series.by_name
    muted = set(record.mutes(day.date - day.reach)) | set(record.mutes(day.date))
    noted = {
        name: event
        for event, names in zip(events["event"].tolist(), events["series"], strict=True)
        if event in record.statuses or not muted.isdisjoint(names)
        for name in names
        if name in known
    }
    if not noted:
        return events.assign(mark="")
    rows = day.described([known[name]["place"] for name in noted])
    rows = rows[rows["alert"]].assign(event=lambda own: own["series"].map(noted))
    rows = rows.assign(mark=record.marks(rows))
    leads = rows["series"].isin(events["lead"])
    rows = rows.assign(known=rows["mark"].map(_KNOWN), other=~leads).sort_values(
        ["known", "level", "other"], kind="stable"
    )
    first = rows.drop_duplicates("event").set_index("event")
    events = events.assign(
        mark=events["event"].map(first["mark"]).fillna(""),
        lead=events["event"].map(first["series"]).fillna(events["lead"]),
        level=events["event"].map(first["level"]).fillna(events["level"]),
    )
    return events.sort_values(
        "mark", key=lambda marks: marks.map(_KNOWN).clip(lower=1), kind="stable"
    )


def _cards(visit: Visit, day: Day, events: pd.DataFrame, scores: pd.DataFrame) -> list[Card]:
    if events.empty:
        return []
    leads = scores[scores["series"].isin(events["lead"])].drop_duplicates("series")
    days = reports.histories(visit.warehouse, leads, day.date, CHART_DAYS)
    own, by_name = (
        days.groupby("series_id").indices,
        {row.series: row for row in leads.itertuples()},
    )

    red, known = day.rows[day.rows["level"] == Level.RED], visit.shown.series.by_name
    red = red[~visit.shown.series.scans[red.index]]
    figures = dict(zip(red.index, zip(red["count"], red["expected"], strict=True), strict=True))

    def card(event: Any, lead: Any) -> Card:
        provisional = visit.shown.provisional_from(lead.source)
        chart = (
            None
            if lead.method == SCAN
            else series_chart(days.iloc[own[lead.series_id]], provisional)
        )
        marked = verdict_now(visit.record.statuses.get(event.event), event.mark)
        others = (name for name in event.series if name != event.lead and name in known)
        reds = [
            (name, *figures[place]) for name in others if (place := known[name]["place"]) in figures
        ]
        return Card(event, lead, chart, marked, reds, map_among(visit, day, event.series))

    return [card(event, by_name[event.lead]) for event in events.itertuples()]


def _warnings(visit: Visit, day: Day) -> Iterator[str]:
    """On the newest day: why it may not be as new as it looks."""
    shown = visit.shown
    if day.date < shown.last:
        return
    if shown.trouble:
        yield shown.trouble
    settings, last = shown.project.settings, day_number(shown.last)
    step, now = Step(shown.series.shortest_step, last), settings.date_at()
    if step.period(last) < step.overdue(day_number(now), settings.stale_after_days):
        yield f"The newest scores are {(now - shown.last).days:,} days old. No later day is scored."
