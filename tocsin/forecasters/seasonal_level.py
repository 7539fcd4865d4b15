"""A weekly count's level and season, each trusted as far as it has helped the series' forecasts.

    ln μ = ln(exposure·L₀) + Σ aᵢ·sᵢ + Σ bⱼ·ln(Lⱼ/Lⱼ₋₁) + c

The sᵢ are the shapes of the season in earlier years. L₀ to L₃ are levels, from slow to last week's:
fading sums of the cases seen over those due from the season. A Kalman filter learns the weights a
and b, and the drift c, from each week's error. So a series without a season loses its shapes, mere
noise is averaged over a year, and a level that wanders is followed closely.
"""

import math
from typing import ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from tocsin.arrays import Floats
from tocsin.forecasters.base import Forecast, Forecaster
from tocsin.forecasters.dispersion import (
    FIRST_ERRORS,
    Dispersion,
    dispersion_at,
    first_square,
    learned,
    unknown_dispersion,
)
from tocsin.forecasters.season import SHAPES, seasonal_shapes
from tocsin.history import History
from tocsin.kernels import kernel
from tocsin.preprocessing.filling import carried
from tocsin.steps import WEEK

START_WEEKS = 4
RATES = (0.02, 0.1, 0.35, 1.0)  # memories of a year, ten weeks, three weeks and one
# The cases that a level needs to depart from the slower one; fewer until the season is known.
PRIOR_CASES, FIRST_YEAR_CASES = 30.0, 3.0
FIRST_CASES, LEAST_MEAN = 0.25, 0.05  # no cases so far do not prove a mean of 0

# The weights a, b and c before any error is seen. Finer detail is more often noise.
PRIOR = (0.7, 0.5, 0.2, 1.0, 0.4, 0.15, 0.0)
PRIOR_SD = (0.3, 0.3, 0.2, 0.2, 0.2, 0.2, 0.02)
DRIFT = len(PRIOR) - 1
HEAVIEST = 1.5  # a smoothed shape is too flat and a level lags, so a weight may pass 1
FORGETTING = 0.003  # the weights rest on about six years

OUTLIER = 3.0  # standard deviations, to which a count is pulled in before it is learned from
NEW_LOW, NEW_HIGH = 4, 8  # outliers in a row that make a new level; a rise may be an epidemic
STILL_FAR = 2.0  # times the forecast
DISPERSION_RATE, SWING_RATE = 0.03, 0.01  # the swing needs whole years, and the noise does not
UNSEEN_SEASON = 0.5  # the doubt in the first year, as a share of the departure from L₀


class SeasonalLevel(Forecaster):
    """For weeks: slow and fast levels, times the season that earlier years have shown."""

    steps: ClassVar[tuple[int, ...]] = (WEEK,)
    guard: int = Field(0, ge=0, le=0)

    @property
    def days_needed(self) -> int:
        return START_WEEKS

    def forecast(self, history: History) -> Forecast:
        """Its "rise" is the height above L₀ over the usual swing, once the season is known."""
        expected, spread, doubt, rise = _follow(history.baseline, carried(history.unit))
        return Forecast(expected, spread, {"doubt": doubt, "rise": rise})


class _Levels(NamedTuple):
    seen: Floats
    due: Floats
    shapes: Floats
    """For each level, the mean shapes of the weeks that it rests on."""


class _Weights(NamedTuple):
    value: Floats
    covariance: Floats
    slopes: Floats
    """What each weight adds to this week's ln μ."""
    gain: Floats
    """The covariance times the slopes."""


@kernel
def _log_levels(
    levels: _Levels, weights: _Weights, shapes: Floats, prior: float
) -> tuple[float, float]:
    """ln L₀, and the departure from it that the faster levels add. Sets the slopes."""
    slow = level = (levels.seen[0] + FIRST_CASES) / levels.due[0]
    departure = 0.0
    for i in range(SHAPES):  # the levels have already taken up the season of their own weeks
        weights.slopes[i] = shapes[i] - levels.shapes[0, i]
    for j in range(1, len(RATES)):
        faster = (levels.seen[j] + prior) / (levels.due[j] + prior / level)
        place = SHAPES + j - 1
        weights.slopes[place], level = math.log(faster / level), faster
        departure += weights.value[place] * weights.slopes[place]
        for i in range(SHAPES):
            change = levels.shapes[j, i] - levels.shapes[j - 1, i]
            weights.slopes[i] -= weights.value[place] * change
    return math.log(slow), departure


@kernel
def _learn_levels(levels: _Levels, cases: float, due: float, shapes: Floats, noise: float) -> None:
    """The two slow levels span seasons, and weigh each week by its dispersion over the usual."""
    for j in range(len(RATES)):
        weight = 1 / noise if j < 2 else 1.0
        levels.seen[j] = (1 - RATES[j]) * levels.seen[j] + weight * cases
        levels.due[j] = (1 - RATES[j]) * levels.due[j] + weight * due
        for i in range(SHAPES):
            levels.shapes[j, i] += weight * due / levels.due[j] * (shapes[i] - levels.shapes[j, i])


@kernel
def _age(levels: _Levels) -> None:
    """Through a gap, the forecast returns to the slow level."""
    for j in range(1, len(RATES)):
        levels.seen[j] *= 1 - RATES[j]
        levels.due[j] *= 1 - RATES[j]


@kernel
def _season(weights: _Weights, shapes: Floats) -> float:
    total = 0.0
    for i in range(SHAPES):
        total += weights.value[i] * shapes[i]
    return math.exp(total)


@kernel
def _dip(weights: _Weights, shapes: Floats) -> float:
    """That of a single week. It is wholly in doubt, since a holiday can fall in the next one."""
    return float(min(weights.value[SHAPES - 1] * shapes[SHAPES - 1], 0.0))


@kernel
def _log_variance(weights: _Weights) -> float:
    """What the doubt in the weights adds to the variance of ln μ. Sets the gain."""
    variance = 0.0
    for i in range(len(PRIOR)):
        weights.gain[i] = 0.0
        for j in range(len(PRIOR)):
            weights.gain[i] += weights.covariance[i, j] * weights.slopes[j]
        variance += weights.gain[i] * weights.slopes[i]
    return variance


@kernel
def _learn_weights(weights: _Weights, error: float, variance: float) -> None:
    """From an error, and its variance, as a share of the forecast."""
    value, covariance, _, gain = weights
    for i in range(len(PRIOR)):
        value[i] += gain[i] * error / variance
        if i != DRIFT:
            value[i] = min(max(value[i], 0.0), HEAVIEST)
        for j in range(len(PRIOR)):
            covariance[i, j] = (1 - FORGETTING) * (covariance[i, j] - gain[i] * gain[j] / variance)
        covariance[i, i] += FORGETTING * PRIOR_SD[i] ** 2


@kernel
def _next_run(run: int, error: float, ratio: float) -> int:
    """The outliers in a row, counted down if they are low.

    They soon widen the spread themselves, so a rise goes on while it is a multiple of the forecast.
    """
    if error > OUTLIER or (run > 0 and ratio > STILL_FAR):
        return max(run, 0) + 1
    return min(run, 0) - 1 if error < -OUTLIER else 0


@kernel
def _take_out_season(levels: _Levels, factor: float, shapes: Floats) -> None:
    """Once the season is first known, so that the forecast makes no step."""
    for j in range(len(RATES)):
        levels.due[j] *= factor
        for i in range(SHAPES):
            levels.shapes[j, i] = shapes[i]


@kernel
def _learn_noise(noise: Dispersion, error: float, mean: float, sd: float) -> Dispersion:
    phi = dispersion_at(noise, mean)
    square = phi * min((error / sd) ** 2, OUTLIER**2 * (1 + phi / mean))
    if noise.errors < FIRST_ERRORS:
        square = first_square(error, mean, phi)
    return learned(noise, square, mean, DISPERSION_RATE, 1.0)


@kernel
def _learn_swing(swing: float, height: float, weeks: int) -> float:
    """The mean square of the forecast's height above L₀, each cut off at twice the usual."""
    return swing + max(SWING_RATE, 1 / (weeks + 1)) * (min(height**2, 4 * (1 + swing)) - swing)


@kernel
def _follow(y: Floats, unit: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Each week's forecast, spread, doubt and rise."""
    expected, spread = np.full((2, len(y)), np.nan)
    doubt, rise = np.zeros((2, len(y)))
    levels = _Levels(np.zeros(len(RATES)), np.zeros(len(RATES)), np.zeros((len(RATES), SHAPES)))
    covariance = np.diag(np.array(PRIOR_SD) ** 2)
    weights = _Weights(np.array(PRIOR), covariance, np.ones(len(PRIOR)), np.zeros(len(PRIOR)))
    each_week, shapes, seasonal = seasonal_shapes(y / unit, 1 / unit), np.zeros(SHAPES), False
    noise, swing, weeks, gap, run = unknown_dispersion(), 0.0, 0, 0, 0
    for t in range(len(y)):
        if not np.isnan(each_week[t, 0]):
            if not seasonal:
                _take_out_season(levels, _season(weights, each_week[t]), each_week[t])
            shapes, seasonal = each_week[t], True
        cases, due = y[t] / unit[t], _season(weights, shapes) / unit[t]
        mean, sd, phi, height = np.nan, np.nan, 1.0, 0.0
        if weeks >= START_WEEKS:
            prior = PRIOR_CASES if seasonal else FIRST_YEAR_CASES
            slow, departure = _log_levels(levels, weights, shapes, prior)
            mean = max(due * math.exp(slow + departure + weights.value[DRIFT]), LEAST_MEAN)
            phi, unsure = dispersion_at(noise, mean), _log_variance(weights)
            sd, height = math.sqrt(mean * (phi + unsure * mean)), departure * math.sqrt(mean / phi)
            unsure += 0.0 if seasonal else (UNSEEN_SEASON * departure) ** 2
            unsure += _dip(weights, shapes) ** 2
            unsure += swing * phi / mean * (1 - (1 - RATES[1]) ** gap)  # the level went unwatched
            expected[t], spread[t] = mean * unit[t], sd * unit[t]
            doubt[t], rise[t] = math.sqrt(unsure), seasonal * height / math.sqrt(1 + swing)
        if np.isnan(cases):
            gap += 1
            _age(levels)
            continue
        kept, noisier = cases, phi / max(noise.usual, 1.0)
        if noise.errors >= FIRST_ERRORS:
            # Above, one clump of cases more, since a small count is skewed.
            kept = min(max(cases, mean - OUTLIER * sd), mean + OUTLIER * sd + phi)
            _learn_weights(weights, kept / mean - 1, (sd / mean) ** 2)
            run = _next_run(run, (cases - mean) / sd, cases / mean)
        if not -NEW_LOW < run < NEW_HIGH:
            levels.seen[:], levels.due[:], kept, run = 0.0, 0.0, cases, 0
        _learn_levels(levels, kept, due, shapes, noisier)
        if weeks >= START_WEEKS:
            noise = _learn_noise(noise, cases - mean, mean, sd)
            swing = _learn_swing(swing, height, weeks)
        weeks, gap = weeks + 1, 0
    return expected, spread, doubt, rise
