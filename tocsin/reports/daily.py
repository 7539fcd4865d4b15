"""The daily report. Every list is capped, so its size does not grow with the number of series."""

from typing import Any

from tocsin.reports import words
from tocsin.reports.chart import Chart, series_chart
from tocsin.reports.pages import render
from tocsin.reports.summary import Summary

MOST_CHARTS = 20
MOST_ROWS = 100
CHART_DAYS = 77


def daily_page(summary: Summary) -> str:
    earlier = summary.earlier.sort_values(["level", "rank"], kind="stable")[:MOST_ROWS]
    return render(
        "daily.html",
        summary=summary,
        cards=[(row, _chart(summary, row)) for row in summary.alerts[:MOST_CHARTS].itertuples()],
        more=words.alert_table(summary.alerts[MOST_CHARTS : MOST_CHARTS + MOST_ROWS]),
        earlier=words.alert_table(earlier.sort_values(["date", "rank"], ascending=[False, True])),
        most=MOST_ROWS,
        words=words,
    )


def _chart(summary: Summary, alert: Any) -> Chart:
    days = summary.histories
    own = days[(days["series_id"] == alert.series_id) & (days["method"] == alert.method)]
    provisional = {feed.source: feed.provisional_from for feed in summary.feeds}
    return series_chart(own, provisional.get(alert.source))
