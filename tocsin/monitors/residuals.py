"""The usual size of a forecast's errors, which most monitors divide by.

σ is the root mean square of the last `window` residuals, without missing days and known outbreaks.
A weekday or kind of day with fewer than 5 residuals uses those of all days. Four things are added
to the papers:

- σ is an estimate, so the p-value comes from Student's t. The normal limit would alert too often.
- σ is at least `min_spread` cases, so that one case after a run of zeros is no alert.
- Small counts are skewed, so the p-value and the threshold use a σ that is larger by 0.25·min(1,
  σ²/f)/(1 + f/50) cases, where f is the forecast. A sum of days gets less, and the scans and
  positive residuals get none.
- A share's sampling variance is f / total. On a day whose total is smaller than usual, that part of
  σ² grows to match.

Overdispersed counts are more skewed than this allows for, and alert more often than is asked.
"""

from typing import ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from tocsin.arrays import Codes, Floats
from tocsin.forecasters.base import Forecast
from tocsin.history import History
from tocsin.kernels import kernel
from tocsin.monitors.base import Monitor
from tocsin.steps import DAY, WEEK

FEWEST_RESIDUALS = 14
FEWEST_OF_A_KIND = 5
MIN_SPREAD = 0.62  # cases; at this sigma, one case after a run of zeros is no alert
LONG_RUN_DAYS = 365
PRIOR_DAYS = 28
SKEW_CASES = 0.25  # added to σ for a small Poisson count; `floored` derives it
SKEW_FADES_AT = 50.0  # the mean at which half of that is left, since large counts are near normal


class Noise(NamedTuple):
    sigma: Floats
    freedom: Floats
    """The degrees of freedom of each day's sigma."""
    widening: Floats | float = 1.0
    """The error over sigma is taken to be this many times a Student's t."""


class Moments(NamedTuple):
    """Of the residuals before each day."""

    mean: Floats
    sd: Floats
    size: Floats
    unit: Floats
    """The mean of `History.unit` on their days."""


class ResidualMonitor(Monitor):
    """A monitor that measures errors against those of the recent past."""

    steps: ClassVar[tuple[int, ...]] = (DAY, WEEK)
    window: int = Field(56, ge=7, le=3650)
    min_spread: float = Field(MIN_SPREAD, gt=0)
    """The least sigma, in cases."""

    @property
    def days_needed(self) -> int:
        return min(self.window, FEWEST_RESIDUALS)

    def noise(self, history: History, forecast: Forecast) -> Noise:
        """The root mean square of the last `window` residuals before each day."""
        past = self.moments(history.baseline - forecast.expected, history.unit)
        return self.noise_from(past, history, forecast)

    def moments(
        self,
        residuals: Floats,
        unit: Floats,
        kind: Codes | None = None,
        only_positive: bool = False,
        centred: bool = False,
    ) -> Moments:
        """Of the last `window` residuals of each day's kind, or of any kind while those are few.

        The sd is taken about 0, or about the mean if `centred`, which needs a full window first.
        """
        kind = np.full(len(residuals), -1, np.int8) if kind is None else kind
        fewest = self.window if centred else min(self.window, FEWEST_RESIDUALS)
        return Moments(
            *_moments(residuals, unit, kind, self.window, fewest, only_positive, centred)
        )

    def noise_from(self, past: Moments, history: History, forecast: Forecast) -> Noise:
        """The past sd, at least `min_spread` cases, and wider on a day with a small total."""
        sd = _for_total(past.sd, past.unit, history.unit, forecast.expected)
        sigma, widening = floored(sd, history.unit, forecast.expected, self.min_spread, 1.0)
        return Noise(sigma, past.size, widening)


@kernel
def _moments(
    residuals: Floats,
    unit: Floats,
    kind: Codes,
    window: int,
    fewest: int,
    only_positive: bool,
    centred: bool,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Kinds run from 0 to 6. Row −1 holds every residual, and is the kind of a day without one."""
    days = len(residuals)
    out = np.full((4, days), np.nan)
    kept, units, size = np.empty((8, days)), np.empty((8, days + 1)), np.zeros(8, np.int64)
    units[:, 0] = 0.0
    for t in range(days):
        if size[-1] >= fewest:
            row = kind[t] if size[kind[t]] >= FEWEST_OF_A_KIND else -1
            end, used = size[row], min(size[row], window)
            out[0, t], out[1, t] = _mean_and_sd(kept[row, end - used : end], centred)
            out[2, t], out[3, t] = used, (units[row, end] - units[row, end - used]) / used
        if np.isnan(residuals[t]):
            continue
        own = kind[t] >= 0 and (residuals[t] > 1e-9 * unit[t] or not only_positive)
        for turn in range(1 + own):
            row = kind[t] if turn else -1
            kept[row, size[row]] = residuals[t]
            units[row, size[row] + 1] = units[row, size[row]] + unit[t]
            size[row] += 1
    return out[0], out[1], out[2], out[3]


@kernel
def _mean_and_sd(values: Floats, centred: bool) -> tuple[float, float]:
    n, origin = len(values), values[-1] if centred else 0.0
    total, squares = 0.0, 0.0
    for i in range(n):
        total += values[i] - origin
        squares += (values[i] - origin) ** 2
    if not centred:
        return 0.0, np.sqrt(squares / n)
    return origin + total / n, np.sqrt(max(squares - total * total / n, 0.0) / (n - 1))


@kernel
def _for_total(sd: Floats, usual: Floats, unit: Floats, expected: Floats) -> Floats:
    """A share's sampling variance is expected / total, so that part grows as the total falls."""
    wider = sd.copy()
    for t in range(len(sd)):
        if unit[t] > usual[t] and expected[t] > 0:
            sampling = min(expected[t] * usual[t], sd[t] ** 2)
            wider[t] = np.sqrt(sd[t] ** 2 + sampling * (unit[t] / usual[t] - 1))
    return wider


@kernel
def floored(
    sd: Floats, unit: Floats, expected: Floats, least: float, skew: float
) -> tuple[Floats, Floats]:
    """The sd, at least `least` cases; and the widening that the skew of small counts calls for.

    A Poisson count's upper points lie (z² − 1)/6 cases above the normal ones (Cornish and Fisher),
    which near the usual limits is like a quarter of a case more in the sd. Large counts, and those
    that vary less than Poisson ones, get less. `skew` is the statistic's, over that of one day.
    """
    sigma, widening = np.full(len(sd), np.nan), np.ones(len(sd))
    for t in range(len(sd)):
        if not np.isnan(sd[t] + unit[t] + expected[t]):
            spread, mean = sd[t] / unit[t], max(expected[t] / unit[t], 1e-9)
            added = SKEW_CASES * skew * min(spread**2 / mean, 1.0) / (1 + mean / SKEW_FADES_AT)
            sigma[t] = max(sd[t], least * unit[t])
            widening[t] = max(spread + added, least) / max(spread, least)
    return sigma, widening


@kernel
def long_run_scale(scores: Floats, lag: int) -> tuple[Floats, Floats]:
    """The sd of scores that ought to have one of 1, up to `lag` days ago; and the days behind it.

    It starts at 1 and forgets in about a year. A score counts as 4 sd at most, so that a past
    outbreak does not hide the next.
    """
    scale, behind = np.empty(len(scores)), np.empty(len(scores))
    variance, days = 1.0, PRIOR_DAYS
    for t in range(len(scores)):
        if t >= lag and not np.isnan(scores[t - lag]):
            days = min(days + 1, LONG_RUN_DAYS)
            variance += (min(scores[t - lag] ** 2, 16 * max(variance, 1.0)) - variance) / days
        scale[t], behind[t] = np.sqrt(variance), days
    return scale, behind
