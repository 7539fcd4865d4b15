"""Days on which a whole feed is absent."""

import numpy as np

from tocsin.arrays import Ints
from tocsin.steps import DAILY, Step


def absent_days(present: Ints) -> Ints:
    """The days between the first and the last that are not among these, which are sorted.

    A weekday that is mostly absent, as in a five-day feed, is no gap.
    """
    if len(present) == 0:
        return present
    absent = np.setdiff1d(np.arange(present[0], present[-1]), present)
    there, away = (np.bincount(days % 7, minlength=7) for days in (present, absent))
    day_off = (away >= 2) & (there <= 0.2 * there.max())
    return np.asarray(absent[~day_off[absent % 7]])


def describe_days(days: Ints, step: Step = DAILY, most: int = 3) -> str:
    """Such as '8 days: 2019-07-31 to 2019-08-06, 2019-09-01'; the newest ranges are named."""
    if len(days) == 0:
        return f"no {step.noun}"
    runs = np.split(days, np.flatnonzero(np.diff(days) > 1) + 1)
    named = [
        " to ".join(dict.fromkeys(str(step.date(day)) for day in (run[0], run[-1])))
        for run in runs[-most:]
    ]
    earlier = ", and earlier ones" if len(runs) > most else ""
    return f"{step.counted(len(days))}: {', '.join(named)}{earlier}"
