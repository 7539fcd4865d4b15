"""Values for missing days, for the methods that cannot skip one (Goldenberg et al., 3.2).

A missing day takes the mean of the known values up to four days on each side. Only the days known
at the time count, so a fresh gap is filled from its left alone, and again as each day arrives.

`ar`, `dct_ar`, `wavelet_ar` and `rls` need this. `arma` fills a gap itself, and the others skip it.
"""

import numpy as np

from tocsin.arrays import Floats
from tocsin.kernels import kernel

REACH = 4


@kernel
def refill(values: Floats, filled: Floats, today: int) -> None:
    """Bring `filled` up to date with the arrival of `today`. Call it for each day in turn.

    Deep in a long gap, the last filled value is carried on. Days before the first value stay NaN.
    """
    filled[today] = values[today]
    for day in range(max(1, today - REACH), today + 1):
        if not np.isnan(values[day]) or np.isnan(filled[day - 1]):
            continue
        total, known = 0.0, 0
        for near in range(max(0, day - REACH), today + 1):
            if not np.isnan(values[near]):
                total += values[near]
                known += 1
        filled[day] = total / known if known else filled[day - 1]


@kernel
def past_windows(values: Floats, window: int, fewest: int) -> Floats:
    """Row t holds the `window` days up to t, filled as they were on day t.

    Days before the first value are NaN, and so is the whole row until `fewest` values are known.
    """
    rows, filled, known = np.full((len(values), window), np.nan), np.empty(len(values)), 0
    for t in range(len(values)):
        refill(values, filled, t)
        known += not np.isnan(values[t])
        if known >= fewest:
            for age in range(min(window, t + 1)):
                rows[t, window - 1 - age] = filled[t - age]
    return rows


@kernel
def first_known(values: Floats) -> int:
    """The position of the first value that is not NaN, or the length where there is none."""
    for t in range(len(values)):
        if not np.isnan(values[t]):
            return t
    return len(values)


@kernel
def carried(values: Floats) -> Floats:
    """Each NaN replaced by the last value before it."""
    result = values.copy()
    for t in range(1, len(values)):
        if np.isnan(result[t]):
            result[t] = result[t - 1]
    return result
