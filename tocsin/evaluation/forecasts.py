"""The forecasts of one copy of a series, each made when it is first asked for.

Methods with the same forecaster share its forecast. Farrington's method fits each week anew, and
its limit remembers no earlier forecast. So a trial is spared all fits but those of its outbreak.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from tocsin.forecasters.farrington import FarringtonRegression
from tocsin.history import History
from tocsin.presets.farrington import FarringtonLimit
from tocsin.scoring.method import Method
from tocsin.scoring.plans import Plan
from tocsin.scoring.stages import Forecasted, Prepared, forecast, forecast_all


class Forecasts:
    """`plans` are the `forecasting_plans`. Forecasts before the position `since` may be lacking."""

    def __init__(self, prepared: Prepared, plans: Mapping[str, Plan], since: int) -> None:
        self.prepared, self._plans, self._since = prepared, plans, since
        self._made: dict[tuple[str, ...], Forecasted] = {}

    def by(self, method: Method) -> Forecasted:
        plan = self._plans[method.name]
        if _is_refitted(method) and not plan.group:
            return _forecast_since(self.prepared, method, self._since)
        if (source := plan.options.method) not in self._made:
            (self._made[source],) = forecast_all([replace(self.prepared, plan=plan)])
        return self._made[source]


def forecasting_plans(plan: Plan, methods: Sequence[Method]) -> dict[str, Plan]:
    """For each method's name, the plan with one method alone, whose forecast it takes."""
    sources = {method.forecaster: method.name for method in methods}
    options = {one: plan.options.overridden({"method": (name,)}) for one, name in sources.items()}
    return {method.name: replace(plan, options=options[method.forecaster]) for method in methods}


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
