"""Weekday factors that are learned day by day and shrunk towards 1.

A factor is a ratio: the cases seen on such days over the cases that the level alone expected.
Each weekday has a record, which holds those two sums and the recent errors' bias.
A weekday that errs to one side for about three weeks, unlike the others, is learned anew.
"""

import numpy as np
from numpy.typing import NDArray

from tocsin.arrays import Floats
from tocsin.kernels import inner_kernel

Records = NDArray[np.void]
WEEKDAY = np.dtype([("seen", float), ("due", float), ("bias", float)], align=True)
WEEKDAY_KEEP = 0.992  # from one week to the next: habits last for years, and CHANGED sees a break
CHANGED = 1.5  # the bias, in standard deviations, at which a weekday is learned anew


@inner_kernel
def weekday_factors(weekdays: Records, dispersion: float, factors: Floats) -> None:
    """Fill `factors`: the ratios over their mean, shrunk by James and Stein's 1 − 6φ/χ²."""
    total, known, chi2 = 0.0, 0, 0.0
    for w in range(7):
        if weekdays[w]["due"] > 0:
            factors[w] = weekdays[w]["seen"] / weekdays[w]["due"]
            total += factors[w]
            known += 1
    if total < 1e-9:
        factors.fill(1.0)
        return
    mean = total / known
    for w in range(7):
        factors[w] = factors[w] * (1 / mean) - 1 if weekdays[w]["due"] > 0 else 0.0
        chi2 += factors[w] ** 2 * weekdays[w]["due"] * mean
    trust = max(0.0, 1 - 6 * dispersion / max(chi2, 1e-9))
    for w in range(7):
        factors[w] = 1 + trust * factors[w]


@inner_kernel
def learn_weekday(
    weekdays: Records, w: int, cases: float, due: float, expected: float, sd: float
) -> None:
    """A weekday that errs to one side for weeks, unlike the others, has changed its habits."""
    error = (cases - expected) / sd
    weekdays[w]["bias"] += 0.25 * (min(max(error, -3.0), 3.0) - weekdays[w]["bias"])
    common = 0.0
    for other in range(7):
        common += weekdays[other]["bias"] / 7
    bias, keep = weekdays[w]["bias"] - common, WEEKDAY_KEEP
    if abs(bias) > CHANGED and bias * error > CHANGED**2:
        keep = min(0.5, due / max(weekdays[w]["due"], 1e-12))
    elif weekdays[w]["due"] > 0:
        cases = expected + sd * min(max(error, -4.0), 4.0)
    weekdays[w]["seen"] = keep * weekdays[w]["seen"] + cases
    weekdays[w]["due"] = keep * weekdays[w]["due"] + due
