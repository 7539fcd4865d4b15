"""The spread of a score that spans several days.

Were the days independent, the score would have the sd of one day's. But residuals are correlated,
either way: an adaptive forecaster undoes its last errors, and a slow one repeats them. So the
daily sd, which follows the season, is multiplied by the ratio that the scores have shown in the
long run. Both come from before the window, which an outbreak in it therefore cannot widen.
"""

from functools import lru_cache

import numpy as np

from tocsin.arrays import Floats
from tocsin.kernels import kernel
from tocsin.monitors.residuals import Moments, Noise, long_run_scale


def window_noise(
    daily: Moments, scores: Floats, floor: Floats, weights: tuple[float, ...]
) -> Noise:
    """`scores` are those of the baseline days, and `weights` those of a window's days."""
    days = len(weights)
    return Noise(*_noise(daily.sd, daily.size, scores, floor, days, _overlap(weights)))


@lru_cache(maxsize=256)
def _overlap(weights: tuple[float, ...]) -> float:
    """How many overlapping windows tell as much about a variance as one independent window."""
    covariances = np.correlate(weights, weights, "full")
    return float(((covariances / covariances.max()) ** 2).sum())


@kernel
def _noise(
    sd: Floats, size: Floats, scores: Floats, floor: Floats, days: int, overlap: float
) -> tuple[Floats, Floats]:
    ratios = np.full(len(sd), np.nan)
    for t in range(days - 1, len(sd)):
        first = t - days + 1
        if sd[first] > floor[t]:  # a series at its floor shows nothing of its correlation
            ratios[t] = scores[t] / sd[first] * np.sqrt(1 - 2 / size[first])
    scale, behind = long_run_scale(ratios, days)
    sigma, freedom = np.full(len(sd), np.nan), np.full(len(sd), np.nan)
    for t in range(days - 1, len(sd)):
        first = t - days + 1
        if not np.isnan(sd[first] + floor[t]):
            sigma[t] = max(sd[first] * scale[t], floor[t])
            # Satterthwaite's degrees of freedom for the product of the two estimates.
            freedom[t] = max(np.rint(1 / (1 / size[first] + (overlap - 1) / behind[t])), 3.0)
    return sigma, freedom
