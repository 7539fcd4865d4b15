"""False alerts that crowd into a few weeks, and so may be an outbreak too slight for a surge.

A method that rightly alerts on each of its days spends its whole allowance of false alerts there.
It then looks worse than one that sleeps through the outbreak, which users must be told.
"""

from typing import NamedTuple

import numpy as np

from tocsin.arrays import Ints, day_date
from tocsin.evaluation.options import StudyOptions
from tocsin.evaluation.timing import Timing
from tocsin.evaluation.trials import Outcome

FEWEST, LEAST_SHARE, TIMES_THE_RATE = 5, 0.25, 4


class Crowd(NamedTuple):
    first: int
    last: int
    alerts: int
    among: int

    def warning(self, method: str) -> str:
        start, end = day_date(self.first), day_date(self.last)
        return (
            f"{self.alerts:,} of the {self.among:,} false alerts of {method} fall between "
            f"{start} and {end}. If that was a real outbreak, the study counts against "
            "the methods that found it. Name all its days at the top of tocsin.toml, as in "
            f"outbreaks = [[{start}, {end}]], and evaluate again."
        )


def false_alert_days(outcome: Outcome, method: int, options: StudyOptions, since: int = 0) -> Ints:
    """The days that alert at the study's rate, among the quiet days from position `since`."""
    run = outcome.matched[method, options.reported_days.index(options.false_alert_days)]
    keys = outcome.quiet_key[run, since:]
    first = np.argsort(keys, kind="stable")[: int(len(keys) / options.false_alert_periods + 1e-9)]
    return np.asarray(outcome.quiet_day[since:][first[np.isfinite(keys[first])]])


def find_crowd(alert_days: Ints, span: int, timing: Timing) -> Crowd | None:
    """The block of days with the most alerts, if that is far more than its part of `span` days."""
    days = np.sort(alert_days)
    ends = np.searchsorted(days, days + timing.block)
    sizes = ends - np.arange(len(days))
    share = max(LEAST_SHARE, TIMES_THE_RATE * timing.block / span)
    if sizes.max(initial=0) < max(FEWEST, share * len(days)):
        return None
    best = int(sizes.argmax())
    last = int(days[ends[best] - 1]) + timing.step.days - 1
    return Crowd(int(days[best]), last, int(sizes[best]), len(days))
