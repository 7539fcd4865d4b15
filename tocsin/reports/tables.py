"""Alerts, events and other scores as tables of text."""

from collections.abc import Sequence
from typing import Any, cast

import pandas as pd

from tocsin.reports.stories import Story
from tocsin.reports.summary import Summary
from tocsin.reports.words import age, chance, day, episode, in_all, number, period, status, trend


def alert_table(alerts: pd.DataFrame) -> pd.DataFrame:
    """Alerts as text, a column for each fact."""
    return _of_alerts(list(alerts.itertuples()))


def _of_alerts(rows: Sequence[Any]) -> pd.DataFrame:
    table = pd.DataFrame(
        [
            {
                "date": period(row),
                "rank": str(row.rank),
                "series": row.series,
                "level": _level(row),
                "count": number(row.count),
                "expected": number(row.expected),
                "usual": number(row.usual),
                "p": chance(row.p_value),
                "q": chance(row.q_value),
                "episode": episode(row),
                "trend": row.trend,
                "method": row.method,
            }
            for row in rows
        ]
    )
    if any(complete := list(map(in_all, rows))):
        table.insert(list(table).index("usual") + 1, "when complete", complete)
    notes = [row.note for row in rows]
    return table.assign(note=notes) if any(notes) else table


def _level(row: Any) -> str:
    marks = ", ".join(name for name in ("provisional", "seasonal") if getattr(row, name))
    return f"{row.level} ({marks})" if marks else str(row.level)


def event_table(summary: Summary, stories: Sequence[Story]) -> pd.DataFrame:
    """As `alert_table`, with a row for each event, and its lead's figures."""
    if not stories:
        return pd.DataFrame()
    events = [summary.event_of(story) for story in stories]
    table = _of_alerts([story.lead for story in stories])
    table = table.rename(columns={"series": "event"}).assign(
        rank=[
            str(story.position if story.lead.current else event.rank)
            for story, event in zip(stories, events, strict=True)
        ],
        event=[story.title for story in stories],
        episode=[
            age(event.date, event.began, story.lead.step)
            for story, event in zip(stories, events, strict=True)
        ],
    )
    if any(story.size > 1 for story in stories):
        table.insert(3, "series", [str(story.size) for story in stories])
    if "note" in table:  # a cluster's places are in its title
        table["note"] = table["note"].str.replace(r"^(since .*?) in .*", r"\1", regex=True)
    marked = [status(summary, story) for story in stories]
    return table.assign(marked=marked) if any(marked) else table


def context_table(rows: pd.DataFrame) -> pd.DataFrame:
    """Series without an alert, as text."""
    return pd.DataFrame(
        [
            {
                "date": period(row),
                "series": row.series,
                **{name: number(getattr(row, name)) for name in ("count", "expected", "usual")},
                "high since": day(row.high_since),
                "trend": trend(row),
            }
            for row in cast(Any, rows.itertuples())
        ]
    )
