"""A real series' expected count: smooth level, season, weekday and holiday effects.

The model is a quasi-Poisson regression with a log link. Each group of terms is shrunk by a penalty
that the data choose (Schall's iteration), so an effect that the counts do not support is near zero.
No term belongs to a single day: that is what keeps the real counts out of a mimic.

The level is a spline with knots about 28 days apart. A sparse series gets one knot for every 14
days with a case, and a flat level if it has fewer. The season is three harmonics, given two years.
A holiday that is seen three times gets its own effect. A day over six standard deviations high is
cut down to that in the fit, so a short, steep epidemic is flattened.
"""

from typing import NamedTuple

import numpy as np

from tocsin.arrays import Bools, Floats
from tocsin.history import Calendar

YEAR = 365.25
KNOT_DAYS = 28
BUSY_DAYS_PER_KNOT = 14  # days with a case, so that a sparse series' level shows no single one
LEAST_HOLIDAYS = 3
_HARMONICS = 3
_ROUNDS = 20
_EXTREME = 3.0  # six standard deviations, on the square-root scale


class MeanFit(NamedTuple):
    mean: Floats
    values: Floats
    """The series with its extreme days cut down."""
    parameters: float
    """The effective number."""


class _Terms(NamedTuple):
    columns: Floats
    strength: float | None = None
    """A fixed penalty, or None for one that the data choose."""


def fit_mean(values: Floats, days: Calendar, whole: bool) -> MeanFit:
    """NaN days are skipped, and get a mean like the others."""
    shut = _shut_weekdays(values, days)
    used = ~np.isnan(values) & ~shut
    busy = int((values > 0).sum())
    if busy == 0:
        return MeanFit(np.zeros(len(values)), values, 0.0)
    groups = [_Terms(np.ones((len(values), 1)), 0.0)]
    if busy >= BUSY_DAYS_PER_KNOT:
        groups += [_level(used, busy), _season(used, busy), *_calendar_terms(days, used)]
    groups = [group for group in groups if group.columns.shape[1]]
    design = np.hstack([group.columns for group in groups])
    coefficients, capped, parameters = _regress(design[used], values[used], groups, whole)
    log_mean = design @ coefficients
    mean = np.exp(np.minimum(log_mean, log_mean[used].max()))
    kept = values.copy()
    kept[used] = capped
    return MeanFit(np.where(shut, 0.0, mean), kept, parameters)


def _shut_weekdays(values: Floats, days: Calendar) -> Bools:
    """Weekdays without a case, where chance cannot explain it."""
    busy = np.bincount(days.weekday[values > 0], minlength=7)
    return np.asarray(((busy == 0) & (busy.sum() >= 35))[days.weekday])


def _level(used: Bools, busy: int) -> _Terms:
    """Cubic B-splines, summed from the right so that each coefficient is a step of the level."""
    from scipy.interpolate import BSpline

    pieces = max(1, min(len(used) // KNOT_DAYS, busy // BUSY_DAYS_PER_KNOT))
    position = np.linspace(0, pieces, len(used))
    splines = BSpline.design_matrix(position, np.arange(-3.0, pieces + 4), 3).toarray()
    return _Terms(np.cumsum(splines[:, ::-1], axis=1)[:, :-1])


def _season(used: Bools, busy: int) -> _Terms:
    """With under two years, the level carries the season."""
    enough = len(used) >= 2 * 365 and busy >= 2 * _HARMONICS * BUSY_DAYS_PER_KNOT
    orders = np.arange(1, 1 + _HARMONICS * enough)
    angle = 2 * np.pi * np.outer(np.arange(len(used)) / YEAR, orders)
    return _Terms(np.hstack([np.cos(angle) / orders, np.sin(angle) / orders]))


def _calendar_terms(days: Calendar, used: Bools) -> list[_Terms]:
    def frequent(marks: Bools) -> Floats:
        return marks[:, marks[used].sum(axis=0) >= LEAST_HOLIDAYS].astype(np.float64)

    names = np.unique(days.holiday_id[days.holiday])
    return [
        _Terms(np.eye(7)[days.weekday]),
        _Terms(frequent(np.column_stack([days.holiday, days.after_holiday])), 1.0),
        _Terms(frequent(days.holiday_id[:, None] == names)),
    ]


def _regress(
    design: Floats, values: Floats, groups: list[_Terms], whole: bool
) -> tuple[Floats, Floats, float]:
    group = np.repeat(np.arange(len(groups)), [terms.columns.shape[1] for terms in groups])
    free = np.array([terms.strength is None for terms in groups])
    strength = np.array([25.0 if terms.strength is None else terms.strength for terms in groups])
    least_scale = 1.0 if whole else 1e-6 * values.mean()
    usual = np.minimum(values, np.quantile(values[values > 0], 0.98))
    mean, coefficients = np.full(len(values), usual.mean()), np.zeros(len(group))
    coefficients[0], scale = np.log(usual.mean()), max(usual.var() / usual.mean(), least_scale)
    for _ in range(_ROUNDS):
        capped = np.minimum(values, (np.sqrt(mean) + _EXTREME * np.sqrt(scale)) ** 2)
        information = (design.T * mean) @ design / scale
        inverse = np.linalg.inv(information + np.diag(strength[group]))
        step = inverse @ (design.T @ (capped - mean) / scale - strength[group] * coefficients)
        coefficients += step / max(1.0, np.abs(design @ step).max() / 2)
        mean = np.exp(design @ coefficients)
        freedom = np.bincount(group, (inverse * information).sum(axis=1))
        chosen = freedom / (np.bincount(group, coefficients**2) + 1e-12)
        strength = np.where(free, np.clip(chosen, 0.25, 1e7), strength)
        pearson = (capped - mean) ** 2 / (mean + 0.01 * mean.mean())
        scale = max(pearson.sum() / max(len(values) - freedom.sum(), 1), least_scale)
    return coefficients, capped, float(freedom.sum())
