"""What a chart would catch, from its false-alert rate, the outbreak and the forecast's error.

The outbreak shapes and distributions that monitors share with the formulas are here too.
The names in `__all__` are public. Each one's docstring has its formula, and docs/theory.md has the
assumptions. `size` is one day's extra cases, and `cases` lists them for each day of an outbreak.
A wrong argument raises `InputError`.
"""

from tocsin.theory.autocorrelation import autocorrelated_detection
from tocsin.theory.cuscore import cuscore_detection, cuscore_weights, optimal_weights
from tocsin.theory.formulas import (
    chebyshev_detection,
    chebyshev_limit,
    ewma_spike_detection,
    shewhart_delay,
    shewhart_detection,
    siegmund_run_length,
    weekday_delay,
    weekday_detection,
)
from tocsin.theory.goals import forecaster_gain, sigma_needed
from tocsin.theory.run_lengths import (
    chart_limit,
    detection_by_day,
    mean_delay,
    run_length,
    step_delay,
)

__all__ = [
    "autocorrelated_detection",
    "chart_limit",
    "chebyshev_detection",
    "chebyshev_limit",
    "cuscore_detection",
    "cuscore_weights",
    "detection_by_day",
    "ewma_spike_detection",
    "forecaster_gain",
    "mean_delay",
    "optimal_weights",
    "run_length",
    "shewhart_delay",
    "shewhart_detection",
    "siegmund_run_length",
    "sigma_needed",
    "step_delay",
    "weekday_delay",
    "weekday_detection",
]
