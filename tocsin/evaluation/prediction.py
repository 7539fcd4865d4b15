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


def diagnostics(item: Forecasted, quiet: Ints) -> Floats:
    found = diagnose_values(*_on_quiet_days(item, quiet), item.history.calendar.weekday)
    return np.array(astuple(found)[1:], np.float64)


def predict(lineup: Lineup, quiet: Ints, weekday: Ints, daily: Floats, atfs: float) -> Floats:
    """By method, size and variance (one, or one a weekday): the share caught, and its delay's sum.

    `weekday` is that of each trial's onset, and `daily` is `Outcome.daily`. `atfs` and the delays
    are in periods.
    """
    step = lineup.forecasts[0].plan.step
    weekday = (weekday[:, None] + step.days * np.arange(daily.shape[-1])) % 7
    predicted = np.full((len(lineup.methods), len(daily), 2, 2), np.nan)
    for index, (method, item) in enumerate(zip(lineup.methods, lineup.forecasts, strict=True)):
        errors = np.subtract(*_on_quiet_days(item, quiet))
        if np.isnan(errors).all():
            continue
        sigma = _root_mean_square(errors)
        if chart := _chart(method.monitor, atfs):
            predicted[index, :, 0] = [_by_chain(cases, sigma, atfs, chart) for cases in daily]
            continue
        cases, own = np.nan_to_num(daily), np.zeros(daily.shape)
        for day in range(7):
            spread = _root_mean_square(errors[item.history.calendar.weekday == day], sigma)
            on_day = np.s_[:, weekday == day]
            own[on_day] = weekday_detection(cases[on_day], [spread], atfs, sigma=sigma)
        for variant, chances in enumerate((shewhart_detection(cases, sigma, atfs), own)):
            missed = np.cumprod(np.where(np.isnan(daily), 1, 1 - chances), axis=-1)
            predicted[index, :, variant] = _caught_and_delay(1 - missed.mean(axis=1))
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


def _chart(monitor: Monitor, atfs: float) -> tuple[str, float] | None:
    """A CUSUM that cannot alert as often as is asked has a limit of 0, and so no memory."""
    if isinstance(monitor, Cusum) and atfs * ndtr(-monitor.allowance) >= 1:
        return "cusum", monitor.allowance
    return ("ewma", monitor.weight) if isinstance(monitor, Ewma) else None


def _by_chain(daily: Floats, sigma: float, atfs: float, chart: tuple[str, float]) -> Floats:
    """The chain is slow, so trials from evenly spaced ranks of size stand for all."""
    ranks = (np.arange(_TYPICAL_TRIALS) + 0.5) * len(daily) / _TYPICAL_TRIALS
    caught = []
    for cases in daily[np.argsort(np.nansum(daily, axis=1), kind="stable")[ranks.astype(int)]]:
        by_day = detection_by_day(cases[~np.isnan(cases)], sigma, atfs, *chart, steady=True)
        caught.append(np.pad(by_day, (0, len(cases) - len(by_day)), "edge"))
    return _caught_and_delay(np.mean(caught, axis=0))


def _caught_and_delay(by_day: Floats) -> Floats:
    first_alerts = np.diff(by_day, prepend=0.0)
    return np.stack([by_day[..., -1], first_alerts @ np.arange(by_day.shape[-1])], axis=-1)
