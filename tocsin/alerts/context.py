"""The context of each score: what is usual, whether the series is still high, and its trend.

It is causal, and changes no score. A run works it out beside the scores and stores it.
`tocsin.triage` works it out from a frame of scores, by the same function.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tocsin.alerts.pattern import day_sizes, dispersions
from tocsin.alerts.trend import growths
from tocsin.alerts.usual import follow_usual
from tocsin.arrays import Bools, Codes, Floats, day_numbers
from tocsin.feeds.counts import ATTRIBUTE
from tocsin.kernels import in_parallel
from tocsin.monitors.base import LEVELS, Level
from tocsin.scoring.backdrop import Backdrop
from tocsin.scoring.stages import Scored
from tocsin.scoring.tables import TOO_SHORT, Rows, Since
from tocsin.series import shifted
from tocsin.steps import DAILY

COLUMNS: dict[str, Any] = {
    "usual": np.float32,
    "usual_spread": np.float32,
    "years": np.int8,
    "high": np.bool_,
    "high_since": "datetime64[D]",
    "excess_since": np.float32,
    "seasonal": np.bool_,
    "slope": np.float32,
    "slope_error": np.float32,
    "growth_days": np.int8,
    "slope_fits": np.bool_,
}

DECIMALS = {"usual": 2, "usual_spread": 2, "excess_since": 1, "slope": 5, "slope_error": 5}
"""Finer digits would say nothing, and the warehouse could not compress them."""
_UNKNOWN = Backdrop(DAILY, 0, None, np.zeros(0, np.bool_), np.zeros(0, np.bool_), None)


@dataclass(frozen=True)
class _Days:
    """One series by one method, on consecutive days."""

    first_day: int
    count: Floats
    """NaN on a day that was missing or a drop-out."""
    partial: Bools
    """The days that lacked some of their parts."""
    expected: Floats
    level: Codes
    backdrop: Backdrop


def _context(days: _Days, skipped: int = 0) -> dict[str, np.ndarray]:
    """The first `skipped` days get no trend."""
    length, backdrop = len(days.count), days.backdrop

    def own(values: np.ndarray, outside: float) -> np.ndarray:
        return shifted(values, days.first_day - backdrop.first, length, outside)

    if backdrop.unit is None:
        exposure, count = np.ones(length), np.where(days.partial, np.nan, days.count)
    else:
        exposure = 1 / own(backdrop.unit, np.nan)
        count = np.where(np.isfinite(exposure) & (exposure > 0), days.count, np.nan)
    holiday = own(backdrop.holiday, False) | own(backdrop.after_holiday, False)
    plain = learned = np.where(holiday, np.nan, count)
    if backdrop.outbreak is not None:
        learned = np.where(own(backdrop.outbreak, False), np.nan, plain)
    size = day_sizes(learned, exposure)
    dispersion = dispersions(plain, size)
    *usual, since, excess, seasonal = follow_usual(
        count, plain, learned, size, dispersion, days.expected, days.level
    )
    since = np.where(since < 0, np.iinfo(np.int64).min, days.first_day + since)
    found = [*usual, since, excess, seasonal, *growths(plain, size, dispersion, skipped)]
    return {
        name: (one.round(DECIMALS[name]) if name in DECIMALS else one).astype(COLUMNS[name])
        for name, one in zip(COLUMNS, found, strict=True)
    }


def context_table(batch: Sequence[Scored], since: Since = None) -> pd.DataFrame:
    """A row for each row of `score_table`."""

    def each(job: tuple[Scored, int]) -> dict[str, np.ndarray]:
        item, skipped = job
        history, coverage = item.history, item.history.coverage
        count = np.where((history.first_view or history).reason == 0, history.count, np.nan)
        partial = np.zeros(len(history), np.bool_)
        if coverage:
            partial = (coverage.present < coverage.due) & (item.scores.level != Level.UNSCORED)
        scores = item.scores.expected, item.scores.level
        days = _Days(history.calendar.first_day, count, partial, *scores, Backdrop.of(item))
        return _context(days, skipped)

    rows = Rows(batch, since)
    found = in_parallel(each, list(zip(batch, rows.skipped.tolist(), strict=True)))
    columns = {name: rows.column((one[name] for one in found), COLUMNS[name]) for name in COLUMNS}
    method = rows.labels([item.method.name for item in batch])
    return pd.DataFrame(rows.keys | {"method": method} | columns, copy=False)


def context_of_frame(scores: pd.DataFrame) -> pd.DataFrame:
    """A row for each of `tocsin.detect`'s, in any order."""
    backdrops = getattr(scores.attrs.get(ATTRIBUTE), "backdrops", {})
    dates = day_numbers(scores["date"])
    level = pd.Categorical(scores["level"], LEVELS).codes.clip(0).astype(np.int8)
    note = scores.get("note", pd.Series("", scores.index)).fillna("").astype("str")
    scored = level != Level.UNSCORED
    usable = scored | note.str.startswith(TOO_SHORT).to_numpy(np.bool_)
    partial = scored & (note != "").to_numpy()
    count = np.where(usable, scores["count"].to_numpy(np.float64, na_value=np.nan), np.nan)
    expected = scores["expected"].to_numpy(np.float64, na_value=np.nan)
    columns = {name: np.zeros(len(scores), kind) for name, kind in COLUMNS.items()}

    def each(chart: tuple[Any, Any]) -> None:
        (name, _), rows = chart
        first_day = int(dates[rows].min())
        places = dates[rows] - first_day

        def spread(values: np.ndarray, blank: float) -> Any:
            daily = np.full(places.max() + 1, blank, values.dtype)
            daily[places] = values[rows]
            return daily

        own = spread(count, np.nan), spread(partial, False), spread(expected, np.nan)
        days = _Days(first_day, *own, spread(level, Level.UNSCORED), backdrops.get(name, _UNKNOWN))
        for column, values in _context(days).items():
            columns[column][rows] = values[places]

    charts = scores.groupby(["series", "method"], observed=True, dropna=False).indices
    in_parallel(each, list(charts.items()))
    return pd.DataFrame(columns, scores.index, copy=False)
