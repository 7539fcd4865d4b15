"""From a syndrome's series to its clusters: the one path of `tocsin.clusters` and the flows."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tocsin.arrays import Bools, Floats, timestamps
from tocsin.feeds.sums import covered_sum
from tocsin.history import Calendar, History, Reason
from tocsin.preprocessing.calendar import calendar
from tocsin.preprocessing.options import PrepareOptions
from tocsin.preprocessing.prepare import known_outbreaks, prepare
from tocsin.scoring.plans import Plan
from tocsin.scoring.stages import prepare_all
from tocsin.series import RawSeries, shifted, span_of
from tocsin.spatial import forecast_scan, permutation
from tocsin.spatial.grid import Cluster, Grid
from tocsin.spatial.options import ScanOptions
from tocsin.spatial.sheets import Sheet

METHODS = {"auto": forecast_scan, "permutation": permutation}
INNER = ["observed_by_place", "expected_by_place", "goes_on"]


class Scanned(NamedTuple):
    clusters: pd.DataFrame
    first: int
    """The period of the first entry below."""
    scanned: Bools
    heard: Bools
    """Whether any place had a usable count."""


def grid_of(
    sheet: Sheet, plans: Sequence[Plan], raw: Mapping[str, RawSeries], omits_zeros: bool = False
) -> Grid:
    """`plans` are those of the sheet's series, and `raw` has their inputs."""
    histories = {item.plan.name: item.history for item in prepare_all(plans, raw)}
    options = plans[0].options
    first, days = span_of([raw[name] for name in histories])
    columns = [_of_place(names, raw, histories, options) for names in sheet.parts]
    dates = calendar(first, days, options.holidays, options.holiday_dates, plans[0].step)

    def table(of: Any, outside: Any) -> np.ndarray:
        found = np.full((len(columns), days), outside)
        for row, one in zip(found, columns, strict=True):
            if one and (values := of(one)) is not None:
                row[:] = shifted(values, first - one.calendar.first, days, outside)
        return np.ascontiguousarray(found.T)

    count = table(lambda one: one.count, np.nan)
    usable = table(lambda one: (one.first_view or one).reason == Reason.NONE, False)
    if omits_zeros:  # so a place's first case changes no earlier day
        unseen = np.outer(usable.any(axis=1), [one is None for one in columns])
        count[unseen], usable[unseen] = 0, True
    outbreak = _outbreaks(sheet, plans, dates)
    return Grid(
        sheet.places,
        dates,
        count,
        usable,
        table(lambda one: 1 / np.nan_to_num(one.unit, nan=1), 1.0),
        table(_doubt, 0.0),
        np.asarray(outbreak.all(axis=1)),
        np.array(
            [
                one.restart + one.calendar.first - first if one and one.restart else 0
                for one in columns
            ]
        ),
        outbreak if outbreak.any() else None,
    )


def _outbreaks(sheet: Sheet, plans: Sequence[Plan], dates: Calendar) -> Bools:
    """By period and place. A place without a series is in one if all others are."""
    known = {
        one.name: known_outbreaks(dates, one.options) for one in plans if one.options.outbreaks
    }
    found = np.zeros((len(dates.weekday), len(sheet.parts)), np.bool_)
    for place, names in enumerate(sheet.parts):
        for name in known.keys() & names:
            found[:, place] |= known[name]
    return np.asarray(found | found[:, list(map(bool, sheet.parts))].all(axis=1, keepdims=True))


def _of_place(
    names: Sequence[str],
    raw: Mapping[str, RawSeries],
    histories: Mapping[str, History],
    options: PrepareOptions,
) -> History | None:
    names = [name for name in names if name in histories]
    if len(names) < 2:
        return histories[names[0]] if names else None
    parts, judged = [raw[name] for name in names], [histories[name] for name in names]
    whole = covered_sum("", parts, judged, "", options.scale)
    return prepare(whole, options.model_copy(update={"total_series": ()}))


def _doubt(history: History) -> Floats | None:
    parts = [one.doubt for one in (history.coverage, history.arrival) if one]
    return np.sqrt(np.square(parts).sum(axis=0)) if parts else None


def scan(grid: Grid, options: ScanOptions, since: int) -> Scanned:
    """Of the periods from `since` on."""
    row = min(max(since - grid.calendar.first, 0), len(grid))
    found = METHODS[options.method].scan(grid, options, row)
    table = _table(grid, found.clusters, as_sent=options.method == "permutation")
    return Scanned(table, grid.calendar.first + row, found.scanned, _heard(grid, row))


def unscanned(grid: Grid, since: int) -> Scanned:
    row = max(since - grid.calendar.first, 0)
    heard = _heard(grid, row)
    return Scanned(_table(grid, [], False), grid.calendar.first + row, np.zeros_like(heard), heard)


def _heard(grid: Grid, row: int) -> Bools:
    return np.asarray(grid.usable[row:].any(axis=1))


def _table(grid: Grid, clusters: Sequence[Cluster], as_sent: bool) -> pd.DataFrame:
    step, count = grid.calendar.step, np.where(grid.usable | as_sent, grid.count, np.nan)

    def column(name: str, kind: Any = np.float64) -> np.ndarray:
        return np.array([getattr(one, name) for one in clusters], kind)

    def dates(name: str) -> np.ndarray:
        return timestamps(step.first_day(grid.calendar.first + column(name, np.int64)))

    def lists(of: Any) -> pd.Series:
        return pd.Series([list(of(one)) for one in clusters], dtype=object)

    date, observed, expected = dates("last"), column("observed"), column("expected")
    with np.errstate(divide="ignore"):
        ratio, recurrence = observed / expected, step.days / column("p_value")
    columns = {
        "date": date,
        "cluster": pd.Series(date).groupby(date).cumcount().to_numpy() + 1,
        "places": lists(lambda one: (grid.places.names[place] for place in one.members)),
        "first_day": dates("first"),
        "observed": observed,
        "expected": expected,
        "ratio": ratio,
        "p_value": column("p_value"),
        "recurrence_days": recurrence,
        "statistic": column("statistic"),
        "radius_km": column("km"),
        INNER[0]: lists(lambda one: np.nansum(count[one.first : one.last + 1, one.members], 0)),
        INNER[1]: lists(lambda one: one.expected_by_place),
        INNER[2]: np.array([_goes_on(count, one) for one in clusters], np.bool_),
    }
    return pd.DataFrame(columns)


def _goes_on(count: Floats, cluster: Cluster) -> bool:
    """Whether its last period has an excess, given that period's part in the rest of the map."""
    days = np.nan_to_num(count[cluster.first : cluster.last + 1])
    inside = days[:, cluster.members].sum(axis=1)
    outside = days.sum(axis=1) - inside + 1
    due = cluster.expected * outside[-1] / outside.sum()
    return bool(inside[-1] > due + np.sqrt(due))


def series_in(clusters: pd.DataFrame, sheet: Sheet) -> pd.Series:
    """For each cluster, a list of the series of its places."""
    parts = dict(zip(sheet.places.names, sheet.parts, strict=True))
    found = [[name for place in own for name in parts[place]] for own in clusters["places"]]
    return pd.Series(found, clusters.index, object)
