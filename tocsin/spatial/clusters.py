"""`tocsin.clusters`: counts by place in, a frame of clusters out."""

import datetime as dt
import json
import warnings
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tocsin.alerts.strata import labels_from_names, unknown_stratum
from tocsin.arrays import day_date, day_number
from tocsin.errors import InputError, InputWarning
from tocsin.feeds.counts import ATTRIBUTE, labels_read
from tocsin.model import Model, Several
from tocsin.readers.columns.keys import JOIN
from tocsin.readers.columns.names import COLUMN, Labels
from tocsin.scoring.frames import ready_series
from tocsin.scoring.options import DetectOptions
from tocsin.scoring.plans import Plan, plans_for
from tocsin.series import RawSeries
from tocsin.spatial.options import ScanOptions
from tocsin.spatial.satscan import read_cases
from tocsin.spatial.scanning import INNER, METHODS, grid_of, scan, series_in
from tocsin.spatial.sheets import Atlas, Sheet, Unplaced, atlases_of

_SCORING_ONLY = {"method", "alert_rate", "false_alert_days", "related", "groups"}


class _Choices(Model):
    place_column: str | None = None
    strata: Several[str] = ()
    since: dt.date | None = None


def clusters(
    counts: pd.DataFrame | str | Path,
    places: pd.DataFrame | str | Path,
    holidays: str | None = None,
    *,
    place_column: str | None = None,
    strata: str | Sequence[str] = (),
    since: dt.date | str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Each day's most unusual group of neighbouring places, using only the days up to it.

    `counts` is a frame as for `tocsin.detect`, whose series are named after places, or have them
    among their keys; or the path of a SaTScan `.cas`. `places` is a frame or a CSV with place,
    latitude and longitude, a `.geo` or a GeoJSON. Each syndrome is scanned apart, and summed over
    its `strata`. `since` is the first day wanted: by default all, or the last for
    `method="permutation"`. The other keywords are in docs/settings.md, under Clusters.

    Returns a row per day, syndrome and cluster, the best first: date, syndrome, cluster, series and
    places (lists), first_day, observed, expected, ratio, p_value, recurrence_days, statistic and
    radius_km. The p-value is for the whole map on that day.
    """
    given = {"place_column": place_column, "strata": strata, "since": since}
    own = _Choices.parse(given, "clusters")
    preparing = {
        name: options.pop(name)
        for name in DetectOptions.model_fields.keys() & options.keys() - _SCORING_ONLY
    }
    scanning = ScanOptions.parse(options, "clusters")
    scoring = DetectOptions.parse({"holidays": holidays, **preparing}, "clusters")
    frame = counts if isinstance(counts, pd.DataFrame) else _of_file(counts)
    frame = _by_place(frame, own.place_column)
    raw = ready_series(frame, scoring, ())
    atlases = _atlases(frame, raw, places, own, scanning.method)
    return cluster_table(atlases, plans_for(raw, scoring), raw, scanning, own.since)


def cluster_table(
    atlases: Sequence[Atlas],
    plans: Sequence[Plan],
    raw: Mapping[str, RawSeries],
    options: ScanOptions,
    since: dt.date | None,
    omitting: Collection[str] = (),
) -> pd.DataFrame:
    """`omitting` names the series whose feed leaves out its zeros."""
    cases, parts = {name: float(np.nansum(one.count)) for name, one in raw.items()}, []
    end = max(one.step.last_day(one.first + len(one) - 1) for one in raw.values())
    if since and day_number(since) > end:
        raise InputError(f"clusters: the counts end on {day_date(end)}, before {since}.")
    by_name = {plan.name: plan for plan in plans}
    for atlas in atlases:
        if text := atlas.left_out(cases):
            warnings.warn(text, InputWarning, stacklevel=3)
        for sheet in (one for one in atlas.sheets if one.series):
            own = [by_name[name] for name in sheet.series]
            parts.append(_of_sheet(sheet, own, raw, options, since, own[0].name in omitting))
    table = pd.concat(parts).sort_values(["date", "syndrome", "cluster"], ignore_index=True)
    return table.drop(columns=INNER)


def _of_sheet(
    sheet: Sheet,
    plans: Sequence[Plan],
    raw: Mapping[str, RawSeries],
    options: ScanOptions,
    since: dt.date | None,
    omits_zeros: bool,
) -> pd.DataFrame:
    grid = grid_of(sheet, plans, raw, omits_zeros)
    step, first = grid.calendar.step, grid.calendar.first
    last = first + len(grid) - 1
    wanted = (
        step.period(day_number(since)) if since else first if options.method == "auto" else last
    )
    found = scan(grid, options, wanted)
    if wanted <= last and not found.scanned.any():
        needed = step.counted(METHODS[options.method].periods_needed(step))
        text = f"{sheet.title or 'The map'} was not scanned: it needs {needed} with counts first."
        warnings.warn(text, InputWarning, stacklevel=4)
    table = found.clusters
    table.insert(1, "syndrome", pd.Series(sheet.title, table.index, "str"))
    table.insert(3, "series", series_in(table, sheet))
    return table


def _of_file(path: object) -> pd.DataFrame:
    if not str(path).lower().endswith(".cas"):
        raise InputError("Give a DataFrame or a .cas. tocsin.read_counts reads other files.")
    return read_cases(str(path))


def _by_place(frame: pd.DataFrame, column: str | None) -> pd.DataFrame:
    """A column of places becomes a key of the series, beside any that they have."""
    if (column := column or "place") not in frame or column == "series":
        return frame
    keys = [column, *["series"] * ("series" in frame)]
    values = frame[keys].astype("str").fillna("(blank)")
    names = values[column].str.cat(values["series"], JOIN) if keys[1:] else values[column]
    labels = values.set_axis(names)[~names.duplicated().to_numpy()].to_dict("index")
    frame = frame.drop(columns=keys).assign(series=names)
    frame.attrs = {ATTRIBUTE: json.dumps({"labels": labels})}
    return frame


def _atlases(
    frame: pd.DataFrame, raw: Mapping[str, RawSeries], places: Any, own: _Choices, method: str
) -> list[Atlas]:
    """Where the keys are not known, a place is a whole name, or else a part of one."""
    read = labels_read(frame)
    steps = {name: one.step for name, one in raw.items()}

    def under(guess: Mapping[str, Labels]) -> list[Atlas]:
        labels = {name: read.get(name) or guess[name] for name in raw}
        column = own.place_column if read or own.place_column != "series" else None
        if fault := unknown_stratum(own.strata, labels.values()):
            raise Unplaced(f"clusters: {fault}")
        return atlases_of(labels, steps, places, column, own.strata, method)

    if any(JOIN in name and name not in read for name in raw):
        with suppress(Unplaced):
            return under({name: {COLUMN: name} for name in raw})
    return under(labels_from_names(raw))
