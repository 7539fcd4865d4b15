"""The context of each score: what is usual, whether the series is still high, and its trend.

It is causal, and changes no score. A run works it out beside the scores and stores it.
`tocsin.triage` works it out from a frame of scores, by the same function.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tocsin.alerts.pattern import day_sizes, dispersions
from tocsin.alerts.spans import Spans
from tocsin.alerts.trend import Fitting, growths
from tocsin.alerts.usual import follow_usual
from tocsin.arrays import Bools, Codes, Floats, Ints, day_numbers
from tocsin.feeds.counts import ATTRIBUTE
from tocsin.kernels import in_parallel
from tocsin.monitors.base import LEVELS, Level
from tocsin.resuming import Bookmark, resumed
from tocsin.scoring.backdrop import Backdrop
from tocsin.scoring.stages import Scored, mostly_resumed, mostly_short
from tocsin.scoring.tables import TOO_SHORT, Rows, Since
from tocsin.series import plainly_open, shifted
from tocsin.steps import DAILY, Step, step_of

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
_NO_DAY = np.iinfo(np.int64).min
_UNKNOWN = Backdrop(DAILY, 0, None, np.zeros(0, np.bool_), np.zeros(0, np.bool_), None)


@dataclass(frozen=True)
class _Days:
    """One series by one method, on consecutive days or weeks."""

    first: int
    """The first period, in the step of the backdrop."""
    count: Floats
    """NaN on a day that was missing or a drop-out."""
    partial: Bools
    """The days that lacked some of their parts."""
    expected: Floats
    level: Codes
    backdrop: Backdrop


def _context(days: _Days, skipped: int = 0, bookmark: Bookmark | None = None) -> list[np.ndarray]:
    """An array for each of COLUMNS, for `_as_stored`. The first `skipped` days get no trend."""
    length, backdrop, step = len(days.count), days.backdrop, days.backdrop.step
    spans = Spans.of(step)

    def own(values: np.ndarray, outside: float) -> np.ndarray:
        return shifted(values, days.first - backdrop.first, length, outside)

    if backdrop.unit is None:
        exposure, count = np.ones(length), np.where(days.partial, np.nan, days.count)
    else:
        exposure = 1 / own(backdrop.unit, np.nan)
        count = np.where(np.isfinite(exposure) & (exposure > 0), days.count, np.nan)
    holiday = own(backdrop.holiday, False) | own(backdrop.after_holiday, False)
    plain = learned = np.where(holiday, np.nan, count)
    if backdrop.outbreak is not None:
        learned = np.where(own(backdrop.outbreak, False), np.nan, plain)
    size = exposure if step.weekly else day_sizes(learned, exposure)
    dispersion = dispersions(plain, size, spans.noise)
    given = count, plain, learned, size, dispersion, days.expected, days.level, spans
    *usual, since, excess, seasonal = resumed(bookmark, follow_usual, *given)
    since = np.where(since < 0, _NO_DAY, step.first_day(days.first + since))
    trend = growths(plain, size, dispersion, skipped, Fitting.of(step))
    return [*usual, since, excess, seasonal, *trend]


def _as_stored(name: str, values: np.ndarray) -> np.ndarray:
    rounded = values.round(DECIMALS[name]) if name in DECIMALS else values
    return rounded.astype(COLUMNS[name], copy=False)


def context_table(batch: Sequence[Scored], since: Since = None) -> pd.DataFrame:
    """A row for each row of `score_table`."""

    def each(job: tuple[Scored, int]) -> list[np.ndarray]:
        item, skipped = job
        history, coverage = item.history, item.history.coverage
        count = np.where((history.first_view or history).reason == 0, history.count, np.nan)
        partial = np.zeros(len(history), np.bool_)
        if coverage:
            partial = (coverage.present < coverage.due) & (item.scores.level != Level.UNSCORED)
        scores = item.scores.expected, item.scores.level
        days = _Days(history.calendar.first, count, partial, *scores, Backdrop.of(item))
        found = _context(days, skipped, history.bookmark)
        return [one[skipped:].copy() for one in found] if skipped else found

    rows = Rows(batch, since)
    brief = mostly_resumed(batch) and mostly_short([item.history for item in batch])
    found = in_parallel(each, list(zip(batch, rows.skipped.tolist(), strict=True)), brief)
    columns = {
        name: _as_stored(name, rows.column((one[place] for one in found), COLUMNS[name]))
        for place, name in enumerate(COLUMNS)
    }
    columns["reported"] = rows.column(map(_reported, batch), np.float32)
    method = rows.labels([item.method.name for item in batch])
    return pd.DataFrame(rows.keys | {"method": method} | columns, copy=False)


def _reported(item: Scored) -> Floats:
    """The share of the count that is in, where that is worth a word."""
    if (share := item.history.reported) is None:
        return np.full(len(item.history), np.nan, np.float32)
    return np.where(plainly_open(share), share, np.nan).astype(np.float32)


def context_of_frame(scores: pd.DataFrame) -> pd.DataFrame:
    """A row for each of `tocsin.detect`'s, in any order."""
    dates = day_numbers(scores["date"])
    level = pd.Categorical(scores["level"], LEVELS).codes.clip(0).astype(np.int8)
    note = scores.get("note", pd.Series("", scores.index)).fillna("").astype("str")
    scored = level != Level.UNSCORED
    usable = scored | note.str.startswith(TOO_SHORT).to_numpy(np.bool_)
    partial = scored & (note != "").to_numpy()
    count = np.where(usable, scores["count"].to_numpy(np.float64, na_value=np.nan), np.nan)
    expected = scores["expected"].to_numpy(np.float64, na_value=np.nan)
    columns = {name: np.zeros(len(scores), kind) for name, kind in COLUMNS.items()}

    def each(chart: tuple[Ints, Backdrop]) -> None:
        rows, backdrop = chart
        periods = backdrop.step.period(dates[rows]) if backdrop.step.weekly else dates[rows]
        first = int(periods.min())
        places = periods - first

        def spread(values: np.ndarray, blank: float) -> Any:
            daily = np.full(places.max() + 1, blank, values.dtype)
            daily[places] = values[rows]
            return daily

        own = spread(count, np.nan), spread(partial, False), spread(expected, np.nan)
        days = _Days(first, *own, spread(level, Level.UNSCORED), backdrop)
        for column, values in zip(COLUMNS, _context(days), strict=True):
            columns[column][rows] = _as_stored(column, values[places])

    in_parallel(each, _charts(scores, dates))
    return pd.DataFrame(columns, scores.index, copy=False)


def steps_of_frame(scores: pd.DataFrame) -> Ints:
    """The days that each row of `tocsin.detect`'s result stands for: 1 or 7."""
    steps = np.full(len(scores), DAILY.days, np.int64)
    for rows, backdrop in _charts(scores, day_numbers(scores["date"])):
        steps[rows] = backdrop.step.days
    return steps


def _charts(scores: pd.DataFrame, dates: Ints) -> list[tuple[Ints, Backdrop]]:
    """The rows of each series and method, and their backdrop."""
    carried: Mapping[str, Backdrop] = getattr(scores.attrs.get(ATTRIBUTE), "backdrops", {})
    charts: Any = scores.groupby(["series", "method"], observed=True, dropna=False).indices
    return [(rows, _backdrop(carried.get(name), dates, rows)) for (name, _), rows in charts.items()]


def _backdrop(carried: Backdrop | None, dates: Ints, rows: Ints) -> Backdrop:
    """Scores have a row for every period, so their dates tell a step that the frame has lost."""
    if carried and _begin_periods(dates, rows, carried.step):
        return carried
    return _UNKNOWN._replace(step=step_of(dates[rows], fewest=2))


def _begin_periods(dates: Ints, rows: Ints, step: Step) -> bool:
    """Frames that were joined keep the backdrops of the first, which may be another series'."""
    return not (step.weekly and np.any((dates[rows] - step.shift) % step.days))
