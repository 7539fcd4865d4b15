"""What the seasonal regressions share: their terms, and the sign of a lasting change of level.

    weekday + trend·t + holiday + a·sin 2πt + b·cos 2πt + covariates,   with t in years

Unlike in Lotze and Shmueli's Eq 7:

- After four weeks that each miss by over 25% the same way, a new intercept starts. A new hospital
  in the feed would otherwise bias the forecast for years.
- The yearly terms enter after a year, and 240 days with a value. Before that they cannot be told
  from the trend.
- The trend stands still after 28 days of a gap.

Covariates are the columns in `covariate_column`, and yesterday's counts of the `related` series.
One enters after 28 days with a value. They are taken in order of name, while the fit has four days
a term. A day that lacks one is forecast without it, and an empty, constant or collinear one changes
nothing. The guard band does not apply to them: an outbreak that reaches a related series raises the
forecast the next day, so relate only series that it would leave alone.
"""

from typing import NamedTuple

import numpy as np

from tocsin.arrays import Bools, Floats, Ints
from tocsin.forecasters.equalised import Equalisable
from tocsin.history import History
from tocsin.kernels import kernel

START_DAYS = 56
YEAR = 365.25
DAYS_PER_TERM = 4  # with fewer, many covariates would fit the noise
FEWEST_FOR_SEASON = 240  # days with a value, over a year or more
FEWEST_FOR_COVARIATE = 28
LONGEST_TREND_GAP = 28
SHIFT_DAYS = 28
SHIFT_SHARE = 0.25


class Terms(NamedTuple):
    """A row for each day, and a column for each term. The first is the intercept."""

    rows: Floats
    """As the day enters later fits."""
    usable: Floats
    """NaN where the day's baseline is too short for the term."""
    today: Floats
    """As the day is forecast: NaN where the term is not usable, or its covariate is missing."""


class SeasonalModel(Equalisable):
    """Trend, weekdays, holiday, yearly sine and cosine, and the covariates."""

    covariates: bool = True
    """Whether to use the series' covariates, where it has any."""
    follow_shifts: bool = True
    """Start a new intercept after four weeks that were all misjudged by over 25%, the same way."""

    def _days_needed(self) -> int:
        return START_DAYS + self.guard

    def terms(self, history: History) -> Terms:
        days, known = history.calendar, ~np.isnan(history.baseline)
        years = np.arange(len(history)) / YEAR
        weekdays = (days.weekday == weekday for weekday in range(1, 7))
        fixed = [np.ones(len(history)), *weekdays, _trend(known, self.guard), days.holiday]
        parts = [Terms(column, column, column) for column in map(_floats, fixed)]
        parts += _yearly(years, known, self.guard)
        for name in sorted(history.covariates) if self.covariates else ():
            parts += _covariate(history.covariates[name], known, self.guard)
        return Terms(*map(np.column_stack, zip(*parts, strict=True)))


def _floats(column: Floats | Bools) -> Floats:
    return np.asarray(column, np.float64)


def _lagged(daily: Floats | Ints, guard: int) -> Floats:
    """Each day's figure as of the end of its baseline."""
    return np.concatenate([np.full(guard + 1, np.nan), daily])[: len(daily)]


def _trend(known: Bools, guard: int) -> Floats:
    """Time in years. It stands still in a long gap, across which a trend cannot be trusted."""
    days = np.arange(len(known))
    gap = days - np.maximum.accumulate(np.where(known, days, 0))
    return np.cumsum(~(_lagged(gap, guard) > LONGEST_TREND_GAP)) / YEAR


def _yearly(years: Floats, known: Bools, guard: int) -> list[Terms]:
    """Within the first year, a wave cannot be told from the trend."""
    when = np.where(known, years, np.nan)
    span = _lagged(np.fmax.accumulate(when) - np.fmin.accumulate(when), guard)
    ready = (span >= 364 / YEAR - 1e-9) & (_lagged(known.cumsum(), guard) >= FEWEST_FOR_SEASON)
    usable = np.where(ready, 0.0, np.nan)
    waves = np.sin(2 * np.pi * years), np.cos(2 * np.pi * years)
    return [Terms(wave, usable, wave + usable) for wave in waves]


def _covariate(values: Floats, known: Bools, guard: int) -> list[Terms]:
    """A term for whether the value is present, so that days without it do not bend its slope.

    Today's value is held to the range in the baseline: a slip of the keyboard, or an outbreak in
    a related series, would otherwise raise the forecast without bound and hide an outbreak.
    """
    present = np.isfinite(values)
    if not present.any():
        return []
    centred = np.where(present, values - values[present.argmax()], np.nan)
    seen = np.where(known, centred, np.nan)
    enough = _lagged((known & present).cumsum(), guard) >= FEWEST_FOR_COVARIATE
    usable = np.where(enough, 0.0, np.nan)
    low, high = (_lagged(end.accumulate(seen), guard) for end in (np.fmin, np.fmax))
    today = np.clip(centred, low, high) + usable
    return [
        Terms(_floats(present), usable, today * 0 + 1),
        Terms(np.where(present, centred, 0.0), usable, today),
    ]


@kernel
def days_since_shift(y: Floats, expected: Floats, unit: Floats, kept: Ints) -> int:
    """How many of the last 28 baseline days, `kept`, belong to a new level; 0 if there is none."""
    side, whole = 0.0, 0.0
    for first in range(0, SHIFT_DAYS, 7):
        error, forecast = 0.0, 0.0
        for day in kept[first : first + 7]:
            error += (y[day] - expected[day]) / unit[day]
            forecast += expected[day] / unit[day]
        large = abs(error) > max(SHIFT_SHARE * forecast, 2 * np.sqrt(forecast + 1))
        if not large or error * side < 0:
            return 0
        side, whole = 1.0 if error > 0 else -1.0, whole + abs(error)
    # The first week may have begun before the shift: leave out its days with small errors.
    skipped, total, least = 0, 0.0, 0.0
    for i in range(6):
        total += side * (y[kept[i]] - expected[kept[i]]) / unit[kept[i]] - whole / SHIFT_DAYS / 2
        if total < least:
            skipped, least = i + 1, total
    return SHIFT_DAYS - skipped
