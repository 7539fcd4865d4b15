"""Detection when the errors are AR(1), by simulation (Lotze 2.5.2 and 2.7.1).

It plants 200,000 outbreaks in 2 million days, so the ATFS may be 5,000 at most. Under positive
correlation the Shewhart chart finds spikes as often, and steps later.
"""

import numpy as np
from numpy.typing import ArrayLike

from tocsin.arrays import Floats
from tocsin.kernels import kernel
from tocsin.theory.checks import daily_shifts, numbers
from tocsin.theory.run_lengths import chart_limit, recursion

DAYS = 2_000_000
DAYS_BETWEEN_ONSETS = 10
LONGEST_SIMULATED_ATFS = 5000

_Chart = tuple[float, float, float, float]


def autocorrelated_detection(
    cases: ArrayLike,
    sigma: float,
    atfs: float,
    correlation: float,
    chart: str = "shewhart",
    parameter: float | None = None,
    seed: int = 0,
) -> Floats:
    """The chance of an alert by each day, when errors of sd `sigma` have this lag-1 correlation.

    Correlation makes a chart with memory alert more often, so its limit is first moved until one
    quiet day in `atfs` alerts again. Outbreaks meet the chart in its steady state.
    """
    shifts, solver = daily_shifts(cases, sigma), recursion(chart, parameter)
    limit = chart_limit(atfs, chart, parameter)
    innovations = np.random.default_rng(seed).standard_normal(DAYS + len(shifts))
    errors = _autoregress(innovations, float(numbers("correlation", correlation, -0.95, 0.95)))
    terms = (solver.keep, solver.weight, solver.drift, solver.floor)
    if chart != "shewhart":
        numbers("With a correlation, atfs", atfs, 2, LONGEST_SIMULATED_ATFS)
        limit = _matched_limit(errors, terms, atfs)
    return _plant(errors, shifts, terms, limit)


def _matched_limit(errors: Floats, chart: _Chart, atfs: float) -> float:
    low, high = max(chart[3], -2.0), 510.0
    for _ in range(22):
        middle = (low + high) / 2
        too_low = _alerts(errors, chart, middle) * atfs > len(errors)
        low, high = (middle, high) if too_low else (low, middle)
    return high


@kernel
def _autoregress(innovations: Floats, correlation: float) -> Floats:
    errors = innovations.copy()
    for t in range(1, len(errors)):
        errors[t] = correlation * errors[t - 1] + np.sqrt(1 - correlation**2) * innovations[t]
    return errors


@kernel
def _next(state: float, error: float, chart: _Chart) -> float:
    keep, weight, drift, floor = chart
    return max(floor, keep * state + weight * error - drift)


@kernel
def _alerts(errors: Floats, chart: _Chart, limit: float) -> int:
    state, alerts = 0.0, 0
    for error in errors:
        state = _next(state, error, chart)
        if state > limit:
            state, alerts = 0.0, alerts + 1
    return alerts


@kernel
def _plant(errors: Floats, shifts: Floats, chart: _Chart, limit: float) -> Floats:
    first_alerts, quiet = np.zeros(len(shifts)), 0.0
    for onset in range(DAYS):
        if onset % DAYS_BETWEEN_ONSETS == 0:
            state = quiet
            for day in range(len(shifts)):
                state = _next(state, errors[onset + day] + shifts[day], chart)
                if state > limit:
                    first_alerts[day] += 1
                    break
        quiet = _next(quiet, errors[onset], chart)
        quiet = 0.0 if quiet > limit else quiet
    return np.cumsum(first_alerts) / (DAYS // DAYS_BETWEEN_ONSETS)
