"""What a goal needs, and what a better forecaster gains (Lotze and Shmueli 4 and 6).

The arguments are those of `detection_by_day`. An outbreak is caught if any of its days alerts.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tocsin.errors import InputError
from tocsin.theory.checks import daily_shifts, numbers
from tocsin.theory.run_lengths import detection_by_day, mean_delay


class Gain(NamedTuple):
    detection: float
    """The chance of detection with the better forecaster, less that with the present one."""
    days: float
    """The mean delay with the present forecaster, less that with the better one."""


def sigma_needed(
    cases: ArrayLike,
    goal: float,
    atfs: float,
    chart: str = "shewhart",
    parameter: float | None = None,
    steady: bool = False,
) -> float:
    """The largest σ that catches the share `goal`. It is infinite if false alerts alone do."""
    from scipy.optimize import brentq

    daily = daily_shifts(cases, 1.0)
    goal = float(numbers("goal", goal, 0.001, 0.9999))
    if not daily.any():
        raise InputError("The outbreak has no cases. Give at least one day with some.")

    def surplus(peak: float) -> float:
        shifts = daily * (peak / daily.max())
        return float(detection_by_day(shifts, 1.0, atfs, chart, parameter, steady)[-1]) - goal

    if surplus(0.0) >= -1e-12:
        return float("inf")
    return float(daily.max() / brentq(surplus, 0.0, 200.0, xtol=1e-12))


def forecaster_gain(
    cases: ArrayLike,
    sigma: float,
    better_sigma: float,
    atfs: float,
    chart: str = "shewhart",
    parameter: float | None = None,
    steady: bool = False,
) -> Gain:
    """What errors of `better_sigma` gain over errors of `sigma`, at the same ATFS."""
    now, then = (
        detection_by_day(cases, spread, atfs, chart, parameter, steady)
        for spread in np.array([sigma, better_sigma])
    )
    return Gain(float(then[-1] - now[-1]), mean_delay(now) - mean_delay(then))
