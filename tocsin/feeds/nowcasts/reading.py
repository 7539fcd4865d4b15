"""Checking a user's frame of versions, or line list, and putting it in order."""

import warnings

import numpy as np
import pandas as pd
from pandas.api.types import is_datetime64_any_dtype

from tocsin.arrays import Floats, Ints, day_date, day_numbers
from tocsin.errors import InputError, InputWarning, suggest
from tocsin.feeds.nowcasts.versions import Versions
from tocsin.steps import DAILY, WEEK, Step, step_of

_MEANINGS = {"date": "the day that a count is of", "as_of": "the day on which it became known"}


def versions_of(
    frame: pd.DataFrame,
    omits_zeros: bool | None = None,
    step: Step | None = None,
    until: int | None = None,
) -> Versions:
    """From date, as_of, count and perhaps series. Without a count, each row is a case.

    By default the dates give the step, and a feed omits its zeros if it never opens a period with
    one. A line list is taken to be up to date on every day to its last report, or to `until`.
    """
    frame = _with_columns(frame)
    date, as_of = days_of(frame["date"]), days_of(frame["as_of"])
    step = step or step_of(np.unique(date))
    period = step.period(date)
    step = _in_order(frame, date, as_of, step)
    names, series = _names(frame)
    order = np.lexsort((as_of, period, series))
    keys = series[order], period[order], as_of[order]
    if "count" not in frame:
        return _of_cases(names, keys, step, until)
    count = _counts(frame["count"])[order]
    new = _differs(*keys)
    _refuse_conflicts(frame, order, count, new)
    series, period, as_of, count = (column[new] for column in (*keys, count))
    if omits_zeros is None:
        omits_zeros = not len(stated_zeros(series, period, as_of, count))
    newest = pd.Series(period).groupby(as_of).max().cummax()
    sent, reach = newest.index.to_numpy(np.int64), newest.to_numpy(np.int64)
    return Versions(names, series, period, as_of, count, sent, reach, omits_zeros, step)


def stated_zeros(series: Ints, period: Ints, as_of: Ints, count: Floats) -> Ints:
    """The days on which a period's first row was a zero."""
    return np.asarray(as_of[_differs(series, period) & (count == 0)])


def days_of(column: pd.Series) -> Ints:
    dates = column
    if not is_datetime64_any_dtype(column):
        # As text, so that a number is not taken for nanoseconds. A time of day does not matter.
        dates = pd.to_datetime(column.astype("str").str[:10], format="%Y-%m-%d", errors="coerce")
    if dates.isna().any():
        row = int(dates.isna().to_numpy().argmax())
        raise InputError(
            f"Row {column.index[row]} has the {column.name} '{column.iloc[row]}'. Give a date or "
            "ISO text such as 2024-03-09, or drop the row."
        )
    return day_numbers(dates.dt.tz_localize(None) if dates.dt.tz else dates)


def _with_columns(frame: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(frame, pd.DataFrame):
        raise InputError("Give a pandas DataFrame with the columns date, as_of and count.")
    if any(name in frame.index.names and name not in frame for name in (*_MEANINGS, "series")):
        frame = frame.reset_index()
    for name, meaning in _MEANINGS.items():
        if name not in frame:
            hint = suggest(name, map(str, frame.columns))
            raise InputError(f"The frame needs a column '{name}', with {meaning}. {hint}")
    if frame.columns.has_duplicates:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"The frame has two columns '{twice}'. Drop or rename one.")
    if frame.empty:
        raise InputError("The frame has no rows. Give a row for each version of a count.")
    if "count" not in frame:
        _warn_of_numbers(frame)
    return frame


def _warn_of_numbers(frame: pd.DataFrame) -> None:
    """Counts under another name would pass for a line list, but have no two rows alike."""
    keys = [name for name in ("date", "as_of", "series") if name in frame]
    numbers = frame.drop(columns=keys).select_dtypes("number").columns
    if len(numbers) and not frame.duplicated(keys).any():
        message = (
            "The frame has no column 'count', so each row is taken as one case. If "
            f"'{numbers[0]}' holds counts, rename it to 'count'."
        )
        warnings.warn(message, InputWarning, stacklevel=5)


def _in_order(frame: pd.DataFrame, date: Ints, as_of: Ints, step: Step) -> Step:
    """Weeks that are known before their date go by their last day, and so begin earlier."""
    early = as_of < date - (step.days - 1)
    if early.any():
        row = int(early.argmax())
        raise InputError(
            f"Row {frame.index[row]} has a count of {day_date(date[row])} as of "
            f"{day_date(as_of[row])}, which is earlier. Correct or drop such rows "
            f"({early.sum():,} in all), or see whether date and as_of are swapped."
        )
    if step == DAILY or not np.any(as_of < step.first_day(step.period(date))):
        return step
    message = (
        "Some weeks are known before their date, so dates are taken as the last days of weeks. "
        "The results go by their first days."
    )
    warnings.warn(message, InputWarning, stacklevel=4)
    return Step(WEEK, step.shift - (WEEK - 1))


def _names(frame: pd.DataFrame) -> tuple[list[str], Ints]:
    if "series" not in frame:
        return ["count"], np.zeros(len(frame), np.int64)
    codes, values = pd.factorize(frame["series"], use_na_sentinel=False)
    texts = pd.Categorical(["(blank)" if pd.isna(value) else str(value) for value in values])
    return list(texts.categories), texts.codes[codes].astype(np.int64)


def _counts(column: pd.Series) -> Floats:
    counts = pd.to_numeric(column, errors="coerce").to_numpy(np.float64, na_value=np.nan)
    bad = (np.isnan(counts) & column.notna().to_numpy()) | np.isinf(counts) | (counts < 0)
    if bad.any():
        row = int(bad.argmax())
        raise InputError(
            f"Row {column.index[row]} has the count '{column.iloc[row]}'. Give the whole count as "
            "it stood that day, as a number of 0 or more, or leave it empty if it was unknown."
        )
    return counts


def _differs(*keys: Ints) -> np.ndarray:
    """Whether each row's keys differ from those of the row before."""
    return np.append(True, np.any([key[1:] != key[:-1] for key in keys], axis=0))


def _refuse_conflicts(frame: pd.DataFrame, order: Ints, count: Floats, new: np.ndarray) -> None:
    same = (count[1:] == count[:-1]) | (np.isnan(count[1:]) & np.isnan(count[:-1]))
    for at in np.flatnonzero(~new[1:] & ~same)[:1]:
        raise InputError(
            f"Rows {frame.index[order[at]]} and {frame.index[order[at + 1]]} give {count[at]:g} "
            f"and {count[at + 1]:g} for the same series, date and as_of. Keep one, sum them, or "
            "name the column that tells them apart 'series'."
        )


def _of_cases(
    names: list[str], keys: tuple[Ints, Ints, Ints], step: Step, until: int | None
) -> Versions:
    rows = np.arange(len(keys[0]))
    count = 1.0 + rows - np.maximum.accumulate(rows * _differs(*keys[:2]))
    last = np.append(_differs(*keys)[1:], True)
    series, period, as_of = (key[last] for key in keys)
    sent = np.arange(as_of.min(), max(as_of.max(), until or as_of.max()) + 1)
    return Versions(names, series, period, as_of, count[last], sent, step.period(sent), True, step)
