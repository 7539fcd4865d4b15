"""`tocsin.mimic`: new counts from a model of real ones (Lotze 2009, 1.4.7).

`means` fits each series' expected count, `margins` the distribution around it, and `dependence` the
correlations, as a Gaussian copula. Drop-outs, known outbreaks and gaps under four weeks are left
out of the fit, and filled with ordinary days. Longer gaps, and weekdays that are never reported,
get no rows. docs/simulation.md says what a mimic reveals.
"""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from tocsin.arrays import Bools, Floats, timestamps
from tocsin.errors import InputError, InputWarning
from tocsin.scoring.frames import ready_series
from tocsin.scoring.options import DetectOptions
from tocsin.simulation.dependence import correlated_noise
from tocsin.simulation.margins import Margins, decimals_of, fit_margins
from tocsin.simulation.means import fit_mean
from tocsin.simulation.real import RealSeries, real_series
from tocsin.simulation.scenario import Seeded

LEAST_DAYS = 56
LONG_GAP = 28
REVEALS = (
    "Every daily count is drawn anew. The mimic does reveal the series' names, their first and "
    "last days, gaps of four weeks or more, the smooth level (about month by month), the weekday "
    "and holiday effects, the spread and the correlations."
)


def mimic(
    counts: pd.DataFrame,
    holidays: str | None = None,
    dropouts: bool = True,
    *,
    seed: int = 0,
    **options: Any,
) -> pd.DataFrame:
    """Simulate series like these, on the same dates and under the same names.

    `counts` is a frame as for `tocsin.detect`, and so are `holidays`, `dropouts` and the keywords
    `holiday_dates`, `outbreaks` and `rules`. The result has date, series and count. It keeps each
    series' smooth level, season, weekday and holiday effects, spread, autocorrelation and
    cross-correlation, and so reveals them; every day's count is drawn anew.
    """
    checked = DetectOptions.parse({"holidays": holidays, "dropouts": dropouts, **options}, "mimic")
    seed = Seeded.parse({"seed": seed}, "mimic").seed
    return mimic_series(real_series(ready_series(counts, checked, ()), checked), seed)


def mimic_series(real: Sequence[RealSeries], seed: int) -> pd.DataFrame:
    real = _long_enough(real)
    first = min(one.raw.first_day for one in real)
    spans = [np.arange(len(one.raw)) + (one.raw.first_day - first) for one in real]
    residuals = np.full((len(real), max(span[-1] for span in spans) + 1), np.nan)
    margins = []
    for row, one, span in zip(residuals, real, spans, strict=True):
        fitted, row[span] = _fit(one)
        margins.append(fitted)
    linearity = np.array([fitted.linearity() for fitted in margins])
    noise = correlated_noise(residuals, linearity, np.random.default_rng([seed, len(real)]))
    parts = [
        _rows(one, fitted.counts(row[span]))
        for one, fitted, row, span in zip(real, margins, noise, spans, strict=True)
    ]
    return pd.concat(parts, ignore_index=True)


def _long_enough(real: Sequence[RealSeries]) -> list[RealSeries]:
    if not real:
        raise InputError("There are no counts to mimic.")
    short = [one for one in real if one.usable_days < LEAST_DAYS]
    if len(short) == len(real):
        longest = max(real, key=lambda one: one.usable_days)
        raise InputError(
            f"A mimic needs at least {LEAST_DAYS} days with counts, and the longest series, "
            f"'{longest.raw.name}', has {longest.usable_days}. Give a longer history, or simulate "
            "synthetic series instead."
        )
    if short:
        names = ", ".join(f"'{one.raw.name}'" for one in short[:5]) + ", …" * (len(short) > 5)
        message = f"{len(short):,} series left out, with under {LEAST_DAYS} usable days: {names}."
        warnings.warn(message, InputWarning, stacklevel=4)
    return [one for one in real if one.usable_days >= LEAST_DAYS]


def _fit(real: RealSeries) -> tuple[Margins, Floats]:
    """The daily distributions, and the real counts' standardised distances from them."""
    decimals = decimals_of(real.values)
    mean, values, parameters = fit_mean(real.values, real.calendar, whole=decimals == 0)
    margins = fit_margins(values, mean, real.calendar.weekday, parameters, decimals)
    varies = margins.variance > 1e-9 * mean**2
    return margins, (values - mean) / np.sqrt(np.where(varies, margins.variance, np.nan))


def _rows(real: RealSeries, counts: Floats) -> pd.DataFrame:
    days = np.flatnonzero(~_never_counted(real))
    dates = timestamps(days + real.raw.first_day)
    return pd.DataFrame({"date": dates, "series": real.raw.name, "count": counts[days]})


def _never_counted(real: RealSeries) -> Bools:
    """Long gaps, and weekdays that a feed skips.

    Shorter gaps are filled, since the place of a suppressed count would tell that it was small.
    """
    missing, weekday = np.isnan(real.raw.count), real.calendar.weekday
    run = np.cumsum(~missing)
    long_gap = missing & (np.bincount(run, missing)[run] >= LONG_GAP)
    skipped = np.bincount(weekday[~missing], minlength=7) == 0
    return np.asarray(long_gap | skipped[weekday])
