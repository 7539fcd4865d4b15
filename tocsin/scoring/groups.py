"""Several series monitored as one (Lotze 4.2).

Each member is forecast. With x the day's residuals, and μ and Σ their mean and covariance over
the window before, the members are weighted by w:

    standardized_mean  wᵢ = 1/σᵢ
    pca                wᵢ = vᵢ/σᵢ, with v the first component of the correlation matrix
    mahalanobis        w = Σ^(−1/2)·1

c = w·(x − μ) / √(w'Σw) has unit variance. So that any monitor can take it, it is put on the scale
of the members' summed counts: their summed forecast, plus c times the sd of their summed residual.

Dividing by √(w'Σw) and that rescaling are additions to Lotze's statistic. The first component is
signed so that more is up. A member joins once it has 14 residuals, and its σ is at least 0.62
cases. A singular Σ is inverted only in the directions in which the past has moved.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tocsin.arrays import Floats
from tocsin.feeds.coverage import GONE_AFTER
from tocsin.feeds.sums import of_parts
from tocsin.forecasters.averages import moving_moments
from tocsin.forecasters.base import Forecast
from tocsin.history import History, Reason
from tocsin.kernels import kernel
from tocsin.monitors.residuals import MIN_SPREAD
from tocsin.preprocessing.calendar import calendar
from tocsin.preprocessing.incomplete import too_thin
from tocsin.preprocessing.prepare import known_outbreaks
from tocsin.scoring.options import Group, SeriesOptions
from tocsin.series import Arrival, Coverage

COMBINATIONS = ("standardized_mean", "pca", "mahalanobis")
FEWEST_DAYS = 14


def summed_history(name: str, members: Sequence[History], options: SeriesOptions) -> History:
    """The sum of the members that have a usable count on each day."""
    first = min(member.calendar.first for member in members)
    length = max(member.calendar.first + len(member) for member in members) - first
    days = calendar(
        first, length, options.holidays, options.holiday_dates, members[0].calendar.step
    )
    views = [member.first_view or member for member in members]
    counts = _side_by_side(views, [view.value / view.unit for view in views], first, length)
    count = _sum(counts)
    reason = np.where(np.isnan(count), Reason.NO_MEMBER, Reason.NONE).astype(np.int8)
    baseline = np.where(known_outbreaks(days, options), np.nan, count)
    # Its forecast is that of the members that are in, so there is nothing left to allow for.
    heard = np.cumsum(~np.isnan(counts), axis=0)
    lately = heard - np.r_[np.zeros((GONE_AFTER, len(members))), heard][:length] > 0
    present, ones = np.count_nonzero(~np.isnan(counts), axis=1), np.ones(length)
    coverage = Coverage(ones, 0 * ones, present, lately.sum(axis=1), "{} of {} series")
    summed = History(name, days, count, count, baseline, ones, {}, reason, coverage=coverage)
    return _as_whole(summed, views, counts) if any(view.arrival for view in views) else summed


def _as_whole(summed: History, members: Sequence[History], counts: Floats) -> History:
    arrivals = [member.arrival or Arrival.whole(len(member)) for member in members]
    share, doubt = (
        np.nan_to_num(_side_by_side(members, own, summed.calendar.first, len(summed)), nan=whole)
        for own, whole in zip(zip(*arrivals, strict=True), (1, 0), strict=True)
    )
    arrival = of_parts(Arrival(share, doubt), counts / share, ~np.isnan(counts))
    value, unit = summed.value / arrival.share, 1 / arrival.share
    baseline = np.where(too_thin(arrival), np.nan, summed.baseline * unit)
    return replace(
        summed, value=value, baseline=baseline, unit=unit, arrival=arrival, reported=arrival.share
    )


def combine(
    summed: History, members: Sequence[History], forecasts: Sequence[Forecast], group: Group
) -> tuple[History, Forecast]:
    """The group's history and forecast, ready for a monitor."""
    views = [member.first_view or member for member in members]
    units = [one.unit * one.arrival.share if one.arrival else one.unit for one in views]

    def as_counts(arrays: Sequence[Floats]) -> Floats:
        scaled = [array / unit for array, unit in zip(arrays, units, strict=True)]
        table = _side_by_side(views, scaled, summed.calendar.first, len(summed))
        return _split_at_restarts(table, members, summed.calendar.first)

    counts = as_counts([view.value for view in views])
    expected = as_counts([forecast.expected for forecast in forecasts])
    learned = as_counts([view.baseline for view in views]) - expected
    learned[np.isnan(summed.baseline)] = np.nan
    way = COMBINATIONS.index(group.combine)
    score, scale = _combine(counts - expected, learned, way, group.window)
    # A member that is too new to have a forecast is shown as exactly what was expected.
    centre = _sum(np.where(np.isnan(counts) | np.isnan(expected), counts, expected))
    centre[np.isnan(score)] = np.nan
    value = np.maximum(centre + score * scale, 0)
    held_out = (np.isnan(learned) & ~np.isnan(counts - expected)).any(axis=1)
    baseline = np.where(held_out, np.nan, value)
    # Weights that were fitted to few days err more than they promise.
    spread = np.fmax(scale, moving_moments(baseline - centre, 2 * FEWEST_DAYS, 0)[1])
    return replace(summed, value=value, baseline=baseline), Forecast(centre, spread)


def _side_by_side(
    members: Sequence[History], arrays: Sequence[Floats], first: int, days: int
) -> Floats:
    table = np.full((days, len(members)), np.nan)
    for column, (member, array) in enumerate(zip(members, arrays, strict=True)):
        start = member.calendar.first - first
        table[start : start + len(array), column] = array
    return table


def _split_at_restarts(table: Floats, members: Sequence[History], first: int) -> Floats:
    """A member's zeros from before it went live get a column of their own, and no say after."""
    earlier = []
    for column, member in enumerate(members):
        if member.restart:
            before = np.arange(len(table)) < member.calendar.first + member.restart - first
            earlier.append(np.where(before, table[:, column], np.nan))
            table[before, column] = np.nan
    return np.column_stack([table, *earlier])


def _sum(table: Floats) -> Floats:
    return np.where(np.isnan(table).all(axis=1), np.nan, np.nansum(table, axis=1))


@kernel
def _moments(past: Floats, columns: list[int]) -> tuple[Floats, Floats]:
    """A missing residual stands at its member's mean, which keeps the covariance a valid one."""
    centred, mean = np.zeros((len(columns), len(past))), np.zeros(len(columns))
    for i, column in enumerate(columns):
        known = [day for day in range(len(past)) if not np.isnan(past[day, column])]
        for day in known:
            mean[i] += past[day, column] / len(known)
        for day in known:
            centred[i, day] = (past[day, column] - mean[i]) / np.sqrt(len(known) - 1)
    covariance = np.dot(centred, centred.T)
    for i in range(len(columns)):
        covariance[i, i] = max(covariance[i, i], MIN_SPREAD**2)
    return mean, covariance


@kernel
def _weights(covariance: Floats, way: int) -> Floats:
    sd = np.sqrt(np.diag(covariance))
    if way == 0:
        return 1 / sd
    if way == 1:
        first = np.linalg.eigh(covariance / np.outer(sd, sd))[1][:, -1]
        return np.asarray(first / sd if first.sum() >= 0 else -first / sd)
    sizes, directions = np.linalg.eigh(covariance)
    weights = np.zeros(len(sd))
    for k in range(len(sizes)):
        if sizes[k] > 1e-9 * sizes[-1]:  # the others are directions in which the past never moved
            weights += directions[:, k] * (directions[:, k].sum() / np.sqrt(sizes[k]))
    return weights


@kernel
def _combine(residuals: Floats, learned: Floats, way: int, window: int) -> tuple[Floats, Floats]:
    """Each day's c, and the sd of the summed residual, from the members that have both."""
    days, members = residuals.shape
    score, scale = np.full(days, np.nan), np.full(days, np.nan)
    kept, size = np.empty((days, members)), 0
    for t in range(days):
        past = kept[max(0, size - window) : size]
        columns = [
            i
            for i in range(members)
            if not np.isnan(residuals[t, i]) and np.sum(~np.isnan(past[:, i])) >= FEWEST_DAYS
        ]
        if len(columns):
            mean, covariance = _moments(past, columns)
            weights, excess = _weights(covariance, way), 0.0
            for i, column in enumerate(columns):
                excess += weights[i] * (residuals[t, column] - mean[i])
            variance = np.dot(weights, np.dot(covariance, weights))
            score[t] = excess / np.sqrt(variance) if variance > 1e-12 else 0.0
            scale[t] = np.sqrt(max(covariance.sum(), MIN_SPREAD**2))
        if not np.isnan(learned[t]).all():
            kept[size] = learned[t]
            size += 1
    return score, scale
