"""The forecasts of one copy of a series, each made when it is first asked for.

Methods with the same forecaster share its forecast. Farrington's method fits each week anew, and
its limit remembers no earlier forecast. So a trial is spared all fits but those of its outbreak.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tocsin.forecasters.base import Forecaster
from tocsin.forecasters.farrington import FarringtonRegression
from tocsin.history import History
from tocsin.presets.farrington import FarringtonLimit
from tocsin.scoring.method import Method
from tocsin.scoring.plans import Plan
from tocsin.scoring.stages import Forecasted, Prepared, forecast, forecast_all, prepare_all
from tocsin.series import RawSeries


class Forecasts:
    """Those before the position `since` may be lacking."""

    def __init__(self, raw: Mapping[str, RawSeries], plan: Plan, since: int = 0) -> None:
        self.prepared, self._since = prepare_all([plan], raw)[0], since
        self._made: dict[Forecaster, Forecasted] = {}

    def by(self, method: Method) -> Forecasted:
        if _is_refitted(method) and not self.prepared.plan.group:
            return _forecast_since(self.prepared, method, self._since)
        if not (made := self._made.get(method.forecaster)):
            made = self._made[method.forecaster] = _forecast(self.prepared, method)
        return made


def _forecast(item: Prepared, method: Method) -> Forecasted:
    plan, history = item.plan, item.history
    if not plan.group:
        return Forecasted(plan, history, method, forecast(history, method.forecaster))
    alone = replace(plan, options=plan.options.overridden({"method": (method.name,)}))
    return forecast_all([replace(item, plan=alone)])[0]


def _is_refitted(method: Method) -> bool:
    return isinstance(method.forecaster, FarringtonRegression) and isinstance(
        method.monitor, FarringtonLimit
    )


def _forecast_since(item: Prepared, method: Method, since: int) -> Forecasted:
    """The whole series' forecast from the position `since` on, and perhaps none before."""
    late = _starting_by(item.history, since - method.forecaster.days_needed)
    return Forecasted(item.plan, item.history, method, forecast(late, method.forecaster))


def _starting_by(history: History, week: int) -> History:
    """The fits begin so long after the first value. They learn from the baseline, which stays."""
    first = np.flatnonzero(~np.isnan(history.value[: max(week + 1, 0)])).max(initial=0)
    value = np.where(np.arange(len(history)) < first, np.nan, history.value)
    first_view = history.first_view and _starting_by(history.first_view, week)
    return replace(history, value=value, first_view=first_view)
