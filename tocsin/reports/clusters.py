"""A day's clusters as a page shows them: a map, a table, and the lead's counts."""

import datetime as dt
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tocsin.output import some_of
from tocsin.reports.chart import Chart, series_chart
from tocsin.reports.map import Map, Shown, map_of
from tocsin.reports.words import chance, day, number, recurrence
from tocsin.spatial.places import Places

MOST_PLACES = 12  # that are named for a cluster


class Mapped(NamedTuple):
    map: Map
    table: pd.DataFrame
    members: list[str]
    """For each cluster, its places with their counts."""
    chart: Chart | None
    lead: int
    """The number of the cluster whose counts the chart has."""


def mapped(
    clusters: pd.DataFrame,
    places: Places,
    own: pd.DataFrame,
    area: pd.DataFrame,
    provisional_from: dt.date | None,
) -> Mapped:
    """`own` has each place's `level` and whether it was `heard`; `area` the lead's counts."""
    rows: list[Any] = list(clusters.itertuples())
    shown = [Shown(list(row.places), row.level, row.cluster, dict(_notes(row))) for row in rows]
    alerts = dict(zip(own["place"], own["level"], strict=True))
    shape = map_of(places, shown, alerts, set(own.loc[~own["heard"], "place"]))
    lead = next((row for row in rows if row.leads), None)
    chart = _chart(area, lead.first_day, provisional_from) if lead and len(area) else None
    members = [
        some_of([f"{name} ({told})" for name, told in _notes(row)], MOST_PLACES) for row in rows
    ]
    return Mapped(shape, _table(rows), members, chart, lead.cluster if lead else 0)


def _notes(row: Any) -> list[tuple[str, str]]:
    """By place, from the largest excess."""
    own = zip(row.places, row.observed_by_place, row.expected_by_place, strict=True)
    ranked = sorted(own, key=lambda one: one[2] - one[1])
    return [(place, f"{number(seen)} against {number(due)}") for place, seen, due in ranked]


def _table(rows: list[Any]) -> pd.DataFrame:
    return pd.DataFrame(
        [
            {
                "cluster": f"{row.cluster} · {row.level.replace('normal', 'within chance')}",
                "p": chance(row.p_value),
                "observed": number(row.observed),
                "expected": number(row.expected),
                "ratio": number(row.ratio),
                "since": day(row.first_day),
                "comes by chance": recurrence(row.recurrence_days),
            }
            for row in rows
        ]
    )


def _chart(area: pd.DataFrame, first: pd.Timestamp, provisional_from: dt.date | None) -> Chart:
    blank = dict.fromkeys(("expected", "threshold", "usual", "usual_spread"), np.nan)
    chart = series_chart(area.assign(**blank, level="", reason=""), provisional_from)
    before = round(100 * float((area["date"] < first).mean()), 2)
    return replace(chart, bands=[*chart.bands, (before, round(100 - before, 2), "cluster")])
