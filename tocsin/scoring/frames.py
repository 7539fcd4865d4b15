"""Checking a data frame that a user hands to the library."""

import json
import warnings
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_datetime64_any_dtype, is_numeric_dtype

from tocsin.arrays import Ints, day_date, day_numbers, timestamps
from tocsin.errors import InputError, InputWarning, suggest
from tocsin.feeds.counts import ATTRIBUTE
from tocsin.feeds.sites import by_keys
from tocsin.feeds.spreading import split_rows, spread_rows
from tocsin.feeds.sums import Sum, plain_sum, roll_ups
from tocsin.feeds.survey import Survey
from tocsin.feeds.weeks import feed_step
from tocsin.readers.columns.names import COLUMN
from tocsin.scoring.inputs import ready
from tocsin.scoring.options import DetectOptions
from tocsin.series import RawSeries
from tocsin.steps import DAILY, WEEK, Step

_OWN_COLUMNS = ("date", "series", "count", "total", "as_of")
FEWEST_WEEKS = 8


def ready_series(
    frame: pd.DataFrame, options: DetectOptions, covariates: Sequence[str] | None = None
) -> dict[str, RawSeries]:
    """As a run would score them. A frame from `read_counts` knows its keys and roll-ups."""
    raw = _by_day(frame, covariates)
    known = json.loads(frame.attrs.get(ATTRIBUTE, "{}"))
    read = known.get("labels", {})
    steps = _steps(raw, {name: Step(*step) for name, step in known.get("steps", {}).items()}, read)
    sums = {
        name: total
        for name, total in roll_ups(read, known.get("roll_up", ())).items()
        if _is_intact(name, total, raw)
    }
    labels = {name: read.get(name) or {COLUMN: name} for name in raw if name not in sums}
    surveys = (
        Survey(raw, feed, zeros=False, step=steps[min(feed)]) for feed in by_keys(labels, steps)
    )
    parts = {name: one for survey in surveys for name, one in survey.all_completed().items()}
    return ready(parts, sums, options)


def _steps(
    raw: Mapping[str, RawSeries], told: Mapping[str, Step], read: Collection[str]
) -> dict[str, Step]:
    """Among daily series, one must show its weeks at length, and not be known from a file."""
    daily = [name for name in raw if told.get(name) == DAILY]
    whole = DAILY if daily else feed_step(raw.values())

    def own(name: str, one: RawSeries) -> Step:
        if whole.weekly or (name in read and not told.get(name, DAILY).weekly):
            return whole
        if np.count_nonzero(one.reported) > len(one) / 2 + 1:  # then some days are neighbours
            return DAILY
        step = feed_step([one], 1 if name in told else FEWEST_WEEKS)
        if not step.weekly and not daily:
            _warn_of_strays(one)
        return step

    return {name: own(name, one) for name, one in raw.items()}


def _warn_of_strays(one: RawSeries) -> None:
    if not 5 * FEWEST_WEEKS <= 5 * np.count_nonzero(one.reported) <= len(one):
        return
    days = one.reported_periods
    strays = days[days % WEEK != np.bincount(days % WEEK).argmax()]
    if 0 < len(strays) <= len(days) / 10:
        _warn(
            f"'{one.name}' looks weekly, but {day_date(strays[0])} is not on the weekday of its "
            "other dates, so it is scored by the day. Date each week by its first day."
        )


def _is_intact(name: str, total: Sum, raw: Mapping[str, RawSeries]) -> bool:
    """A roll-up that the user has changed, or has taken parts from, is scored as it stands."""
    if not raw.keys() >= {name, *total.parts}:
        return False
    own, derived = raw[name], plain_sum(name, [raw[part] for part in total.parts])
    return np.allclose(own.count, derived.counts_on(own.first_day, len(own)), equal_nan=True)


def series_of(frame: pd.DataFrame, covariates: Sequence[str] | None = None) -> dict[str, RawSeries]:
    """The frame's series as they stand, each in its own step."""
    raw = _by_day(frame, covariates)
    steps = _steps(raw, {}, ())
    return {
        name: one.as_weeks(steps[name]) if steps[name].weekly else one for name, one in raw.items()
    }


def _by_day(frame: pd.DataFrame, covariates: Sequence[str] | None) -> dict[str, RawSeries]:
    """Impossible counts and conflicting rows become missing, with a warning."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError("Give a pandas DataFrame. tocsin.read_counts makes one from a file.")
    if "date" not in frame and "date" in frame.index.names:
        frame = frame.reset_index()
    if covariates is None:
        others = [name for name in frame if isinstance(name, str) and name not in _OWN_COLUMNS]
        covariates = [name for name in others if is_numeric_dtype(frame[name])]
    covariates = [covariates] if isinstance(covariates, str) else covariates
    for name in ("date", "count", *covariates):
        if name not in frame:
            hint = suggest(name, map(str, frame.columns))
            raise InputError(f"The frame has no column '{name}'. {hint}")
    numbers = ["count", *(["total"] if "total" in frame else []), *covariates]
    days, names = _days(frame["date"]), _names(frame)
    values = {name: _numbers(frame[name]) for name in numbers}
    series = spread_rows(names.codes.astype(np.int64), names.categories.tolist(), days, values)
    if sum(np.count_nonzero(one.reported) for one in series.values()) < len(frame):
        rows = pd.DataFrame({"date": timestamps(days), "series": names, **values})
        series = split_rows(_without_conflicts(rows), covariates)
    return series


def _days(column: pd.Series) -> Ints:
    dates = column
    if not is_datetime64_any_dtype(column):
        dates = pd.to_datetime(column.astype("str"), format="ISO8601", errors="coerce")
    if dates.isna().any():
        row = int(dates.isna().to_numpy().argmax())
        raise InputError(
            f"Row {column.index[row]} has the date {column.iloc[row]!r}. Give dates or ISO text "
            "such as 2024-03-09; tocsin.read_counts reads the other forms."
        )
    return day_numbers(dates.dt.tz_localize(None) if dates.dt.tz else dates)


def _names(frame: pd.DataFrame) -> "pd.Categorical[Any]":
    if "series" not in frame:
        names = pd.Index(["count"][: len(frame)], dtype="str")
        return pd.Categorical.from_codes(np.zeros(len(frame), np.int8), names)
    column = frame["series"]
    starts = _run_starts(column)
    codes, values = pd.factorize(
        column if starts is None else column.take(starts), use_na_sentinel=False
    )
    texts = pd.Categorical(
        ["(blank)" if pd.isna(value) else str(value) for value in values.tolist()]
    )
    codes = texts.codes[codes]
    if starts is not None:
        codes = np.repeat(codes, np.diff(starts, append=len(column)))
    return pd.Categorical.from_codes(codes, texts.categories, validate=False)


def _run_starts(column: pd.Series) -> Ints | None:
    """Where texts come in runs, comparing each with the last is quicker than looking it up."""
    if column.dtype != "str" or len(column) < 2 or not column.iloc[:2].duplicated().any():
        return None
    return np.flatnonzero(np.r_[True, column.array[1:] != column.array[:-1]])


def _numbers(column: pd.Series) -> np.ndarray:
    numbers = pd.to_numeric(column, errors="coerce").to_numpy(np.float64, na_value=np.nan)
    bad = np.isinf(numbers)
    if not is_numeric_dtype(column):
        bad |= np.isnan(numbers) & column.notna().to_numpy()
    if column.name in ("count", "total"):
        bad |= numbers < 0
    if not bad.any():
        return numbers
    row = int(bad.argmax())
    _warn(
        f"{bad.sum():,} values of '{column.name}' cannot be used and are taken as missing, such "
        f"as {column.iloc[row]} in row {column.index[row]}."
    )
    return np.where(bad, np.nan, numbers)


def _without_conflicts(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.drop_duplicates()
    conflict = rows.duplicated(["series", "date"], keep=False)
    if conflict.mean() > 0.5:
        raise InputError(
            "Most days have several different counts. Name the column that tells the series "
            "apart 'series', or sum the rows first."
        )
    if conflict.any():
        first = rows[conflict].iloc[0]
        _warn(
            f"{conflict.sum():,} rows disagree about their day, which is taken as missing, such "
            f"as '{first['series']}' on {first['date']:%Y-%m-%d}."
        )
        rows.loc[conflict, rows.columns[2:]] = np.nan
    return rows


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=5)
