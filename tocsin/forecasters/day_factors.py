"""Weekday and holiday factors that are learned day by day and shrunk towards 1.

A factor is a ratio: the cases seen on such days over the cases that the level alone expected.
Each table here has a row for each kind of day, which holds those two sums. In the table of
holidays, row 1 is for the days after a holiday, row 2 for all holidays, and the rest for each name.
"""

import numpy as np

from tocsin.arrays import Floats, Ints
from tocsin.history import Calendar
from tocsin.kernels import kernel

SEEN, DUE, BIAS = 0, 1, 2
WEEKDAY_KEEP = 0.985  # from one week to the next
CHANGED = 1.5  # the bias, in standard deviations, at which a weekday is learned anew
POOL_KEEP, NAME_KEEP = 0.97, 0.8  # from one holiday to the next, and from one year to the next
PRIOR_DAYS, PRIOR_CASES = 0.6, 50.0  # the weight of what a holiday's factor is shrunk towards
AFTER_HOLIDAY, ANY_HOLIDAY = 1, 2


@kernel
def weekday_factors(weekdays: Floats, dispersion: float, factors: Floats) -> None:
    """Fill `factors`: the ratios over their mean, shrunk by James and Stein's 1 − 6φ/χ²."""
    total, known, chi2 = 0.0, 0, 0.0
    for w in range(7):
        if weekdays[w, DUE] > 0:
            factors[w] = weekdays[w, SEEN] / weekdays[w, DUE]
            total += factors[w]
            known += 1
    if total < 1e-9:
        factors[:] = 1.0
        return
    mean = total / known
    for w in range(7):
        factors[w] = factors[w] * (1 / mean) - 1 if weekdays[w, DUE] > 0 else 0.0
        chi2 += factors[w] ** 2 * weekdays[w, DUE] * mean
    trust = max(0.0, 1 - 6 * dispersion / max(chi2, 1e-9))
    for w in range(7):
        factors[w] = 1 + trust * factors[w]


@kernel
def learn_weekday(
    weekdays: Floats, w: int, cases: float, due: float, expected: float, sd: float
) -> None:
    """A weekday that errs to one side for weeks, unlike the others, has changed its habits."""
    error = (cases - expected) / sd
    weekdays[w, BIAS] += 0.25 * (min(max(error, -3.0), 3.0) - weekdays[w, BIAS])
    common = 0.0
    for other in range(7):
        common += weekdays[other, BIAS] / 7
    bias, keep = weekdays[w, BIAS] - common, WEEKDAY_KEEP
    if abs(bias) > CHANGED and bias * error > CHANGED**2:
        keep = min(0.5, due / max(weekdays[w, DUE], 1e-12))
    elif weekdays[w, DUE] > 0:
        cases = expected + sd * min(max(error, -4.0), 4.0)
    weekdays[w, SEEN] = keep * weekdays[w, SEEN] + cases
    weekdays[w, DUE] = keep * weekdays[w, DUE] + due


def holiday_rows(days: Calendar) -> Ints:
    """Each day's row in the table of holidays; 0 on an ordinary day."""
    rows = days.after_holiday.astype(np.int64)
    names = np.unique(days.holiday_id[days.holiday], return_inverse=True)[1]
    rows[days.holiday] = ANY_HOLIDAY + 1 + names
    return rows


@kernel
def holiday_factor(holidays: Floats, row: int, due: float, dispersion: float) -> float:
    """A named holiday is shrunk towards all holidays; those, and the days after, towards 1."""
    prior, factor = PRIOR_DAYS * due + PRIOR_CASES * dispersion, 1.0
    if row > ANY_HOLIDAY:
        factor = (holidays[ANY_HOLIDAY, SEEN] + prior) / (holidays[ANY_HOLIDAY, DUE] + prior)
    return float((holidays[row, SEEN] + prior * factor) / (holidays[row, DUE] + prior))


@kernel
def learn_holiday(holidays: Floats, row: int, cases: float, due: float) -> None:
    pool = min(row, ANY_HOLIDAY)
    holidays[pool, SEEN] = POOL_KEEP * holidays[pool, SEEN] + cases
    holidays[pool, DUE] = POOL_KEEP * holidays[pool, DUE] + due
    if row > ANY_HOLIDAY:
        holidays[row, SEEN] = NAME_KEEP * holidays[row, SEEN] + cases
        holidays[row, DUE] = NAME_KEEP * holidays[row, DUE] + due
