"""Weekly counts as normal scores, on the scale of `count_scores`, with a variance for the season.

φ blends a recent and a lasting dispersion, both of which grow with the mean. It is then scaled by
the size of the errors around the same date in earlier years: the start of a flu season, or the
week of Christmas, is harder to foresee than a week in summer.
"""

import numpy as np

from tocsin.arrays import Bools, Floats
from tocsin.forecasters.base import Forecast
from tocsin.forecasters.dispersion import (
    FIRST_ERRORS,
    Dispersion,
    dispersion_at,
    first_square,
    learned,
    unknown_dispersion,
)
from tocsin.forecasters.season import MOST_YEARS, years_before
from tocsin.history import History
from tocsin.kernels import kernel
from tocsin.monitors.count_scores import (
    LEAST_MEAN,
    RECENT_RATE,
    SPARSE,
    WAVE_ALLOWANCE,
    WAVE_KEEP,
    WAVE_PACE,
    CountScores,
    next_wave,
    residual,
)
from tocsin.theory.student import as_normal

FEWEST_ERRORS = 22  # with the forecaster's first weeks, half a year
LASTING_RATE = 0.01  # two years, so that every season has its say
RECENT_SHARE = 0.5  # at most; the recent estimate rests on few weeks
CALM = 1.5  # times the recent estimate, at most, so that a wild year does not blunt a calm one
BELOW, ABOVE = 2.0, 1.6  # r is clipped here, so that late reports and outbreaks do not widen φ
CLIPPED_VARIANCE = 0.93  # 0.87 for a normal, but simulated counts then alert too seldom
NEAR = 4  # weeks over which an error's say fades, since a season comes earlier or later each year
PRIOR_WEEKS = 2.0  # of errors of an ordinary size, so that one year does not set the limit alone


def weekly_scores(history: History, forecast: Forecast) -> CountScores:
    """Score `history.value`, and learn φ from the weeks in `history.baseline`."""
    unit, doubt = history.unit, forecast.extras.get("doubt", np.zeros(len(history)))
    learns = ~np.isnan(history.baseline)
    return _follow(history.value / unit, forecast.expected / unit, doubt, learns)


@kernel
def _blend(recent: Dispersion, lasting: Dispersion, mean: float) -> float:
    """Where counts are few, or have long been Poisson, the recent changes are mostly noise."""
    new, old = dispersion_at(recent, mean), dispersion_at(lasting, mean)
    dense = mean / (mean + SPARSE)
    share = RECENT_SHARE * dense * (1 - 1 / max(old, new / 3))
    return share * new + (1 - share) * (old - dense * max(old - CALM * new, 0.0))


@kernel
def _time_of_year(sizes: Floats, t: int) -> float:
    """The mean size of the errors around this date in earlier years, where 1 is ordinary."""
    total = weights = PRIOR_WEEKS
    for back in range(1, MOST_YEARS + 1):
        middle = years_before(t, back)
        for week in range(max(middle - NEAR + 1, 0), middle + NEAR):
            if not np.isnan(sizes[week]):
                weight = 1 - abs(week - middle) / NEAR
                total, weights = total + weight * sizes[week], weights + weight
    return total / weights


@kernel
def _squares(error: float, r: float, mean: float, phi: float) -> tuple[float, float]:
    """An error's size over φ: clipped; and with more of its tail, which is a sparse series' φ."""
    clipped = min(max(r, -BELOW), ABOVE) ** 2 / CLIPPED_VARIANCE
    pearson, dense = error * error / (mean * phi), mean / (mean + SPARSE)
    return clipped, dense * clipped + (1 - dense) * min(pearson, 9 * (1 + 0.5 * phi / mean))


@kernel
def _follow(cases: Floats, forecast: Floats, doubt: Floats, learns: Bools) -> CountScores:
    score, waves, means, phis, freedoms, sizes = np.full((6, len(cases)), np.nan)
    recent = lasting = unknown_dispersion()
    wave, known_outbreak = 0.0, False
    for t in range(len(cases)):
        if np.isnan(forecast[t] + cases[t]):
            wave *= WAVE_KEEP
        if np.isnan(forecast[t]):
            continue
        if learns[t] and known_outbreak:
            wave = 0.0
        mean, errors = max(forecast[t], LEAST_MEAN), lasting.errors
        plain = _blend(recent, lasting, mean)
        season = 1 + (_time_of_year(sizes, t) - 1) * (1 - 1 / plain)  # Poisson noise has none
        phi = max(plain * season + doubt[t] ** 2 * mean, 1.0)
        r, freedom = residual(cases[t], mean, phi), errors + 4.0
        if errors >= FEWEST_ERRORS:
            waves[t], means[t], phis[t], freedoms[t] = wave, mean, phi, freedom
        if learns[t]:
            if errors < FIRST_ERRORS:
                new = old = first_square(cases[t] - mean, mean, phi)
            else:
                clipped, fuller = _squares(cases[t] - mean, r, mean, phi)
                new, old, sizes[t] = plain * clipped, plain * fuller, season * clipped
            pace = WAVE_PACE if wave > 0 and r > 0 else 1.0  # an outbreak must not pass for noise
            recent = learned(recent, new, mean, RECENT_RATE, pace)
            lasting = learned(lasting, old, mean, LASTING_RATE, pace)
        if errors >= FEWEST_ERRORS and not np.isnan(r):
            score[t], known_outbreak = as_normal(r, freedom), not learns[t]
            wave = next_wave(wave, score[t], WAVE_ALLOWANCE)
    return CountScores(score, waves, np.ones(len(cases)), means, phis, freedoms)
