"""Weighted sums of the last days' residuals, and the best weights for an outbreak (Lotze 4.4).

Weights run from the oldest day to today. A day alerts when its sum passes a·σ·‖w‖, so one quiet
day in ATFS does. The sums of an outbreak's days are jointly normal, and the chance that none has
alerted yet is integrated by Genz's method on a fixed lattice, which makes it smooth in the weights.

The sum is never reset, so its ATFS is the days per red day, and red days can come in runs. The
parameters behind Lotze's Tables 4-5 to 4-9 are not known, so the weights are checked by simulation.
"""

from functools import lru_cache
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from tocsin.arrays import Floats
from tocsin.errors import InputError, suggest
from tocsin.theory.checks import daily_shifts, numbers
from tocsin.theory.formulas import shewhart_limit

Aim = Literal["detection", "delay"]
MOST_WEIGHTS = 14
LEAST_TODAY = 0.01  # or else no count of today could raise an alert
_SEARCH_POINTS, _POINTS = 2048, 16384


def cuscore_weights(cases: ArrayLike) -> Floats:
    """The plain CuScore: the outbreak's daily cases up to its peak, scaled to a sum of 1."""
    rise = up_to_peak(daily_shifts(cases, 1.0))
    return np.asarray(rise / rise.sum())


def up_to_peak(daily: Floats) -> Floats:
    """A level top counts to its last day."""
    if not daily.any():
        raise InputError("The outbreak has no cases. Give at least one day with some.")
    return daily[: np.flatnonzero(daily >= daily.max() * (1 - 1e-9))[-1] + 1]


def first_days(daily: Floats, days: int) -> Floats:
    """The outbreak cut short, or followed by days without cases."""
    return np.pad(daily, (0, days))[:days]


def cuscore_detection(weights: ArrayLike, cases: ArrayLike, sigma: float, atfs: float) -> Floats:
    """The chance that the weighted sum has alerted by each day of the outbreak."""
    given = np.atleast_1d(numbers("weights", weights))
    if given.ndim > 1 or not given.any():
        raise InputError("Give a list of weights, oldest day first, at least one above 0.")
    return 1 - _missed(given, daily_shifts(cases, sigma), shewhart_limit(atfs), _POINTS)


def optimal_weights(cases: ArrayLike, sigma: float, atfs: float, aim: Aim = "detection") -> Floats:
    """The weights that catch the most outbreaks within these days, or that catch them soonest.

    For the delay, a miss counts as the day after the last. There is a weight for each day, up to
    14. Where nothing beats the Shewhart chart, the result is that chart: all weight on today.
    """
    from scipy.optimize import minimize

    if aim not in get_args(Aim):
        raise InputError(f"There is no aim '{aim}'. {suggest(str(aim), get_args(Aim))}")
    shifts, limit = daily_shifts(cases, sigma), shewhart_limit(atfs)
    rise = up_to_peak(shifts)[-MOST_WEIGHTS:]
    days = min(len(shifts), MOST_WEIGHTS)
    searched = _SEARCH_POINTS * days // len(shifts)

    def loss(weights: Floats, points: int = searched) -> float:
        missed = _missed(weights, shifts, limit, points)
        return float(np.log((missed[-1] if aim == "detection" else missed.sum()) + 1e-9))

    shewhart, matched = np.eye(days)[-1], np.r_[np.zeros(days - len(rise)), rise / rise.max()]
    bounds = [(0.0, 1.0)] * (days - 1) + [(LEAST_TODAY, 1.0)]
    start = (shewhart + matched) / 2
    found = minimize(loss, start, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-6}).x
    best = min((found, matched), key=lambda weights: loss(weights, _POINTS))
    better = loss(best, _POINTS) < loss(shewhart, _POINTS) - 1e-4
    return np.asarray(best / best.sum() if better else shewhart)


def _missed(weights: Floats, shifts: Floats, limit: float, points: int) -> Floats:
    """The chance of no alert up to each day."""
    days, newest_first = len(shifts), weights[::-1] / np.linalg.norm(weights)
    room = limit - np.convolve(shifts, newest_first)[:days]
    by_lag = np.r_[np.correlate(newest_first, newest_first, "full")[len(weights) - 1 :], [0] * days]
    lags = abs(np.arange(days) - np.arange(days)[:, None])
    root = np.linalg.cholesky(by_lag[lags] + 1e-12 * np.eye(days))
    lattice, draws = _lattice(days, points), np.empty((days, points))
    missed, survival = np.empty(days), np.ones(points)
    for day in range(days):
        below = ndtr((room[day] - root[day, :day] @ draws[:day]) / root[day, day])
        survival *= below
        missed[day] = survival.mean()
        draws[day] = ndtri(np.clip(lattice[day] * below, 1e-300, 1 - 1e-16))
    return missed


@lru_cache(maxsize=8)
def _lattice(days: int, points: int) -> Floats:
    """Richtmyer's points: multiples of the roots of primes, folded into the unit interval."""
    primes = [n for n in range(2, 12 * days + 2) if all(n % k for k in range(2, int(n**0.5) + 1))]
    return np.asarray(
        abs(2 * (np.sqrt(primes[:days])[:, None] * (np.arange(points) + 0.5) % 1) - 1)
    )
