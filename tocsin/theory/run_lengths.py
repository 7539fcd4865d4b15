"""Limits, run lengths and detection by day of the Shewhart, CUSUM and EWMA charts.

A chart's `parameter` is the CUSUM's allowance (0.5 by default) or the EWMA's weight (0.4). Limits
are in the errors' standard deviations, and for the EWMA in its own steady-state ones. Charts
restart at 0 after an alert. The states of the chain are the nodes of Crowder's quadrature, which
gives Brook and Evans' result without the error of their equal steps.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from tocsin.arrays import Floats
from tocsin.errors import InputError, suggest
from tocsin.theory.checks import LONGEST_ATFS, checked_atfs, daily_shifts, numbers
from tocsin.theory.formulas import shewhart_limit
from tocsin.theory.recursion import Recursion

CHARTS = ("shewhart", "cusum", "ewma")


def recursion(chart: str, parameter: float | None = None) -> Recursion:
    if chart not in CHARTS:
        raise InputError(f"There is no chart '{chart}'. {suggest(str(chart), CHARTS)}")
    if chart == "cusum":
        allowance = 0.5 if parameter is None else parameter
        return Recursion.cusum(float(numbers("The CUSUM's allowance", allowance, 0.05, 2)))
    if chart == "ewma":
        weight = 0.4 if parameter is None else parameter
        return Recursion.ewma(float(numbers("The EWMA's weight", weight, 0.02, 1)))
    if parameter is not None:
        raise InputError("The Shewhart chart has no parameter. Leave it out.")
    return Recursion.ewma(1.0)


def chart_limit(atfs: float, chart: str = "shewhart", parameter: float | None = None) -> float:
    """The limit at which false alerts are `atfs` days apart on average."""
    solver, atfs = recursion(chart, parameter), checked_atfs(atfs)
    if chart == "shewhart":
        return shewhart_limit(atfs)
    if chart == "cusum" and atfs * ndtr(-solver.drift) < 1:
        raise InputError(
            f"A CUSUM with an allowance of {solver.drift:g} alerts at most once in "
            f"{1 / ndtr(-solver.drift):.1f} days. Ask for more days, or a smaller allowance."
        )
    return solver.limit(atfs)


def run_length(
    limit: float, shift: float = 0.0, chart: str = "shewhart", parameter: float | None = None
) -> float:
    """The mean days to an alert, its own included, from a chart at 0 and errors of mean `shift`.

    Without a shift this is the ATFS.
    """
    solver = recursion(chart, parameter)
    limit, shift = float(numbers("limit", limit, 0, 200)), float(numbers("shift", shift))
    with np.errstate(divide="ignore"):
        days = 1 / ndtr(shift - limit) if chart == "shewhart" else solver.run_length(limit, shift)
    if not 0 < days < 1000 * LONGEST_ATFS:  # rounding errors swamp the chain's solution
        raise InputError(f"A limit of {limit:g} is all but never reached. Give a lower one.")
    return float(days)


def detection_by_day(
    cases: ArrayLike,
    sigma: float,
    atfs: float,
    chart: str = "shewhart",
    parameter: float | None = None,
    steady: bool = False,
) -> Floats:
    """The chance of an alert by each day of an outbreak with these daily extra `cases`.

    The chart starts at 0, as in the papers, or with `steady` wherever quiet days have left it.
    """
    shifts, limit = daily_shifts(cases, sigma), chart_limit(atfs, chart, parameter)
    if chart == "shewhart":
        return np.asarray(1 - np.cumprod(ndtr(limit - shifts)), np.float64)
    solver, caught = recursion(chart, parameter), np.empty(len(shifts))
    state = _starting_state(solver, limit, steady)
    for day, shift in enumerate(shifts):
        state = state @ _moves(solver, limit, shift)
        caught[day] = 1 - state.sum()
    return np.maximum.accumulate(np.clip(caught, 0, 1))


def step_delay(
    size: float,
    sigma: float,
    atfs: float,
    chart: str = "shewhart",
    parameter: float | None = None,
    steady: bool = False,
) -> float:
    """The mean days from the start of a lasting step to its alert. The first day counts as 0."""
    shift, limit = float(daily_shifts(size, sigma)[0]), chart_limit(atfs, chart, parameter)
    if chart == "shewhart":
        return run_length(limit, shift) - 1
    solver = recursion(chart, parameter)
    step = solver.step(limit, shift)[1]
    days = np.linalg.solve(np.eye(len(step)) - step, np.ones(len(step)))
    return max(float(_starting_state(solver, limit, steady) @ days) - 1, 0.0)


def mean_delay(caught: ArrayLike) -> float:
    """The mean delay of the outbreaks that are caught, from the chances by each day."""
    first_alerts = np.diff(np.atleast_1d(numbers("caught", caught, 0, 1)), prepend=0.0)
    if not first_alerts.any():
        return float("nan")
    return float(first_alerts @ np.arange(len(first_alerts)) / first_alerts.sum())


@lru_cache(maxsize=128)
def _moves(solver: Recursion, limit: float, shift: float) -> Floats:
    """Planted cases are whole numbers, so a study asks for the same shifts again and again."""
    return solver.step(limit, shift)[1]


@lru_cache(maxsize=64)
def _starting_state(solver: Recursion, limit: float, steady: bool) -> Floats:
    visits = solver.visits(limit)
    return np.asarray(visits / visits.sum() if steady else np.eye(len(visits))[0])
