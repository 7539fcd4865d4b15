"""Factors for holidays and the days around them, learned day by day with their uncertainty.

    ln h = Σ βᵢxᵢ      doubt² = v·(xᵀPx + (own·s)²)      s = 0.09 + 0.3·|β of all holidays|

A Kalman filter holds the effects β and their covariance P. A holiday has three terms x: 1 for all
holidays; −ln c, which undoes as much of the weekday's factor c as the series shows, since a clinic
cannot close twice on a Sunday; and s for its name. The days around it have s times their values in
the calendar. So where holidays as a whole matter much, their names and neighbours may too.

v starts at 1 and follows the size of the errors, so a series with regular holidays is watched
closely on them. Holidays have one v, and the days around them another.

A break is a run of days off with a holiday among them. The days around a holiday have these terms:

    the day after it         one
    the eve of a break       one that grows with the break's length, and one from 3 days up
    the first day back       the same two
    a bridge day             those of an eve and a first day back, and one of its own
    a weekend in a break     those that grow with the length, and one of its own

The doubt is a further error, as a share of the forecast. It is large for a holiday not yet seen.
The level learns less from a day in doubt, and the weekday factors learn nothing. The constants were
tuned mainly on Korea's clinics. A term for the eve of each named holiday would only widen the
limits.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tocsin.arrays import Bools, Floats
from tocsin.history import Breaks, Calendar
from tocsin.kernels import kernel

ANY, WEEKDAY, AFTER = 0, 1, 2  # the first terms, which those of `Breaks` follow
NAME = AFTER + 1 + len(Breaks._fields)  # the last term, with an effect for each name
# The standard deviation of each β before any holiday. That of a name is 1.
ANY_SD = 0.25  # holidays may well change the counts by a quarter
WEEKDAY_SD = 0.4  # wide enough for a holiday to undo all of the weekday's effect, or none
AROUND_SD = 0.5  # the days around a holiday differ less than one holiday does from another
UNDONE = 0.7  # the share of the weekday's effect that a holiday is at first taken to undo
LEAST_WEEKDAY = 0.1  # a smaller factor is a closed day, which no holiday opens
LEAST_SIZE = 0.09  # of s: a series that ignores most holidays may still keep one
SIZE_SHARE = 0.3  # of the effect of all holidays, by which s grows
MOST_SIZE = 0.55  # or a site that nearly closes would go unwatched around its holidays
OWN_HOLIDAY = 0.5  # what no term foresees of a holiday, in units of s
OWN_AROUND = 0.25  # the same of a day around one, which is nearer to an ordinary day
DRIFT = 0.005  # the variance that an effect gains with each use, in units of s²
SCALE_RATE = 0.25  # of v; fast, since a year has few holidays to learn from
LEAST_SCALE = 0.1  # a few well foreseen holidays must not remove all doubt
MOST_SCALE = 2.0  # nor may an outbreak on one blind the next
FEW_CASES = 3.0  # times φ. Below so many, an error counts as a difference rather than a ratio
LARGEST_ERROR = 3.0  # standard deviations, so that an outbreak is not next year's forecast


class Effects(NamedTuple):
    mean: Floats
    covariance: Floats
    scale: Floats
    """v, around holidays and on them."""
    gain: Floats
    """Px, of the day last forecast."""


@lru_cache(maxsize=128)  # most series share a calendar, and a study cuts it at many days
def holiday_terms(days: Calendar) -> tuple[Floats, Bools, int]:
    """A row of terms for each day, with its name's number last; the days that have any; and how
    many names there are.
    """
    breaks = days.breaks or (np.zeros(len(days.holiday)),) * len(Breaks._fields)
    terms, names = np.zeros((len(days.holiday), NAME + 1)), days.holiday_ids
    named = np.flatnonzero(days.holiday_id)
    terms[:, AFTER:NAME] = np.column_stack([days.after_holiday, *breaks])
    terms[named, ANY] = terms[named, WEEKDAY] = 1
    terms[named, NAME] = [1 + names.index(one) for one in days.holiday_id[named].tolist()]
    return terms, np.count_nonzero(terms, axis=1) > 0, len(names)


@kernel
def prior_effects(names: int) -> Effects:
    size = NAME + 1 + names
    mean, sd = np.zeros(size), np.ones(size)
    mean[WEEKDAY], sd[ANY], sd[WEEKDAY], sd[AFTER:NAME] = UNDONE, ANY_SD, WEEKDAY_SD, AROUND_SD
    return Effects(mean, np.diag(sd**2), np.ones(2), np.zeros(size))


@kernel
def _size(mean: Floats) -> float:
    return min(LEAST_SIZE + SIZE_SHARE * abs(float(mean[ANY])), MOST_SIZE)


@kernel
def _place(day: Floats, term: int) -> int:
    """Of a term's effect."""
    return NAME + int(day[NAME]) if term == NAME else term


@kernel
def holiday_factor(effects: Effects, day: Floats, weekday: float) -> tuple[float, float]:
    """The factor and the doubt of a day with these terms, given the factor of its weekday."""
    mean, covariance, scale, gain = effects
    size, x = _size(mean), day.copy()
    x[AFTER:NAME] *= size
    x[WEEKDAY], x[NAME] = -day[ANY] * math.log(max(weekday, LEAST_WEEKDAY)), day[ANY] * size
    effect, variance = 0.0, (size * (OWN_HOLIDAY if day[ANY] else OWN_AROUND)) ** 2
    gain[:] = 0.0
    for term in range(len(x)):
        if x[term]:
            i = _place(day, term)
            effect += mean[i] * x[term]
            for j in range(len(gain)):
                gain[j] += covariance[i, j] * x[term]
    for term in range(len(x)):
        variance += x[term] * gain[_place(day, term)]
    return math.exp(effect), math.sqrt(scale[int(day[ANY])] * variance)


@kernel
def learn_holiday(
    effects: Effects, day: Floats, cases: float, expected: float, doubt: float, phi: float
) -> None:
    """Learn from the day that `holiday_factor` was last given."""
    mean, covariance, scale, gain = effects
    expected, few, kind = max(expected, 1e-9), FEW_CASES * phi, int(day[ANY])
    variance = doubt**2 + phi / expected
    error = math.log((cases + few) / (expected + few)) * (expected + few) / expected
    error = math.copysign(min(abs(error), LARGEST_ERROR * math.sqrt(variance)), error)
    for i in range(len(gain)):
        share = scale[kind] * gain[i] / variance
        mean[i] += share * error
        for j in range(len(gain)):
            covariance[i, j] -= share * gain[j]
    for term in range(len(day)):
        if day[term]:
            i = _place(day, term)
            covariance[i, i] += DRIFT * (_size(mean) ** 2 if term <= WEEKDAY else 1.0)
    step = SCALE_RATE * doubt**2 / variance * (error**2 / variance - 1)
    scale[kind] = min(max(scale[kind] * (1 + step), LEAST_SCALE), MOST_SCALE)
