"""A quasi-Poisson regression with one slope and an effect for each group of rows.

    ln μ = ln exposure + effect[group] + slope·time

Centring time within each group gives every round of reweighted least squares a closed form. The
start, the stopping rule and the weights that are kept are those of R's `glm`: any other choice
moves the dispersion in its fourth digit.
"""

import math
from typing import NamedTuple

import numpy as np

from tocsin.arrays import Floats, Ints
from tocsin.kernels import kernel

START, TOLERANCE, MOST_ROUNDS, LEAST_MEAN = 0.1, 1e-8, 25, 2.220446049250313e-16  # as in R
LEAST_LOG = math.log(LEAST_MEAN)


class Rows(NamedTuple):
    """The counts that are fitted."""

    cases: Floats
    log_cases: Floats
    """0 where there are none."""
    log_exposure: Floats
    time: Ints
    group: Ints
    groups: int


class Fit(NamedTuple):
    converged: bool
    effect: Floats
    slope: float
    mean: Floats
    weight: Floats
    """Each row's in the last regression, which is one round older than `mean`."""
    mass: Floats
    """Each group's sum of those weights."""
    centre: Floats
    """Each group's weighted mean time."""
    slope_variance: float
    """At a dispersion of 1; and 0 without a slope."""
    freedom: int


@kernel
def fit(rows: Rows, prior: Floats, with_slope: bool) -> Fit:
    """`prior` weighs the rows."""
    y, size = rows.cases, len(rows.cases)
    mean, weight = y + START, np.empty(size)
    log_mean = np.log(mean)
    effect, mass, centre = np.zeros((3, rows.groups))
    deviance, converged = _deviance(rows, prior, mean, log_mean), False
    slope = variance = 0.0
    for _ in range(MOST_ROUNDS):
        slope, variance = _regress(
            rows, prior, mean, log_mean, with_slope, weight, effect, mass, centre
        )
        _predict(rows, effect, slope, mean, log_mean)
        previous, deviance = deviance, _deviance(rows, prior, mean, log_mean)
        converged = abs(deviance - previous) < TOLERANCE * (abs(deviance) + 0.1)
        if converged:
            break
    freedom = size - int(np.count_nonzero(mass)) - with_slope
    return Fit(converged, effect, slope, mean, weight, mass, centre, variance, freedom)


@kernel
def _regress(
    rows: Rows,
    prior: Floats,
    mean: Floats,
    log_mean: Floats,
    with_slope: bool,
    weight: Floats,
    effect: Floats,
    mass: Floats,
    centre: Floats,
) -> tuple[float, float]:
    """One round. Fills the last four arrays, and returns the slope and its variance."""
    effect[:], mass[:], centre[:] = 0.0, 0.0, 0.0
    for j in range(len(mean)):
        group, weight[j] = rows.group[j], prior[j] * mean[j]
        mass[group] += weight[j]
        centre[group] += weight[j] * rows.time[j]
        effect[group] += weight[j] * _working(rows, mean, log_mean, j)
    for group in range(rows.groups):
        if mass[group] > 0:
            centre[group] /= mass[group]
            effect[group] /= mass[group]
    if not with_slope:
        return 0.0, 0.0
    products = squares = 0.0
    for j in range(len(mean)):
        time = rows.time[j] - centre[rows.group[j]]
        products += weight[j] * time * (_working(rows, mean, log_mean, j) - effect[rows.group[j]])
        squares += weight[j] * time * time
    for group in range(rows.groups):
        effect[group] -= products / squares * centre[group]
    return products / squares, 1 / squares


@kernel
def _working(rows: Rows, mean: Floats, log_mean: Floats, j: int) -> float:
    return float(log_mean[j] - rows.log_exposure[j] + rows.cases[j] / mean[j] - 1)


@kernel
def _predict(rows: Rows, effect: Floats, slope: float, mean: Floats, log_mean: Floats) -> None:
    for j in range(len(mean)):
        log_mean[j] = rows.log_exposure[j] + effect[rows.group[j]] + slope * rows.time[j]
        mean[j] = max(math.exp(log_mean[j]), LEAST_MEAN)


@kernel
def _deviance(rows: Rows, prior: Floats, mean: Floats, log_mean: Floats) -> float:
    total = 0.0
    for j in range(len(mean)):
        y = rows.cases[j]
        total += prior[j] * (y * (rows.log_cases[j] - max(log_mean[j], LEAST_LOG)) - y + mean[j])
    return 2 * total


@kernel
def scale(rows: Rows, fitted: Fit, weight: Floats) -> float:
    """The weighted squares of the relative errors, over the degrees of freedom."""
    total = 0.0
    for j in range(len(weight)):
        total += weight[j] * (rows.cases[j] / fitted.mean[j] - 1) ** 2
    return total / fitted.freedom


@kernel
def log_variance(fitted: Fit, group: int, time: float) -> float:
    """That of the fitted ln μ, at a dispersion of 1."""
    distance = time - fitted.centre[group]
    return float(1 / fitted.mass[group] + distance * distance * fitted.slope_variance)
