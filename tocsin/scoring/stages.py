"""Preprocess, forecast, monitor: the one path that the flows, `detect` and evaluations share.

`prepare`, `forecast` and `monitor` work on one series; the `_all` forms work on a batch.

Hindsight can move a day in or out of the baseline: the first zeros of a drop-out look ordinary.
Later days use the corrected history, while the days on which the verdict was open are scored from
the history as first seen. So no day's score changes when later days arrive.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tocsin.arrays import Bools, Codes, Floats
from tocsin.forecasters.base import Forecast, Forecaster
from tocsin.history import History
from tocsin.kernels import in_parallel, kernel
from tocsin.monitors.base import Level, Limits, Monitor, Signal
from tocsin.preprocessing.prepare import prepare
from tocsin.scoring.groups import combine, summed_history
from tocsin.scoring.inputs import with_inputs
from tocsin.scoring.method import Method
from tocsin.scoring.plans import Plan
from tocsin.scoring.whole_days import WholeDays
from tocsin.series import RawSeries

LONG = 2000  # periods, from which even a light kernel outweighs the Python around it
_NO_DAYS = np.zeros(0, np.bool_)

__all__ = [
    "forecast",
    "forecast_all",
    "monitor",
    "monitor_all",
    "prepare",
    "prepare_all",
    "score_all",
    "with_inputs",
]


@dataclass(frozen=True)
class Scores:
    """A series' daily scores. `expected` and `threshold` are counts again."""

    expected: Floats
    threshold: Floats
    statistic: Floats
    p_value: Floats
    level: Codes


@dataclass(frozen=True)
class Prepared:
    plan: Plan
    history: History
    members: tuple[History, ...] = field(default=(), kw_only=True)
    """Those of a group, whose own history is their sum."""
    whole: History | None = field(default=None, kw_only=True)
    """All days, where `history` has a bookmark and so may have only the last."""


@dataclass(frozen=True)
class Forecasted(Prepared):
    method: Method
    forecast: Forecast


@dataclass(frozen=True)
class Scored(Prepared):
    method: Method
    scores: Scores


def forecast(history: History, forecaster: Forecaster) -> Forecast:
    late = forecaster.forecast(history)
    if history.first_view is None:
        return late
    early = forecaster.forecast(history.first_view)
    spread = None
    if early.spread is not None and late.spread is not None:
        spread = _as_scored(history, early.spread, late.spread)
    extras = {key: _as_scored(history, early.extras[key], late.extras[key]) for key in late.extras}
    return Forecast(_as_scored(history, early.expected, late.expected), spread, extras)


def monitor(history: History, forecast: Forecast, chart: Monitor, limits: Limits) -> Scores:
    since_start = forecast
    if history.restart:  # what was expected before a start was known must teach the monitor nothing
        live = np.arange(len(history)) >= history.restart
        since_start = replace(forecast, expected=np.where(live, forecast.expected, np.nan))
    late = _score(history, since_start, chart, limits)
    if history.first_view is None:
        return late
    early = vars(_score(history.first_view, forecast, chart, limits))
    return Scores(**{key: _as_scored(history, early[key], now) for key, now in vars(late).items()})


def _as_scored(history: History, early: np.ndarray, late: np.ndarray) -> np.ndarray:
    assert history.undecided is not None
    return np.where(history.undecided, early, late)


def _score(history: History, forecast: Forecast, chart: Monitor, limits: Limits) -> Scores:
    signal = _signal(history, forecast, chart, limits)
    own_limit = signal.red is not None
    expected, threshold, p_value, level = _as_counts_and_levels(
        history.value,
        history.unit,
        forecast.expected,
        signal.threshold,
        signal.p_value,
        _NO_DAYS if signal.red is None else signal.red,
        (0.0, 0.0) if own_limit else (limits.yellow, limits.red),
        chart.zero_can_alert,
    )
    return Scores(expected, threshold, signal.statistic, p_value, level)


def _signal(history: History, forecast: Forecast, chart: Monitor, limits: Limits) -> Signal:
    """Doubt in the coverage adds to the forecast's error. To any monitor, the excess is smaller."""
    if history.arrival and chart.uses_forecast:
        days = WholeDays(history, forecast.expected, history.arrival)
        return days.so_far(_signal(days.history, forecast, chart, limits))
    if not (history.coverage and history.coverage.doubt.any() and chart.uses_forecast):
        return chart.score(history, forecast, limits)
    expected = forecast.expected
    variance = np.fmax(
        expected * history.unit, 0 if forecast.spread is None else forecast.spread**2
    )
    added = (history.coverage.doubt * expected) ** 2
    widening = np.sqrt(1 + np.divide(added, variance, out=np.zeros(len(added)), where=variance > 0))
    doubted = widening > 1
    value = np.where(doubted, expected + (history.value - expected) / widening, history.value)
    signal = chart.score(replace(history, value=value), forecast, limits)
    wider = expected + (signal.threshold - expected) * widening
    return replace(signal, threshold=np.where(doubted, wider, signal.threshold))


@kernel
def _as_counts_and_levels(
    value: Floats,
    unit: Floats,
    expected: Floats,
    threshold: Floats,
    p_value: Floats,
    own_red: Bools,
    limits: tuple[float, float],
    zero_can_alert: bool,
) -> tuple[Floats, Floats, Floats, Codes]:
    """`own_red` is empty unless the monitor has a limit of its own."""
    days, (yellow, red) = len(value), limits
    threshold, level, scored = threshold / unit, np.zeros(days, np.int8), p_value.copy()
    for t in range(days):  # without branches, and so several days at a time
        grade = Level.YELLOW.value if p_value[t] < yellow else Level.NORMAL.value
        grade = Level.RED.value if p_value[t] < red else grade
        level[t] = Level.UNSCORED.value if np.isnan(p_value[t]) else grade
    for t in range(len(own_red)):
        if own_red[t] and not np.isnan(p_value[t]):
            level[t] = Level.RED
    for t in range(0 if zero_can_alert else days):
        calm = (value[t] == 0) & ~np.isnan(p_value[t])
        threshold[t] = 0.0 if threshold[t] < 0 else threshold[t]
        scored[t], level[t] = 1.0 if calm else scored[t], Level.NORMAL.value if calm else level[t]
    return expected / unit, threshold, scored, level


def _mostly_brief(jobs: Sequence[tuple[History, Method]]) -> bool:
    """Such as go over only the days since a bookmark, or take a plain average of a short series."""
    brief = (
        bool(history.bookmark and history.bookmark.start)
        or (method.is_light and len(history) < LONG)
        for history, method in jobs
    )
    return 2 * sum(brief) > len(jobs)


def prepare_all(plans: Sequence[Plan], raw: Mapping[str, RawSeries]) -> list[Prepared]:
    """`raw` holds the plans' inputs. A plan whose series has no days yet is left out."""
    singles = {one.name: one for plan in plans for one in plan.members or [plan] if one.name in raw}
    pairs = list(zip(singles.values(), with_inputs(list(singles.values()), raw), strict=True))
    brief = sum(len(one) for _, one in pairs) < LONG * len(pairs)
    done = in_parallel(lambda pair: prepare(pair[1], pair[0].options), pairs, brief)
    histories = dict(zip(singles, done, strict=True))
    batch = []
    for plan in plans:
        if members := tuple(histories[one.name] for one in plan.members if one.name in raw):
            summed_up = summed_history(plan.name, members, plan.options)
            batch.append(Prepared(plan, summed_up, members=members))
        elif plan.name in raw:
            batch.append(Prepared(plan, histories[plan.name]))
    return batch


def _jobs(batch: Sequence[Prepared]) -> tuple[list[tuple[Prepared, Method]], bool]:
    """Each series with each of its methods, and whether they are mostly brief."""
    jobs = [(item, method) for item in batch for method in item.plan.methods]
    return jobs, _mostly_brief([(item.history, method) for item, method in jobs])


def _forecasted(job: tuple[Prepared, Method]) -> Forecasted:
    item, method = job
    if item.plan.group is None:
        history, result = item.history, forecast(item.history, method.forecaster)
    else:
        forecasts = [forecast(member, method.forecaster) for member in item.members]
        history, result = combine(item.history, item.members, forecasts, item.plan.group)
    return Forecasted(item.plan, history, method, result, whole=item.whole)


def _scored(item: Forecasted) -> Scored:
    scores = monitor(item.history, item.forecast, item.method.monitor, item.plan.limits)
    if item.plan.group:  # no one count makes a group red: it matters where the cases are
        scores = replace(scores, threshold=np.full(len(item.history), np.nan))
    return Scored(item.plan, item.history, item.method, scores, whole=item.whole)


def forecast_all(batch: Sequence[Prepared]) -> list[Forecasted]:
    return in_parallel(_forecasted, *_jobs(batch))


def monitor_all(batch: Sequence[Forecasted]) -> list[Scored]:
    return in_parallel(_scored, batch, _mostly_brief([(one.history, one.method) for one in batch]))


def score_all(batch: Sequence[Prepared]) -> list[Scored]:
    """Both stages, where the forecasts are not wanted. Each one's memory then serves the next."""
    return in_parallel(lambda job: _scored(_forecasted(job)), *_jobs(batch))
