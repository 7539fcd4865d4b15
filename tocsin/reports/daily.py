"""The daily report. Every list is capped, so its size does not grow with the number of series."""

import datetime as dt
from typing import Any

import pandas as pd

from tocsin.reports import words
from tocsin.reports.chart import Chart, series_chart
from tocsin.reports.pages import render
from tocsin.reports.summary import Summary

MOST_CHARTS = 20
MOST_ROWS = 100
CHART_DAYS = 77


def worst_of(earlier: pd.DataFrame, date: dt.date) -> pd.DataFrame:
    """The earlier alerts that get a chart: each series' first in the list."""
    in_view = earlier[earlier["date"] > pd.Timestamp(date - dt.timedelta(days=CHART_DAYS))]
    return in_view.drop_duplicates("series")[: MOST_CHARTS // 2]


def daily_page(summary: Summary) -> str:
    def cards(alerts: pd.DataFrame) -> list[tuple[Any, Chart]]:
        return [(row, _chart(summary, row)) for row in alerts.itertuples()]

    return render(
        "tocsin.reports",
        "daily.html",
        summary=summary,
        cards=cards(summary.alerts[:MOST_CHARTS]),
        more=words.alert_table(summary.alerts[MOST_CHARTS : MOST_CHARTS + MOST_ROWS]),
        earlier_cards=cards(worst_of(summary.earlier, summary.date)),
        earlier=words.alert_table(summary.earlier[:MOST_ROWS]),
        most=MOST_ROWS,
        words=words,
    )


def _chart(summary: Summary, alert: Any) -> Chart:
    days = summary.histories
    own = days[(days["series_id"] == alert.series_id) & (days["method"] == alert.method)]
    provisional = {feed.source: feed.provisional_from for feed in summary.feeds}
    return series_chart(own, provisional.get(alert.source))
