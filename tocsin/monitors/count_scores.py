"""Counts as normal scores, given only their forecasts.

A count y with mean μ is taken to have the variance φμ. A power transform removes its skew:

    r = ((y/μ)^λ − 1)/λ · √(μ/φ) + (1 − λ)/2 · √(φ/(μ + 0.4φ))

with λ = 2/3 for Poisson counts, and less as φ grows. Since φ is estimated, r is read as Student's
t and turned into the normal score with the same tail.

φ blends a recent and a lasting estimate, and is at least about 1. The recent one counts for little
where the series is sparse or has long been Poisson, since its changes are then mostly noise.
"""

import math
from typing import NamedTuple

import numpy as np

from tocsin.arrays import Bools, Floats
from tocsin.history import History
from tocsin.kernels import kernel
from tocsin.theory.student import as_normal, as_student

FEWEST_ERRORS = 14
LEAST_MEAN = 0.05  # cases a day
SPARSE = 8.0  # the mean at which the recent estimate has half its weight
# A forecast that chases Poisson noise makes errors that partly cancel, so φ is cut by up to this
# share. Skew makes up for it in a small series: the cut is halved at the mean LARGE.
CANCELLING, LARGE = 0.1, 200.0
RECENT_RATE, LASTING_RATE = 0.06, 0.002
BELOW, ABOVE = 3.0, 1.5  # the recent estimate clips r here, so that outbreaks do not widen it
CLIPPED_VARIANCE = 0.8867  # of a standard normal clipped so
CALM, CALM_KEEP = 0.12, 0.8  # after days of errors this small, a large φ falls faster
HOLIDAY_ERROR, AFTER_HOLIDAY_ERROR = 0.1, 0.07  # further errors, as shares of the forecast
IDLE = 0.1  # a day expected at a smaller share of the usual says nothing about the noise
WAVE_KEEP, WAVE_STEP, WAVE_MOST, WAVE_PACE = 0.9, 2.5, 8.0, 1 / 8
WAVE_ALLOWANCE, WAVE_SHARE = 0.5, 0.06  # a wave exceeds both: in scores, and as a share of μ


class _Noise(NamedTuple):
    """What the errors so far say about φ."""

    recent: float
    lasting: float
    errors: int
    slump: float
    """As the wave, for errors below the forecast."""
    size: float
    """The last few r², each cut off at 1. Its usual value is about a half."""


class CountScores(NamedTuple):
    """For each day; NaN until there are enough errors. `score` is NaN on a missing day too."""

    score: Floats
    wave: Floats
    """The fading sum of the earlier scores' excess."""
    mean: Floats
    dispersion: Floats
    freedom: Floats


def count_scores(history: History, expected: Floats) -> CountScores:
    """Score `history.value`, and learn φ from the ordinary days in `history.baseline`."""
    days = history.calendar
    return _in_cases(
        history.value, history.baseline, expected, history.unit, days.holiday, days.after_holiday
    )


@kernel
def _in_cases(
    value: Floats, baseline: Floats, expected: Floats, unit: Floats, holiday: Bools, after: Bools
) -> CountScores:
    doubt = HOLIDAY_ERROR * holiday + AFTER_HOLIDAY_ERROR * after
    return _follow(value / unit, expected / unit, ~np.isnan(baseline), doubt)


@kernel
def _shape(mean: float, phi: float) -> tuple[float, float]:
    """The power λ, and the offset that centres r."""
    power = 2 / 3 - 0.8 * (1 - 1 / phi) / 3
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
def _blend(noise: _Noise, usual: float) -> tuple[float, float]:
    """φ and its degrees of freedom. A wild time long ago must not blunt a calm series."""
    dense, poisson = usual / (usual + SPARSE), 1 / max(noise.lasting, noise.recent / 3, 1.0)
    share, lasting = dense * (1 - 0.75 * poisson), min(noise.lasting, 4 * max(noise.recent, 1.0))
    phi = max(share * noise.recent + (1 - share) * lasting, 1.0)
    freedom = 1 / (1 / (noise.errors + 4) + share * share * RECENT_RATE / 2)
    return phi * (1 - CANCELLING * poisson**2 * usual / (usual + LARGE)), freedom


@kernel
def _squares(error: float, r: float, mean: float, phi: float, errors: int) -> tuple[float, float]:
    """What one day says about φ, for the recent and for the lasting estimate."""
    pearson = error * error / mean
    if errors < FEWEST_ERRORS // 2:  # so early, an error of half the mean is no outlier
        pearson = min(pearson, 9 * phi + mean / 4)
        return pearson, pearson
    clipped = phi * min(max(r, -BELOW), ABOVE) ** 2 / CLIPPED_VARIANCE
    return clipped, min(pearson, 9 * phi * (1 + 0.5 * phi / mean))


@kernel
def _learn(
    noise: _Noise, squares: tuple[float, float], r: float, wave: float, has_cases: bool
) -> _Noise:
    """A run of errors to one side is a moving level, and must not soon pass for noise."""
    recent, lasting, errors, slump, size = noise
    pace = WAVE_PACE if (wave > 1 and r > -2.5) or (slump > 4 and r < 2.5) else 1.0
    recent += pace * max(RECENT_RATE, 1 / (errors + 2)) * (squares[0] - recent)
    lasting += pace * max(LASTING_RATE, 1 / (errors + 2)) * (squares[1] - lasting)
    if has_cases:  # a zero is a small error in a sparse series, whatever φ is
        size += 0.25 * (min(r * r, 1.0) - size)
        if size < CALM and recent > 3:
            recent *= CALM_KEEP
    return _Noise(recent, lasting, errors + 1, next_wave(slump, -r, WAVE_ALLOWANCE), size)


@kernel
def _follow(cases: Floats, forecast: Floats, learns: Bools, doubt: Floats) -> CountScores:
    table = np.full((5, len(cases)), np.nan)
    score, waves, means, phis, freedoms = table[0], table[1], table[2], table[3], table[4]
    noise, usual, wave, days, known_outbreak = _Noise(1.0, 1.0, 0, 0.0, 0.5), 0.0, 0.0, 0, False
    for t in range(len(cases)):
        if np.isnan(forecast[t] + cases[t]):
            wave *= WAVE_KEEP
        if np.isnan(forecast[t]):
            continue
        mean, ready = max(forecast[t], LEAST_MEAN), days >= FEWEST_ERRORS
        if learns[t]:
            days += 1
            usual += max(RECENT_RATE, 1 / days) * (mean - usual)
            wave = 0.0 if known_outbreak else wave
        phi, freedom = _blend(noise, usual)
        phi += doubt[t] ** 2 * mean
        r = _residual(cases[t], mean, phi)
        if learns[t] and doubt[t] == 0 and mean > IDLE * usual:
            squares = _squares(cases[t] - forecast[t], r, mean, phi, noise.errors)
            noise = _learn(noise, squares, r, wave, cases[t] > 0)
        if ready:
            waves[t], means[t], phis[t], freedoms[t] = wave, mean, phi, freedom
        if ready and not np.isnan(r):
            score[t], known_outbreak = as_normal(r, freedom), not learns[t]
            allowance = max(WAVE_ALLOWANCE, WAVE_SHARE * math.sqrt(mean / phi))
            wave = next_wave(wave, score[t], allowance)
    return CountScores(score, waves, means, phis, freedoms)
