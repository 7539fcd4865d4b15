"""Counts as normal scores, given only their forecasts.

A count y with mean μ is taken to have the variance φμ. A power transform removes its skew:

    r = ((y/μ)^λ − 1)/λ · √(μ/φ) + (1 − λ)/2 · √(φ/(μ + 0.4φ))

with λ = 2/3 for Poisson counts, and less as φ grows. Since φ is estimated, r is read as Student's
t and turned into the normal score with the same tail.

φ blends a recent and a lasting estimate, and is at least about 1. The recent one counts for little
where the series is sparse or has long been Poisson, since its changes are then mostly noise.

In a large series the errors are mostly the forecast's own, and each resembles the last. Several
high days then say less than several of Poisson noise, by a `trust` that falls as the errors'
autocorrelation ρ rises.

With A the recent estimate, B the lasting one, m the usual forecast and n the errors so far:

    λ = 2/3 − 0.8(1 − 1/φ)/3
    q = 1/max(B, A/3, 1),   s = (1 − q)·m/(m + 8)
    φ = max(sA + (1 − s)·min(B, 4·max(A, 1)), 1) · (1 − 0.1q²·m/(m + 200))
    degrees of freedom = 1/(1/(n + 4) + 0.03s²)
    trust = 1/(1 + 2·max(ρ − 0.2, 0)·m/(m + 1000))
    wave  W = 0.9W' + min(z − k, 2.5), kept between 0 and 8

A smooths φr², with r clipped, and B smooths (y − μ)²/μ, cut off at 9φ(1 + φ/2μ). A day's doubt d
adds d²μ to φ. Holidays and the days after them teach φ nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from tocsin.arrays import Bools, Floats
from tocsin.forecasters.base import Forecast
from tocsin.history import History
from tocsin.kernels import kernel
from tocsin.resuming import Mark, resumed
from tocsin.theory.student import as_normal, as_student

FEWEST_ERRORS = 14
LEAST_MEAN = 0.05  # cases a day
SPARSE = 8.0  # the mean at which the recent estimate has half its weight
# A forecast that chases Poisson noise makes errors that partly cancel, so φ is cut by up to this
# share. Skew makes up for it in a small series: the cut is halved at the mean LARGE.
CANCELLING = 0.1
LARGE = 200.0
RECENT_RATE = 0.06  # A rests on two or three weeks, and so follows the season
LASTING_RATE = 0.002  # B rests on over a year, which a sparse series needs to show its noise
BELOW = 3.0  # A clips r at minus this, so that a failed feed does not widen it
ABOVE = 2.0  # and at this, sooner, so that an outbreak does not
CLIPPED_VARIANCE = 0.9578  # of a standard normal clipped so
CALM = 0.12  # a quarter of the usual `_Noise.size`: days of errors so small show that φ is too high
CALM_KEEP = 0.8  # a large A then falls by a fifth a day, or a past epidemic would hide the next
HOLIDAY_ERROR = 0.1  # the doubt where a forecaster gives none, as in a group
AFTER_HOLIDAY_ERROR = 0.07  # less, since the day after is nearer to an ordinary one
IDLE = 0.1  # a day expected at a smaller share of the usual says nothing about the noise
WAVE_KEEP = 0.9  # a half-life of about a week, so that an old excess lapses
WAVE_STEP = 2.5  # the most that a day adds: less than the wave's handicap, so a spike is no wave
WAVE_MOST = 8.0  # so that the alerts end within days of even the largest wave
WAVE_PACE = 1 / 16  # of φ's learning in a wave; above 0, or a series that turned noisy stays red
WAVE_ALLOWANCE = 0.65  # the k that a score must exceed, so that noise alone builds no wave
WAVE_SHARE = 0.1  # or this share of μ if it is more: in a large series a few percent are no wave
ECHO_RATE = 0.005  # ρ rests on about 200 days, so that one outbreak hardly moves it
ECHO_PRIOR = 30  # ρ starts as if from so many unrelated errors
UNIT_CLIPPED_VARIANCE = 0.516  # of a standard normal clipped to ±1, as r is for ρ
HARMLESS_ECHO = 0.2  # a ρ that a mere season gives
HUGE = 1000.0  # the mean at which ρ has half its say, where Poisson noise is 3%


class _Noise(NamedTuple):
    """What the errors so far say about φ."""

    recent: float
    lasting: float
    errors: int
    slump: float
    """As the wave, for errors below the forecast."""
    size: float
    """The last few r², each cut off at 1. Its usual value is about a half."""
    last: float
    echo: float
    """ρ: the mean product of each r and the `last`, both clipped."""


class CountScores(NamedTuple):
    """For each day; NaN until there are enough errors. `score` is NaN on a missing day too."""

    score: Floats
    wave: Floats
    """The fading sum of the earlier scores' excess."""
    trust: Floats
    """The worth of a run of high scores, where 1 is that of independent ones."""
    mean: Floats
    dispersion: Floats
    freedom: Floats


def count_scores(history: History, forecast: Forecast) -> CountScores:
    """Score `history.value`, and learn φ from the ordinary days in `history.baseline`."""
    holiday, after = history.calendar.holiday, history.calendar.after_holiday
    doubt = forecast.extras.get("doubt")
    if doubt is None:
        doubt = HOLIDAY_ERROR * holiday + AFTER_HOLIDAY_ERROR * after
    given = history.value, history.baseline, forecast.expected, history.unit, doubt, holiday, after
    return CountScores(*resumed(history.bookmark, _in_cases, *given))


@kernel
def _in_cases(
    value: Floats,
    baseline: Floats,
    expected: Floats,
    unit: Floats,
    doubt: Floats,
    holiday: Bools,
    after: Bools,
    mark: Mark,
) -> tuple[Floats, ...]:
    return _follow(value / unit, expected / unit, doubt, ~np.isnan(baseline), holiday | after, mark)


@kernel
def _shape(mean: float, phi: float) -> tuple[float, float]:
    """The power λ, and the offset that centres r."""
    power = 2 / 3 - 0.8 * (1 - 1 / phi) / 3
    return power, (1 - power) / 2 * math.sqrt(phi / (mean + 0.4 * phi))


@kernel
def residual(cases: float, mean: float, phi: float) -> float:
    power, offset = _shape(mean, phi)
    return (math.pow(cases / mean, power) - 1) / power * math.sqrt(mean / phi) + offset


@kernel
def cases_with(r: float, mean: float, phi: float) -> float:
    """The count with that residual; 0 if every count exceeds it."""
    power, offset = _shape(mean, phi)
    return mean * math.pow(max(1 + power * (r - offset) * math.sqrt(phi / mean), 0.0), 1 / power)


@kernel
def cases_at(score: Floats, scale: CountScores) -> Floats:
    """The count that would have had the given score on each day; 0 if every count exceeds it."""
    cases = np.full(len(score), np.nan)
    for t in range(len(score)):
        mean, phi = scale.mean[t], scale.dispersion[t]
        if not np.isnan(mean):
            cases[t] = cases_with(as_student(score[t], scale.freedom[t]), mean, phi)
    return cases


@kernel
def next_wave(wave: float, score: float, allowance: float) -> float:
    """One day adds too little to make a wave, however high it is."""
    return min(max(WAVE_KEEP * wave + min(score - allowance, WAVE_STEP), 0.0), WAVE_MOST)


@kernel
def _blend(noise: _Noise, usual: float) -> tuple[float, float]:
    """φ and its degrees of freedom. A wild time long ago must not blunt a calm series."""
    dense, poisson = usual / (usual + SPARSE), 1 / max(noise.lasting, noise.recent / 3, 1.0)
    share, lasting = dense * (1 - poisson), min(noise.lasting, 4 * max(noise.recent, 1.0))
    phi = max(share * noise.recent + (1 - share) * lasting, 1.0)
    freedom = 1 / (1 / (noise.errors + 4) + share * share * RECENT_RATE / 2)
    return phi * (1 - CANCELLING * poisson**2 * usual / (usual + LARGE)), freedom


@kernel
def _trust(noise: _Noise, usual: float) -> float:
    return 1 / (1 + 2 * max(noise.echo - HARMLESS_ECHO, 0.0) * usual / (usual + HUGE))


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
    recent, lasting, errors, slump, size, last, echo = noise
    pace = WAVE_PACE if (wave > 0 and r > -2.5) or (slump > 4 and r < 2.5) else 1.0
    recent += pace * max(RECENT_RATE, 1 / (errors + 2)) * (squares[0] - recent)
    lasting += pace * max(LASTING_RATE, 1 / (errors + 2)) * (squares[1] - lasting)
    if has_cases:  # a zero is a small error in a sparse series, whatever φ is
        size += 0.25 * (min(r * r, 1.0) - size)
        if size < CALM and recent > 3:
            recent *= CALM_KEEP
    slump, clipped = next_wave(slump, -r, WAVE_ALLOWANCE), min(max(r, -1.0), 1.0)
    product = clipped * last / UNIT_CLIPPED_VARIANCE
    echo += max(ECHO_RATE, 1 / (errors + ECHO_PRIOR)) * (product - echo)
    return _Noise(recent, lasting, errors + 1, slump, size, clipped, echo)


@kernel
def _follow(
    cases: Floats, forecast: Floats, doubt: Floats, learns: Bools, unusual: Bools, mark: Mark
) -> tuple[Floats, ...]:
    """The fields of CountScores, and a state."""
    score, waves, trusts, means, phis, freedoms = np.full((6, len(cases)), np.nan)
    noise = _Noise(1.0, 1.0, 0, 0.0, 0.5, 0.0, 0.0)
    usual, wave, days, known_outbreak = 0.0, 0.0, 0, False
    state, keep = mark
    if len(state):
        usual, wave, days, known_outbreak = state[0], state[1], int(state[2]), state[3] > 0
        noise = _Noise(state[4], state[5], int(state[6]), state[7], state[8], state[9], state[10])
    for t in range(len(cases)):
        if t == keep:
            learned = (*noise[:2], float(noise.errors), *noise[3:])
            state = np.array((usual, wave, float(days), 1.0 * known_outbreak, *learned))
        if np.isnan(forecast[t] + cases[t]):
            wave *= WAVE_KEEP
        if np.isnan(forecast[t]):
            continue
        mean, ready = max(forecast[t], LEAST_MEAN), days >= FEWEST_ERRORS
        if learns[t]:
            days += 1
            usual += max(RECENT_RATE, 1 / days) * (mean - usual)
            wave = 0.0 if known_outbreak else wave
        plain, freedom = _blend(noise, usual)
        phi = plain + doubt[t] ** 2 * mean
        r = residual(cases[t], mean, phi)
        if ready:
            waves[t], trusts[t] = wave, _trust(noise, usual)
            means[t], phis[t], freedoms[t] = mean, phi, freedom
        if learns[t] and not unusual[t] and mean > IDLE * usual:
            error = (cases[t] - forecast[t]) * math.sqrt(plain / phi)
            squares = _squares(error, r, mean, plain, noise.errors)
            noise = _learn(noise, squares, r, wave, cases[t] > 0)
        if ready and not np.isnan(r):
            score[t], known_outbreak = as_normal(r, freedom), not learns[t]
            allowance = max(WAVE_ALLOWANCE, WAVE_SHARE * math.sqrt(mean / phi))
            wave = next_wave(wave, score[t], allowance)
    return score, waves, trusts, means, phis, freedoms, state
