"""Counts as normal scores, given only their forecasts.

A count y with mean μ is taken to have the variance φμ. A power transform removes its skew:

    r = ((y/μ)^λ − 1)/λ · √(μ/φ) + (1 − λ)/2 · √(φ/(μ + 0.4φ))

with λ = 2/3 for Poisson counts, and less as φ grows. Since φ is estimated, r is read as Student's
t and turned into the normal score with the same tail.

φ blends a recent and a lasting estimate, and is at least 1. The recent one counts for little where
the series is sparse or has long been Poisson, since its changes are then mostly noise.
"""

import math
from typing import NamedTuple

import numpy as np

from tocsin.arrays import Bools, Floats
from tocsin.kernels import kernel
from tocsin.student import as_normal, as_student

FEWEST_ERRORS = 14
LEAST_MEAN = 0.05  # cases a day
RECENT_RATE, LASTING_RATE = 0.075, 0.002
BELOW, ABOVE = 3.0, 1.5  # the recent estimate clips r here, so that outbreaks do not widen it
CLIPPED_VARIANCE = 0.8867  # of a standard normal clipped so
HOLIDAY_ERROR = 0.1  # a holiday's forecast is in doubt by this share of itself
IDLE = 0.1  # a day expected at a smaller share of the usual says nothing about the noise
WAVE_KEEP, WAVE_ALLOWANCE, WAVE_SHARE, WAVE_STEP, WAVE_MOST = 0.9, 0.5, 0.06, 2.5, 8.0


class CountScores(NamedTuple):
    """For each day; NaN until there are enough errors. `score` is NaN on a missing day too."""

    score: Floats
    wave: Floats
    """The fading sum of the earlier scores' excess."""
    mean: Floats
    dispersion: Floats
    freedom: Floats


@kernel
def _shape(mean: float, phi: float) -> tuple[float, float]:
    """The power λ, and the offset that centres r."""
    power = 2 / 3 - 0.7 * (1 - 1 / phi) / 3
    return power, (1 - power) / 2 * math.sqrt(phi / (mean + 0.4 * phi))


@kernel
def _residual(cases: float, mean: float, phi: float) -> float:
    power, offset = _shape(mean, phi)
    return (math.pow(cases / mean, power) - 1) / power * math.sqrt(mean / phi) + offset


@kernel
def cases_at(score: Floats, scale: CountScores) -> Floats:
    """The count that would have had the given score on each day; 0 if every count exceeds it."""
    cases = np.full(len(score), np.nan)
    for t in range(len(score)):
        mean, phi = scale.mean[t], scale.dispersion[t]
        if not np.isnan(mean):
            power, offset = _shape(mean, phi)
            r = as_student(score[t], scale.freedom[t]) - offset
            cases[t] = mean * math.pow(max(1 + power * r * math.sqrt(phi / mean), 0.0), 1 / power)
    return cases


@kernel
def next_wave(wave: float, score: float, allowance: float) -> float:
    """One day adds too little to make a wave, however high it is."""
    return min(max(WAVE_KEEP * wave + min(score - allowance, WAVE_STEP), 0.0), WAVE_MOST)


@kernel
def _blend(recent: float, lasting: float, usual: float, errors: int) -> tuple[float, float]:
    """φ and its degrees of freedom. A wild time long ago must not blunt a calm series."""
    share = (1 - 0.75 / max(lasting, 1.0)) * usual / (usual + 4)
    phi = share * recent + (1 - share) * min(lasting, 4 * max(recent, 1.0))
    return max(phi, 1.0), 1 / (1 / (errors + 4) + share * share * RECENT_RATE / 2)


@kernel
def _squares(error: float, r: float, mean: float, phi: float, errors: int) -> tuple[float, float]:
    """What one day says about φ, for the recent and for the lasting estimate."""
    pearson = error * error / mean
    if errors < FEWEST_ERRORS // 2:  # too early to tell what an outlier is
        return pearson, pearson
    clipped = phi * min(max(r, -BELOW), ABOVE) ** 2 / CLIPPED_VARIANCE
    return clipped, min(pearson, 2.5**2 * phi * (1 + 0.5 * phi / mean))


@kernel
def count_scores(
    value: Floats, baseline: Floats, expected: Floats, unit: Floats, holiday: Bools
) -> CountScores:
    """Score `value`, and learn φ from the days in `baseline`: slowly while a wave is building."""
    table = np.full((5, len(value)), np.nan)
    score, waves, means, dispersion, freedoms = table[0], table[1], table[2], table[3], table[4]
    recent, lasting, usual, wave, errors, days, in_outbreak = 1.0, 1.0, 0.0, 0.0, 0, 0, False
    for t in range(len(value)):
        cases, forecast = value[t] / unit[t], expected[t] / unit[t]
        if np.isnan(forecast):
            wave *= WAVE_KEEP
            continue
        mean = max(forecast, LEAST_MEAN)
        learns = not np.isnan(baseline[t])
        if learns:
            usual += max(RECENT_RATE, 1 / (days + 1)) * (mean - usual)
            wave, in_outbreak = 0.0 if in_outbreak else wave, False
        phi, freedom = _blend(recent, lasting, usual, errors)
        phi += holiday[t] * HOLIDAY_ERROR**2 * mean
        r = _residual(cases, mean, phi)
        z = as_normal(r, freedom)
        if days >= FEWEST_ERRORS:
            score[t], waves[t], means[t], dispersion[t], freedoms[t] = z, wave, mean, phi, freedom
        if np.isnan(cases):
            wave *= WAVE_KEEP
            continue
        if learns and not holiday[t] and mean > IDLE * usual:
            new_recent, new_lasting = _squares(cases - forecast, r, mean, phi, errors)
            errors += 1
            pace = 1 / 8 if wave > 1 and days >= FEWEST_ERRORS else 1.0
            recent += pace * max(RECENT_RATE, 1 / (errors + 1)) * (new_recent - recent)
            lasting += pace * max(LASTING_RATE, 1 / (errors + 1)) * (new_lasting - lasting)
        days, in_outbreak = days + learns, not learns
        if days > FEWEST_ERRORS or (days == FEWEST_ERRORS and not learns):
            wave = next_wave(wave, z, max(WAVE_ALLOWANCE, WAVE_SHARE * math.sqrt(mean / phi)))
    return CountScores(score, waves, means, dispersion, freedoms)
