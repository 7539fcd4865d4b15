"""How far back a method looks, for the methods that forget.

A memory is a number of usable days. Whatever came before that many has no part in a day's result.
It is None where every earlier day counts, or where that is not known. Classes are told apart
exactly, since a subclass may remember more.
"""

from tocsin.forecasters.averages import LongMovingAverage, MovingAverage
from tocsin.forecasters.base import Forecaster
from tocsin.forecasters.sliding_regression import AdaptiveRegression
from tocsin.monitors.base import Monitor
from tocsin.monitors.charts import Cusum, FirCusum
from tocsin.monitors.residuals import ResidualMonitor
from tocsin.monitors.shewhart import Shewhart, ZScore
from tocsin.presets.ears import EarsChart
from tocsin.presets.essence import Essence

EWMA_FADES_IN = 80
"""ESSENCE's slower chart keeps 0.6 of its past a day, and 0.6⁸⁰ is lost in rounding."""

_SWITCH, _ESSENCE_CHART = map(type, Essence().parts())
_SLIDING = (MovingAverage, LongMovingAverage, AdaptiveRegression, _SWITCH)
_CUSUMS = (Cusum, FirCusum)


def forecaster_memory(forecaster: Forecaster) -> int | None:
    # An outlier is replaced by a bound of its own forecast, which looked further back in turn.
    looks_further = any(getattr(forecaster, name, 0) for name in ("equalise", "replace_outliers"))
    return forecaster.days_needed if type(forecaster) in _SLIDING and not looks_further else None


def monitor_memory(chart: Monitor) -> int | None:
    """That of a CUSUM counts back from a day on which its sum stood at 0."""
    if isinstance(chart, ResidualMonitor) and type(chart) in (Shewhart, ZScore, *_CUSUMS):
        return chart.window
    return {EarsChart: 0, _ESSENCE_CHART: EWMA_FADES_IN}.get(type(chart))


def is_cusum(chart: Monitor) -> bool:
    return type(chart) in _CUSUMS
