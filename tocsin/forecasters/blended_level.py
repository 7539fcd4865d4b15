"""Four smoothed levels, from slow to fast, blended by their recent errors.

    forecast  μ = c·h·min(L, 1.05·K + 0.1·√(φK))    c, h: the weekday's and the holiday's factors
    blend     L = Σ wⱼLⱼ / Σ wⱼ,  and K is L smoothed at 0.2
    weight    wⱼ = exp(−Dⱼ/3 − rankⱼ)
    loss      Dⱼ = 0.9775·Dⱼ' + (y − c·h·Lⱼ')² / φμ
    level     Lⱼ = Lⱼ' + (y − c·h·Lⱼ') / Mⱼ,  Mⱼ = (1 − αⱼ)Mⱼ' + c·h

where ' marks the value before the update, φ is the variance of the errors over their mean, and y
is the count pulled in to a few standard deviations of μ. The forecast follows a fall at once, but
a steep rise only days later, or it would explain a surge away. A long run of large errors to one
side is a new level, from which all four start afresh.

The first 14 days start the levels and the weekday factors. In a series with a total, each day
weighs as much as its total. Missing days age the levels, so that the next count has more say.

The constants were tuned on the panels of docs/results.md, with one panel left out at a time as a
check. docs/auto.md says why there is no trend, no yearly season and no guard band.
"""

import math

import numpy as np

from tocsin.arrays import Bools, Codes, Floats
from tocsin.forecasters.base import Forecast, Forecaster
from tocsin.forecasters.holiday_factors import (
    holiday_factor,
    holiday_terms,
    learn_holiday,
    prior_effects,
)
from tocsin.forecasters.weekday_factors import WEEKDAY, Records, learn_weekday, weekday_factors
from tocsin.history import History
from tocsin.kernels import inner_kernel, kernel
from tocsin.resuming import Mark, refill, resumed, state_of

START_DAYS = 14
RATES = (0.015, 0.06, 0.12, 0.3)  # α: memories of about 67, 17, 8 and 3 days
RANKS = (0.0, 0.5, 1.0, 3.0)  # where the errors cannot tell the levels apart, the slower wins
LOSS_KEEP = 0.9775  # a half-life of a month, so that the best level can change with the season
LOSS_SCALE = 3.0  # a normal likelihood has 2; more keeps a few days from choosing the level
LAG_RATE = 0.2  # of K, which is thus the blend of about five days ago
RISE_SHARE = 0.05  # of K, by which the forecast may stand above it: what a season adds in five days
RISE_SD = 0.1  # standard deviations more, since a small series' blend moves by chance
BELOW = 2.3  # standard deviations, to which a low count is pulled in: it may be a failed feed
ABOVE = 3.5  # the same for a high count, which has more room because counts are skewed
NEW_LOW = 7  # days in a row beyond BELOW that make a new level, since a high forecast hides rises
NEW_HIGH = 14  # the same beyond ABOVE; longer, since the rise may be an outbreak
DISPERSION_RATE = 0.02  # φ rests on about 50 days
LEAST_MEAN = 0.5  # cases, in a standard deviation, which would otherwise vanish after zeros
IDLE = 0.1  # a day with a smaller factor says nothing about the noise of the others
LEVEL = np.dtype([("level", float), ("mass", float), ("loss", float)], align=True)
"""The record of one level: its L, M and D."""


class BlendedLevel(Forecaster):
    """Slow and fast levels blended by their recent errors, with weekday and holiday factors."""

    @property
    def days_needed(self) -> int:
        return START_DAYS + self.guard

    def forecast(self, history: History) -> Forecast:
        days = history.calendar
        given = history.baseline, history.unit, days.weekday, *holiday_terms(days), self.guard
        expected, spread, doubt = resumed(history.bookmark, _follow, *given)
        return Forecast(expected, spread, {"doubt": doubt})


@kernel
def _start(
    y: Floats, unit: Floats, weekday: Codes, special: Bools, weekdays: Records
) -> tuple[int, float]:
    """Fill `weekdays` from the first days with a value. Returns the next day, and their level."""
    days = np.flatnonzero(~np.isnan(y))[:START_DAYS]
    if len(days) < START_DAYS:
        return len(y), np.nan
    highest = second = 0.0
    for t in days:
        highest, second = max(highest, y[t]), max(second, min(highest, y[t]))
    cases, exposure = 0.5, 0.0  # half a case, since no cases do not prove a mean of 0
    for t in days:
        if not special[t] or (t == days[-1] and exposure == 0):
            seen = min(y[t], 1.25 * second + 3 * unit[t]) / unit[t]  # one day may be a slip
            weekdays[weekday[t]]["seen"] += seen
            weekdays[weekday[t]]["due"] += 1 / unit[t]
            cases, exposure = cases + seen, exposure + 1 / unit[t]
    for w in range(7):
        weekdays[w]["due"] *= cases / exposure
    return days[-1] + 1, cases / exposure


@inner_kernel
def _set_levels(levels: Records, level: float, days: int, exposure: float) -> None:
    """Start afresh from a level that rests on so many days."""
    for j in range(len(RATES)):
        levels[j]["level"], levels[j]["loss"] = level, 0.0
        levels[j]["mass"] = exposure * min(days, 1 / RATES[j])


@inner_kernel
def _blend(levels: Records) -> float:
    least = min(levels[0]["loss"], levels[1]["loss"], levels[2]["loss"], levels[3]["loss"])
    total = weights = 0.0
    for j in range(len(RATES)):
        weight = math.exp((least - levels[j]["loss"]) / LOSS_SCALE - RANKS[j])
        total += weight * levels[j]["level"]
        weights += weight
    return total / weights


@inner_kernel
def _learn_levels(levels: Records, cases: float, sd: float, scale: float, exposure: float) -> None:
    """Update every level and its loss. `scale` turns a level into the day's cases."""
    for j in range(len(RATES)):
        error = cases - levels[j]["level"] * scale
        levels[j]["loss"] = LOSS_KEEP * levels[j]["loss"] + (error / sd) ** 2
        levels[j]["mass"] = max((1 - RATES[j]) * levels[j]["mass"], exposure) + scale
        levels[j]["level"] += error / levels[j]["mass"]


@kernel
def _held_back(level: float, lagged: float, noise: float) -> float:
    """`noise` is φ times the worth of one case."""
    return min(level, (1 + RISE_SHARE) * lagged + RISE_SD * math.sqrt(noise * lagged))


@kernel
def _learn_dispersion(dispersion: float, square: float, mean: float, errors: int) -> float:
    """At first the noise is unknown, and an error of half the mean is no outlier."""
    square = min(square, 9 * max(dispersion, 1.0) + (mean / 4 if errors <= 4 else 0.0))
    return dispersion + max(DISPERSION_RATE, 1 / (errors + 1)) * (square - dispersion)


@kernel
def _next_run(run: int, error: float) -> int:
    """The days in a row with an error beyond ABOVE, or, counted down, beyond BELOW."""
    if error > ABOVE:
        return max(run, 0) + 1
    return min(run, 0) - 1 if error < -BELOW else 0


@kernel
def _follow(
    y: Floats,
    unit: Floats,
    weekday: Codes,
    terms: Floats,
    special: Bools,
    names: int,
    guard: int,
    mark: Mark,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Each day's forecast, spread and doubt. `exposure`, 1 or the total, turns values to cases."""
    expected, spread, doubts = np.full(len(y), np.nan), np.full(len(y), np.nan), np.zeros(len(y))
    levels, weekdays, factor = np.zeros(len(RATES), LEVEL), np.zeros(7, WEEKDAY), np.ones(7)
    effects = prior_effects(names)
    start, lagged = _start(y, unit, weekday, special, weekdays)
    exposure, dispersion, errors, run = 1 / unit[start - 1], 1.0, 0, 0
    _set_levels(levels, lagged, START_DAYS, exposure)
    tables = (
        levels.view(np.float64),
        weekdays.view(np.float64),
        effects.mean,
        effects.covariance.ravel(),
        effects.scale,
    )
    state, keep = mark
    if len(state):
        start, lagged, exposure, dispersion = 0, state[0], state[1], state[2]
        errors, run = int(state[3]), int(state[4])
        refill(tables, state)
    for t in range(start, len(y) - guard):
        if t == keep:
            state = state_of((lagged, exposure, dispersion, float(errors), float(run)), tables)
        phi, level, ahead = max(dispersion, 1.0), _blend(levels), t + guard
        weekday_factors(weekdays, phi, factor)
        holiday, doubt = 1.0, 0.0
        if special[ahead]:
            holiday, doubt = holiday_factor(effects, terms[ahead], factor[weekday[ahead]])
        value = _held_back(level, lagged, phi / exposure) * factor[weekday[ahead]] * holiday
        noise = phi * unit[ahead] * max(value, LEAST_MEAN * unit[ahead])
        expected[ahead], doubts[ahead] = value, doubt
        spread[ahead] = math.sqrt(noise + (doubt * value) ** 2)
        if np.isnan(y[t]):
            for j in range(len(RATES)):
                levels[j]["mass"] *= 1 - RATES[j]
            continue
        exposure, w = 1 / unit[t], weekday[t]
        cases, scale = y[t] * exposure, factor[w] * exposure
        if special[t]:
            if guard:
                holiday, doubt = holiday_factor(effects, terms[t], factor[w])
            learn_holiday(effects, terms[t], cases, level * scale * holiday, doubt, phi)
            # A day whose factor is in doubt says less about the level.
            weight = 1 / (1 + doubt**2 * level * scale * holiday / phi)
            cases, scale = weight * cases, weight * holiday * scale
        mean = level * scale
        sd = math.sqrt(phi * max(mean, LEAST_MEAN))
        if not special[t]:
            learn_weekday(weekdays, w, cases, level * exposure, mean, sd)
        if not special[t] and factor[w] > IDLE:
            error, errors = (cases - mean) / sd, errors + 1
            dispersion = _learn_dispersion(dispersion, phi * error**2, mean, errors)
            run = _next_run(run, error)
        if -NEW_LOW < run < NEW_HIGH:
            cases = min(max(cases, mean - BELOW * sd), mean + ABOVE * sd + 1)
            _learn_levels(levels, cases, sd, scale, exposure)
            lagged += LAG_RATE * (level - lagged)
        else:
            lagged, run = max(y[t], LEAST_MEAN * unit[t]) / factor[w], 0
            _set_levels(levels, lagged, 1, exposure)
    return expected, spread, doubts, state
