"""What earlier years say about each week of the year, at three degrees of detail.

Each earlier year is measured against its own level, so a large year counts no more than a small
one. The years are then averaged without the highest and the lowest, so that one year's outbreak
does not become the next year's forecast.
"""

import math

import numpy as np

from tocsin.arrays import Floats
from tocsin.kernels import kernel

YEAR, WHOLE_YEAR = 365.2425 / 7, 52  # weeks
MOST_YEARS = 10  # older ones tell of another population, and other ways of reporting
SHAPES = 3  # the broad season, what a closer look adds, and what the single week adds to that
BROAD, CLOSE = 4.0, 1.5  # the sd of a bell, in weeks: for a winter, and for an epidemic's peak
REACH = 12  # weeks to each side, where the broad bell has died away
FEWEST_WEEKS = 13  # for a year's level; some series are kept for one season only
LEAST_WEIGHT = 0.5  # of the close bell, which a count in the week or the next one reaches
PRIOR_CASES = 1.0  # added to both sides of a ratio, so that no cases give a finite one
ANSCOMBE = 3 / 8  # steadies the square root of a small count


@kernel
def years_before(week: int, years: int) -> int:
    """The week nearest to the same date."""
    return week - round(YEAR * years)


@kernel
def seasonal_shapes(cases: Floats, exposure: Floats) -> Floats:
    """For each week, the logarithms of three factors; NaN where no earlier year shows it."""
    own, shapes = _each_year(cases, exposure), np.full((len(cases), SHAPES), np.nan)
    for t in range(WHOLE_YEAR, len(cases)):
        for shape in range(SHAPES):
            shapes[t, shape] = _across_years(own[:, shape], t)
    return shapes


@kernel
def _across_years(own: Floats, t: int) -> float:
    total, years, lowest, highest = 0.0, 0, np.inf, -np.inf
    for back in range(1, MOST_YEARS + 1):
        week = years_before(t, back)
        if week >= 0 and not np.isnan(own[week]):
            total, years = total + own[week], years + 1
            lowest, highest = min(lowest, own[week]), max(highest, own[week])
    if years > 2:
        return (total - lowest - highest) / (years - 2)
    return total / years if years else np.nan


@kernel
def _each_year(cases: Floats, exposure: Floats) -> Floats:
    """The shapes that each week showed. They rest on weeks less than a year after it."""
    own, distance = np.full((len(cases), SHAPES), np.nan), np.arange(-REACH, REACH + 1.0)
    broad, close = np.exp(-0.5 * (distance / BROAD) ** 2), np.exp(-0.5 * (distance / CLOSE) ** 2)
    roots, scales = np.sqrt(cases + ANSCOMBE), np.sqrt(exposure)
    for week in range(len(cases) - WHOLE_YEAR):
        level = _level(roots, scales, max(week - WHOLE_YEAR // 2, 0))
        near = _log_ratio(cases, exposure, week, close, level)
        if np.isnan(near):
            continue
        wide = _log_ratio(cases, exposure, week, broad, level)
        due = level * math.exp(near) * exposure[week]
        single = math.log((cases[week] + PRIOR_CASES) / (due + PRIOR_CASES))
        own[week, 0], own[week, 1] = wide, near - wide
        own[week, 2] = 0.0 if np.isnan(single) else single
    return own


@kernel
def _level(roots: Floats, scales: Floats, first: int) -> float:
    """That of the year from `first`. On square roots, an epidemic has less say in it."""
    total, scale, weeks = 0.0, 0.0, 0
    for week in range(first, first + WHOLE_YEAR):
        if not np.isnan(roots[week]):
            total, scale, weeks = total + roots[week], scale + scales[week], weeks + 1
    return (total / scale) ** 2 if weeks >= FEWEST_WEEKS else np.nan


@kernel
def _log_ratio(cases: Floats, exposure: Floats, middle: int, bell: Floats, level: float) -> float:
    """Of the cases seen around a week to those that the level makes due."""
    seen = due = weights = 0.0
    for week in range(max(middle - REACH, 0), middle + REACH + 1):
        if not np.isnan(cases[week]):
            weight = bell[week - middle + REACH]
            seen += weight * cases[week]
            due += weight * exposure[week] * level
            weights += weight
    if weights < LEAST_WEIGHT:
        return np.nan
    return math.log((seen + PRIOR_CASES) / (due + PRIOR_CASES))
