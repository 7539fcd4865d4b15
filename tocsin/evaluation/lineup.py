"""The methods of a study, each at the limits that it must be run with.

Most monitors give the same p-values at any limit, so one run serves every false-alert rate. A
chart that restarts after an alert does not: were it run at one limit and judged at a stricter
one, it would be wiped before it could alert. It is run at a limit matched to each reported rate.

Other rates use the nearest of those runs, which understates such a chart at 7 and 14 days.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence

import numpy as np

from tocsin.arrays import Bools, Floats, Ints
from tocsin.evaluation.forecasts import Forecasts
from tocsin.evaluation.options import StudyOptions
from tocsin.evaluation.sharing import for_several_limits
from tocsin.evaluation.targets import Target
from tocsin.monitors.base import Level, Limits
from tocsin.scoring.method import parse_method
from tocsin.scoring.stages import Scores, monitor

_TWO_DIGITS = (float(f"{digits}e{power}") for power in range(-7, -1) for digits in range(10, 100))
ALERT_RATES = tuple(rate for rate in _TWO_DIGITS if rate <= 0.2)
"""Values of the setting alert_rate, from its least to its greatest."""
COARSE_RATES = (*(float(f"{10 ** (step / 12):.2g}") for step in range(-72, -8)), 0.2)
"""About a fifth apart, for the charts that must solve for their limit at each rate."""


class Lineup:
    """A run is a method with its limits. The arrays of runs have an entry for each method."""

    def __init__(self, target: Target, methods: Sequence[str], options: StudyOptions) -> None:
        self.methods = [parse_method(name, target.plan.step) for name in methods]
        self.target = target
        self.forecasts = list(map(Forecasts(target.raw, target.plan).by, self.methods))
        """Each method's forecast without an outbreak."""
        self._charts = [for_several_limits(method.monitor) for method in self.methods]
        self._scores: dict[tuple[int, Limits], Scores] = {}
        self.runs: list[tuple[int, Limits]] = []

        every = range(len(methods))
        self._restarting = list(filter(self._depends_on_limit, every))
        earlier = target.quiet[target.quiet < target.split]
        self.as_set = np.array([self._run(method, target.plan.limits) for method in every])
        self.adopted = [self._limit(method, earlier, options.false_alert_days) for method in every]
        """The limits that give the wanted rate on the earlier half."""
        self.wanted = [self._limit(m, target.quiet, options.false_alert_days) for m in every]
        """Those that give it on all quiet days."""
        self.choosing = self.as_set.copy()
        self.matched = np.repeat(self.as_set[:, None], len(options.reported_days), axis=1)
        for method in self._restarting:
            self.choosing[method] = self._run(method, self.adopted[method])
            for column, days in enumerate(options.reported_days):
                limits = self._limit(method, target.quiet, days)
                self.matched[method, column] = self._run(method, limits)

    def unplanted(self, method: int, limits: Limits) -> Scores:
        if (method, limits) not in self._scores:
            item, chart = self.forecasts[method], self._charts[method]
            self._scores[method, limits] = monitor(item.history, item.forecast, chart, limits)
        return self._scores[method, limits]

    def red(self, method: int, limits: Limits) -> Bools:
        return np.asarray(self.unplanted(method, limits).level == Level.RED)

    def _run(self, method: int, limits: Limits) -> int:
        if (method, limits) not in self.runs:
            self.runs.append((method, limits))
        return self.runs.index((method, limits))

    def _depends_on_limit(self, method: int) -> bool:
        loose, strict = (self.unplanted(method, Limits(rate, True)) for rate in (0.2, 0.001))
        return not np.array_equal(loose.p_value, strict.p_value, equal_nan=True)

    def _limit(self, method: int, days: Ints, false_alert_days: float) -> Limits:
        """The loosest alert rate that makes no more of these days red than the wanted share."""
        allowed = len(days) * self.target.plan.step.days / false_alert_days

        def red_days(rate: float) -> int:
            return int(self.red(method, Limits(rate, True))[days].sum())

        if method in self._restarting:
            rates, position = COARSE_RATES, bisect_right(COARSE_RATES, allowed, key=red_days)
        else:
            p_value = self.unplanted(method, self.target.plan.limits).p_value[days]
            rates, position = ALERT_RATES, _rates_within(allowed, p_value, red_days)
        return Limits(rates[max(position - 1, 0)], chosen=True)


def _rates_within(allowed: float, p_value: Floats, red_days: Callable[[float], int]) -> int:
    """How many ALERT_RATES keep to the allowed red days.

    The p-values tell without a search, unless the monitor has a limit of its own.
    """
    told = bisect_right(ALERT_RATES, allowed, key=lambda rate: int(np.sum(p_value < rate)))
    if 0 < told < len(ALERT_RATES):
        within, beyond = map(red_days, ALERT_RATES[told - 1 : told + 1])
        if within <= allowed < beyond:
            return told
    return bisect_right(ALERT_RATES, allowed, key=red_days)
