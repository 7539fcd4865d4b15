"""Sparing a trial the fits that it never reads.

Farrington's method fits each week anew, and its limit remembers no earlier forecast. A trial needs
only the few weeks of its outbreak, of the hundreds in the series.
"""

from dataclasses import replace

import numpy as np

from tocsin.forecasters.farrington import FarringtonRegression
from tocsin.history import History
from tocsin.presets.farrington import FarringtonLimit
from tocsin.scoring.method import Method
from tocsin.scoring.stages import Forecasted, Prepared, forecast


def is_refitted(method: Method) -> bool:
    return isinstance(method.forecaster, FarringtonRegression) and isinstance(
        method.monitor, FarringtonLimit
    )


def forecast_since(item: Prepared, method: Method, since: int) -> Forecasted:
    """The whole series' forecast from the position `since` on, and perhaps none before."""
    late = _starting_by(item.history, since - method.forecaster.days_needed)
    return Forecasted(item.plan, item.history, method, forecast(late, method.forecaster))


def _starting_by(history: History, week: int) -> History:
    """The fits begin so long after the first value. They learn from the baseline, which stays."""
    first = np.flatnonzero(~np.isnan(history.value[: max(week + 1, 0)])).max(initial=0)
    value = np.where(np.arange(len(history)) < first, np.nan, history.value)
    first_view = history.first_view and _starting_by(history.first_view, week)
    return replace(history, value=value, first_view=first_view)
