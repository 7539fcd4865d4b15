"""The context of each score: what is usual, whether the series is still high, and its trend.

It is causal, and changes no score. A run works it out beside the scores and stores it.
`tocsin.triage` works it out from a frame of scores, by the same function.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tocsin.alerts.pattern import day_sizes, dispersions, running_sums
from tocsin.alerts.spans import Spans
from tocsin.alerts.trend import Fitting, growths, weekly_dispersions
from tocsin.alerts.usual import follow_usual
from tocsin.arrays import Bools, Codes, Floats, Ints, day_numbers
from tocsin.feeds.counts import ATTRIBUTE
from tocsin.kernels import in_parallel, kernel
from tocsin.monitors.base import LEVELS, Level
from tocsin.resuming import Bookmark, Mark, resumed
from tocsin.scoring.backdrop import Backdrop
from tocsin.scoring.stages import Scored
from tocsin.scoring.tables import TOO_SHORT, Rows, Since
from tocsin.series import plainly_open, shifted
from tocsin.steps import DAILY, DAY, Step, step_of

COLUMNS: dict[str, Any] = {
    "usual": np.float32,
    "usual_spread": np.float32,
    "years": np.int8,
    "high": np.bool_,
    "high_since": "datetime64[s]",
    "excess_since": np.float32,
    "seasonal": np.bool_,
    "slope": np.float32,
    "slope_error": np.float32,
    "growth_days": np.int8,
    "slope_fits": np.bool_,
}

_NO_DAY = np.iinfo(np.int64).min
_SECONDS = 86_400  # in a day
_NONE = np.zeros(0, np.bool_)
_UNKNOWN = Backdrop(DAILY, 0, None, _NONE, _NONE, None)


class _Days(NamedTuple):
    """One series by one method, on consecutive days or weeks."""

    first: int
    """The first period, in the step of the backdrop."""
    counts: Floats
    reason: Codes
    """Not 0 on a day that was missing or a drop-out."""
    partial: Bools
    """The days that lacked some of their parts. It may be empty."""
    expected: Floats
    level: Codes
    """These two lack the days before a bookmark."""
    backdrop: Backdrop


class _Table:
    """The COLUMNS, whose rows are filled a series at a time."""

    def __init__(self, rows: int) -> None:
        self.columns = {name: np.zeros(rows, kind) for name, kind in COLUMNS.items()}
        self._numbers = tuple(
            one.view(np.int64) if one.dtype.kind == "M" else one for one in self.columns.values()
        )

    def fill(self, rows: Ints, places: Ints, days: _Days, bookmark: Bookmark | None = None) -> None:
        """Each of the rows with the context of the day that has its place in `days`."""
        backdrop, step = days.backdrop, days.backdrop.step

        def own(values: np.ndarray | None, outside: float) -> np.ndarray:
            if values is None:
                return np.zeros(0, type(outside))
            return shifted(values, days.first - backdrop.first, len(days.counts), outside)

        unusual = backdrop.holiday, backdrop.after_holiday, backdrop.outbreak
        given = days.counts, days.reason, days.partial, own(backdrop.unit, np.nan)
        scores, first = (days.expected, days.level), step.first_day(days.first)
        series = given, tuple(own(one, False) for one in unusual), scores, first
        resumed(
            bookmark, _fill, self._numbers, rows, places, *series, Spans.of(step), Fitting.of(step)
        )


@kernel
def _counts(
    count: Floats, reason: Codes, partial: Bools, unit: Floats, unusual: tuple[Bools, Bools, Bools]
) -> tuple[Floats, Floats, Floats, Floats]:
    """The usable counts, those without holidays, those without outbreaks too; and the exposure."""
    (holiday, after, outbreak), days = unusual, len(count)
    usable, plain, exposure = np.empty(days), np.empty(days), np.ones(days)
    for t in range(days):
        usable[t] = np.nan if reason[t] else count[t]
    for t in range(len(unit)):
        exposure[t] = 1 / unit[t]
        usable[t] = usable[t] if 0 < exposure[t] < np.inf else np.nan
    for t in range(0 if len(unit) else len(partial)):
        usable[t] = np.nan if partial[t] else usable[t]
    for t in range(days):
        plain[t] = np.nan if holiday[t] | after[t] else usable[t]
    learned = plain.copy()
    for t in range(len(outbreak)):
        learned[t] = np.nan if outbreak[t] else plain[t]
    return usable, plain, learned, exposure


@kernel
def _fill(
    columns: tuple[Any, ...],
    rows: Ints,
    places: Ints,
    given: tuple[Floats, Codes, Bools, Floats],
    unusual: tuple[Bools, Bools, Bools],
    scores: tuple[Floats, Codes],
    first_day: int,
    spans: Spans,
    fitting: Fitting,
    mark: Mark,
) -> tuple[Floats]:
    """Finer digits than those kept would say nothing, and the warehouse could not compress them."""
    count, plain, learned, exposure = _counts(*given, unusual)
    size = exposure if spans.step > DAY else day_sizes(learned, exposure)
    (state, keep), sums, start = mark, running_sums(plain, size), len(count) - len(scores[0])
    noise, of_noise = dispersions(plain, size, spans.noise, start, (state[:3], keep))
    weekly, of_weekly = weekly_dispersions(sums, noise, fitting, start, (state[3:5], keep))
    usual, spread, years, high, since, excess, seasonal, of_usual = follow_usual(
        count, plain, learned, size, sums, noise, *scores, spans, (state[5:], keep)
    )
    oldest = places.min() if len(places) else len(count)
    slope, error, span, fits = growths(plain, size, noise, weekly, oldest, fitting)
    for i in range(len(rows)):
        row, t = rows[i], places[i]
        began = _NO_DAY if since[t] < 0 else (first_day + since[t] * spans.step) * _SECONDS
        columns[0][row], columns[1][row] = _rounded(usual[t], 1e2), _rounded(spread[t], 1e2)
        columns[2][row], columns[3][row], columns[4][row] = years[t], high[t], began
        columns[5][row], columns[6][row] = _rounded(excess[t], 1e1), seasonal[t]
        columns[7][row], columns[8][row] = _rounded(slope[t], 1e5), _rounded(error[t], 1e5)
        columns[9][row], columns[10][row] = span[t], fits[t]
    return (np.concatenate((of_noise, of_weekly, of_usual)),)


@kernel
def _rounded(value: float, parts: float) -> float:
    return float(np.rint(value * parts) / parts)


def context_table(batch: Sequence[Scored], since: Since = None) -> pd.DataFrame:
    """A row for each row of `score_table`."""

    def each(job: tuple[Scored, Ints]) -> None:
        item, own = job
        history, coverage, partial = item.whole or item.history, item.history.coverage, _NONE
        days, scores = len(history), (item.scores.expected, item.scores.level)
        if coverage:
            partial = (coverage.present < coverage.due) & (item.scores.level != Level.UNSCORED)
            partial = shifted(partial, len(partial) - days, days, False)
        counts = history.count, (history.first_view or history).reason, partial
        given = _Days(history.calendar.first, *counts, *scores, Backdrop.of(item))
        table.fill(own, np.arange(days - len(own), days), given, item.history.bookmark)

    rows = Rows(batch, since)
    table = _Table(len(rows))
    in_parallel(each, list(zip(batch, rows.of_each, strict=True)))
    reported = np.full(len(rows), np.nan, np.float32)
    for item, own in zip(batch, rows.of_each, strict=True):
        if item.history.reported is not None:  # the share that is in, where that is worth a word
            share = item.history.reported[len(item.history) - len(own) :]
            reported[own] = np.where(plainly_open(share), share, np.nan)
    method = rows.labels([item.method.name for item in batch])
    columns = {"method": method, **table.columns, "reported": reported}
    return pd.DataFrame(rows.keys | columns, copy=False)


def context_of_frame(scores: pd.DataFrame) -> pd.DataFrame:
    """A row for each of `tocsin.detect`'s, in any order."""
    dates = day_numbers(scores["date"])
    level = pd.Categorical(scores["level"], LEVELS).codes.clip(0).astype(np.int8)
    note = scores.get("note", pd.Series("", scores.index)).fillna("").astype("str")
    scored = level != Level.UNSCORED
    reason = (~(scored | note.str.startswith(TOO_SHORT).to_numpy(np.bool_))).astype(np.int8)
    partial = scored & (note != "").to_numpy()
    count = scores["count"].to_numpy(np.float64, na_value=np.nan)
    expected = scores["expected"].to_numpy(np.float64, na_value=np.nan)
    table = _Table(len(scores))

    def each(chart: tuple[Ints, Backdrop]) -> None:
        rows, backdrop = chart
        periods = backdrop.step.period(dates[rows]) if backdrop.step.weekly else dates[rows]
        first = int(periods.min())
        places = periods - first

        def spread(values: np.ndarray, blank: float) -> Any:
            daily = np.full(places.max() + 1, blank, values.dtype)
            daily[places] = values[rows]
            return daily

        counts = spread(count, np.nan), spread(reason, 0), spread(partial, False)
        own = spread(expected, np.nan), spread(level, Level.UNSCORED)
        table.fill(rows, places, _Days(first, *counts, *own, backdrop))

    in_parallel(each, _charts(scores, dates))
    return pd.DataFrame(table.columns, scores.index, copy=False)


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
