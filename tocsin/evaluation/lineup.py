"""The methods of a study, each at the limits that it must be run with.

Most monitors give the same p-values at any limit, so one run serves every false-alert rate. A
chart that restarts after an alert does not: were it run at one limit and judged at a stricter
one, it would be wiped before it could alert. It is run at a limit matched to each reported rate.

Other rates use the nearest of those runs, which understates such a chart at 7 and 14 days.
"""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from tocsin.arrays import Bools, Ints
from tocsin.evaluation.options import StudyOptions
from tocsin.evaluation.refitting import forecast_since, is_refitted
from tocsin.evaluation.targets import Target
from tocsin.monitors.base import Level, Limits
from tocsin.scoring.method import parse_method
from tocsin.scoring.stages import Forecasted, Scores, forecast_all, monitor, prepare_all
from tocsin.series import RawSeries

_TWO_DIGITS = (float(f"{digits}e{power}") for power in range(-7, -1) for digits in range(10, 100))
ALERT_RATES = tuple(rate for rate in _TWO_DIGITS if rate <= 0.2)
"""Values of the setting alert_rate, from its least to its greatest."""
COARSE_RATES = (*(float(f"{10 ** (step / 12):.2g}") for step in range(-72, -8)), 0.2)
"""About a fifth apart, for the charts that must solve for their limit at each rate."""


class Lineup:
    """A run is a method with its limits. The arrays of runs have an entry for each method."""

    def __init__(self, target: Target, methods: Sequence[str], options: StudyOptions) -> None:
        self.methods = [parse_method(name, target.plan.step) for name in methods]
        self._step = target.plan.step
        self._refitted = [] if target.plan.group else list(filter(is_refitted, self.methods))
        sharing = {one.forecaster: one.name for one in self.methods if one not in self._refitted}
        sources = [*sharing, *self._refitted]
        self._forecast_of = [
            sources.index(one if one in self._refitted else one.forecaster) for one in self.methods
        ]
        one_each = target.plan.options.overridden({"method": tuple(sharing.values())})
        self._plan = replace(target.plan, options=one_each)
        self.forecasts = self._forecast(target.raw)
        """Each method's forecast without an outbreak."""
        self.unplanted = cache(lambda method, limits: self._score(self.forecasts, method, limits))
        self.runs: list[tuple[int, Limits]] = []

        every = range(len(methods))
        earlier = target.quiet[target.quiet < target.split]
        self.as_set = np.array([self._run(method, target.plan.limits) for method in every])
        self.adopted = [self._limit(method, earlier, options.false_alert_days) for method in every]
        """The limits that give the wanted rate on the earlier half."""
        self.wanted = [self._limit(m, target.quiet, options.false_alert_days) for m in every]
        """Those that give it on all quiet days."""
        self.choosing = self.as_set.copy()
        self.matched = np.repeat(self.as_set[:, None], len(options.reported_days), axis=1)
        for method in filter(self._depends_on_limit, every):
            self.choosing[method] = self._run(method, self.adopted[method])
            for column, days in enumerate(options.reported_days):
                limits = self._limit(method, target.quiet, days)
                self.matched[method, column] = self._run(method, limits)

    def scores(self, raw: Mapping[str, RawSeries], since: int = 0) -> list[Scores]:
        """Every run's scores, from one preparation and one forecast by each forecaster.

        Those before the position `since` may be lacking.
        """
        forecasts = self._forecast(raw, since)
        return [self._score(forecasts, method, limits) for method, limits in self.runs]

    def red(self, method: int, limits: Limits) -> Bools:
        return np.asarray(self.unplanted(method, limits).level == Level.RED)

    def _forecast(self, raw: Mapping[str, RawSeries], since: int = 0) -> list[Forecasted]:
        prepared = prepare_all([self._plan], raw)
        distinct = forecast_all(prepared)
        distinct += [forecast_since(prepared[0], method, since) for method in self._refitted]
        return [distinct[index] for index in self._forecast_of]

    def _score(self, forecasts: Sequence[Forecasted], method: int, limits: Limits) -> Scores:
        item = forecasts[method]
        return monitor(item.history, item.forecast, self.methods[method].monitor, limits)

    def _run(self, method: int, limits: Limits) -> int:
        if (method, limits) not in self.runs:
            self.runs.append((method, limits))
        return self.runs.index((method, limits))

    def _depends_on_limit(self, method: int) -> bool:
        loose, strict = (self.unplanted(method, Limits(rate, True)) for rate in (0.2, 0.001))
        return not np.array_equal(loose.p_value, strict.p_value, equal_nan=True)

    def _limit(self, method: int, days: Ints, false_alert_days: float) -> Limits:
        """The loosest alert rate that makes no more of these days red than the wanted share."""
        allowed = len(days) * self._step.days / false_alert_days
        rates = COARSE_RATES if self._depends_on_limit(method) else ALERT_RATES
        position = bisect_right(
            rates, allowed, key=lambda rate: self.red(method, Limits(rate, True))[days].sum()
        )
        return Limits(rates[max(position - 1, 0)], chosen=True)
