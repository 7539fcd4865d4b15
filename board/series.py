"""One series: its chart, one day's count and how it was revised, and its neighbours."""

import datetime as dt
from collections.abc import Collection
from typing import Any

import pandas as pd

from tocsin.alerts.strata import looks_like_a_stratum
from tocsin.arrays import day_number
from tocsin.board.asking import Asked
from tocsin.board.days import Day, strips_of
from tocsin.board.directory import NoSuchPage
from tocsin.board.maps import map_page
from tocsin.board.state import Visit
from tocsin.readers.columns.names import is_a_sum
from tocsin.readers.folding import folded
from tocsin.reports.figure import series_figure, years_earlier
from tocsin.scoring.options import SCAN
from tocsin.scoring.plans import fits
from tocsin.tasks.warehouse import viewing
from tocsin.tasks.warehouse.series import Row

LISTED, NEIGHBOURS, MOST_NOTES, MOST_VERSIONS = 14, 25, 20, 30
ZOOMS = {
    1: {"3 months": 91, "1 year": 365},
    7: {"2 years": 731, "5 years": 1826},
}
"""By the step: the spans in days that the chart offers. It opens on the first."""


def history(visit: Visit, asked: Asked) -> tuple[Row, list[str], str, pd.DataFrame]:
    """The series that is asked for, its methods, the chosen one, and all its scores by that."""
    name = asked["name"]
    if name not in visit.shown.series.by_name and fits(name, visit.shown.project.settings.retired):
        raise NoSuchPage(
            f"'{name}' is retired in tocsin.toml. `tocsin export scores` has its past."
        )
    series = visit.shown.series.named(name)
    methods = viewing.methods(visit.warehouse, series["series_id"])
    method = asked["method"] or methods[0]
    if method not in methods:
        raise NoSuchPage(
            f"'{series['name']}' is scored by {', '.join(methods)}, and not by '{method}'."
        )
    return series, methods, method, viewing.history(visit.warehouse, series["series_id"], method)


def series_page(visit: Visit, asked: Asked) -> dict[str, Any]:
    series, methods, method, days = history(visit, asked)
    if method == SCAN:
        return map_page(visit, asked) | {"shown_by": "maps.html"}
    name, step, directory = series["name"], series["step"], visit.shown.series
    first, last = (days["date"].iloc[at].date() for at in (0, -1))
    counted = days["date"][days["count"].notna()]  # a feed may run behind the others
    date = asked.date("date") or (counted.iloc[-1].date() if len(counted) else last)
    date = step.date(step.period(day_number(min(max(date, first), last))))
    day = Day(visit, date)
    scores = day.described([series["place"]])
    figure = series_figure(
        days, step, visit.shown.provisional_from(series["source"]), bool(asked["years"])
    )
    zooms = {label: _window(date, span, first, last) for label, span in ZOOMS[step.days].items()}
    start, end = next(iter(zooms.values()))
    days = days.assign(year_earlier=years_earlier(days, 1))
    keys = {
        key: own
        for key in directory.keys
        if directory.keys[key].codes[series["place"]] >= 0
        and len(own := directory.beside(series, key)) > 1
    }
    by = asked["by"] if asked["by"] in keys else _likeliest(series, keys)
    paging = asked.paging(len(keys.get(by, ())), NEIGHBOURS)
    neighbours = keys[by] if by and paging.last == 1 else day.worst_first(keys[by]) if by else None
    parts = visit.shown.lineage.counted_in(series)
    end_of_period = date + dt.timedelta(days=step.days - 1)
    return {
        "series": series,
        "date": date,
        "first": first,
        "last": last,
        "methods": methods,
        "method": method,
        "score": next(scores[scores["method"] == method].itertuples(), None),
        "events": viewing.event_of(visit.warehouse, name, date),
        "figure": figure,
        "window": [str(asked.date("from") or start), str(asked.date("to") or end)],
        "zooms": {label: span for label, span in zooms.items() if span != (first, last)}
        | {"All": (first, last)},
        "listed": list(days[days["date"] <= pd.Timestamp(date)][-LISTED:][::-1].itertuples()),
        "summed": len(parts) > 1,
        "versions": viewing.versions(visit.warehouse, parts, date, end_of_period)[-MOST_VERSIONS:],
        "said": viewing.said(visit.warehouse, series["series_id"], date, method)[-MOST_VERSIONS:],
        "keys": {key: directory.keys[key].name for key in keys},
        "by": by,
        "strips": [] if neighbours is None else strips_of(visit, day, neighbours[paging.part], by),
        "paging": paging,
        "mute": visit.record.mutes(last).get(name),
        "notes": visit.record.on_series(name)[:MOST_NOTES],
    }


def _likeliest(series: Row, keys: Collection[str]) -> str:
    """A sum is broken down into its parts, and any other series by place or people."""
    values = {folded(key): value for key, value in series["labels"].items()}
    return min(
        keys, key=lambda key: (not is_a_sum(values[key]), not looks_like_a_stratum(key)), default=""
    )


def _window(date: dt.date, days: int, first: dt.date, last: dt.date) -> tuple[dt.date, dt.date]:
    """It shows what followed the date too."""
    end = min(date + dt.timedelta(days=days // 6), last)
    return max(end - dt.timedelta(days=days), first), end


def series_table(visit: Visit, asked: Asked) -> tuple[str, pd.DataFrame]:
    series, _, method, days = history(visit, asked)
    days = days.drop(columns=["usual_spread", "reason"]).assign(method=method)
    days.insert(1, "series", series["name"])
    return series["name"], days.assign(usual=days["usual"].astype(float).round(2))
