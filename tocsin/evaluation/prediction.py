"""What theory expects of a method, from its forecast's errors alone (Lotze and Shmueli 5.2).

Theory takes the errors to be independent and normal, and the forecast to ignore the outbreak. It
knows the CUSUM and EWMA charts. For any other monitor it gives the Shewhart chart's figures.
"""

from dataclasses import astuple, fields

import numpy as np
from scipy.special import ndtr

from tocsin.arrays import Floats, Ints
from tocsin.evaluation.lineup import Lineup
from tocsin.forecasters.diagnostics import Diagnostics, diagnose_values
from tocsin.monitors.base import Monitor
from tocsin.monitors.charts import Cusum, Ewma
from tocsin.scoring.stages import Forecasted
from tocsin.steps import Step
from tocsin.theory import detection_by_day, shewhart_detection, weekday_detection

DIAGNOSTICS = tuple(field.name for field in fields(Diagnostics))[1:]
_TYPICAL_TRIALS = 9
_LEAST_SIGMA = 1e-6

Chart = tuple[str, float]
"""A chart with memory, by its name and parameter."""


def diagnostics(lineup: Lineup, quiet: Ints) -> Floats:
    """By method."""
    distinct = {id(item): item for item in lineup.forecasts}
    found = {key: _diagnostics(item, quiet) for key, item in distinct.items()}
    return np.array([found[id(item)] for item in lineup.forecasts])


def _diagnostics(item: Forecasted, quiet: Ints) -> Floats:
    found = diagnose_values(*_on_quiet_days(item, quiet), item.history.calendar.weekday)
    return np.array(astuple(found)[1:], np.float64)


def predict(lineup: Lineup, quiet: Ints, weekday: Ints, daily: Floats, atfs: float) -> Floats:
    """By method, size and variance (one, or one a weekday): the share caught, and its delay's sum.

    `weekday` is that of each trial's onset, and `daily` is `Outcome.daily`. `atfs` and the delays
    are in periods.
    """
    step = lineup.forecasts[0].plan.step
    weekday = (weekday[:, None] + step.days * np.arange(daily.shape[-1])) % 7
    found: dict[tuple[int, Chart | None], Floats] = {}
    predicted = []
    for method, item in zip(lineup.methods, lineup.forecasts, strict=True):
        chart = _chart(method.monitor, atfs)
        if (id(item), chart) not in found:
            found[id(item), chart] = _predict(item, chart, quiet, weekday, daily, atfs)
        predicted.append(found[id(item), chart])
    return np.array(predicted)


def _predict(
    item: Forecasted, chart: Chart | None, quiet: Ints, weekday: Ints, daily: Floats, atfs: float
) -> Floats:
    predicted, errors = (
        np.full((len(daily), 2, 2), np.nan),
        np.subtract(*_on_quiet_days(item, quiet)),
    )
    if np.isnan(errors).all():
        return predicted
    sigma = _root_mean_square(errors)
    if chart:
        predicted[:, 0] = [_by_chain(cases, sigma, atfs, chart) for cases in daily]
        return predicted
    cases, own = np.nan_to_num(daily), np.zeros(daily.shape)
    for day in range(7):
        spread = _root_mean_square(errors[item.history.calendar.weekday == day], sigma)
        on_day = np.s_[:, weekday == day]
        own[on_day] = weekday_detection(cases[on_day], [spread], atfs, sigma=sigma)
    for variant, chances in enumerate((shewhart_detection(cases, sigma, atfs), own)):
        missed = np.cumprod(np.where(np.isnan(daily), 1, 1 - chances), axis=-1)
        predicted[:, variant] = _caught_and_delay(1 - missed.mean(axis=1))
    return predicted


def predicted_measures(predicted: Floats, step: Step) -> dict[str, Floats]:
    """Delays are in days."""
    measures: dict[str, Floats] = {}
    for variant, name in enumerate(["theory"] if step.weekly else ["theory", "weekday_theory"]):
        caught, delays = predicted[..., variant, 0], step.days * predicted[..., variant, 1]
        measures |= {f"{name}_detection": caught, f"{name}_delay": delays / np.fmax(caught, 1e-300)}
    return measures


def _on_quiet_days(item: Forecasted, quiet: Ints) -> tuple[Floats, Floats]:
    counts = np.full(len(item.history), np.nan)
    counts[quiet] = (item.history.value / item.history.unit)[quiet]
    return counts, item.forecast.expected / item.history.unit


def _root_mean_square(errors: Floats, otherwise: float = np.nan) -> float:
    known = errors[~np.isnan(errors)]
    return max(float(np.sqrt(np.mean(known**2))), _LEAST_SIGMA) if len(known) else otherwise


def _chart(monitor: Monitor, atfs: float) -> Chart | None:
    """A CUSUM that cannot alert as often as is asked has a limit of 0, and so no memory."""
    if isinstance(monitor, Cusum) and atfs * ndtr(-monitor.allowance) >= 1:
        return "cusum", monitor.allowance
    return ("ewma", monitor.weight) if isinstance(monitor, Ewma) else None


def _by_chain(daily: Floats, sigma: float, atfs: float, chart: Chart) -> Floats:
    """The chain is slow, so trials from evenly spaced ranks of size stand for all."""
    ranks = (np.arange(_TYPICAL_TRIALS) + 0.5) * len(daily) / _TYPICAL_TRIALS
    typical = daily[np.argsort(np.nansum(daily, axis=1), kind="stable")[ranks.astype(int)]]
    caught = np.empty(typical.shape)
    for own, cases in zip(caught, typical, strict=True):
        by_day = detection_by_day(cases[~np.isnan(cases)], sigma, atfs, *chart, steady=True)
        own[: len(by_day)], own[len(by_day) :] = by_day, by_day[-1]
    return _caught_and_delay(caught.mean(axis=0))


def _caught_and_delay(by_day: Floats) -> Floats:
    first_alerts = np.diff(by_day, prepend=0.0)
    return np.stack([by_day[..., -1], first_alerts @ np.arange(by_day.shape[-1])], axis=-1)
