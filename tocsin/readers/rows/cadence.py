"""Recognising by their dates the counts that are weekly, or of longer periods."""

import numpy as np

from tocsin.arrays import Ints
from tocsin.readers.cells.dates import NO_DAY
from tocsin.steps import WEEK, weekdays

IF_DAILY = "If they are daily counts after all, give --assume-daily."
NEEDED = "The methods need daily or weekly counts, so export those."
LINE_LIST_STEPS = 8  # a few visits can fall a week apart by chance
_MOST = 0.85
_BEYOND_CHANCE = 6  # dates on one weekday, however far apart


def usual_weekday(days: Ints) -> int:
    return int(np.bincount(weekdays(days)).argmax())


def are_weekly(days: Ints) -> bool:
    """Of distinct days, in order. One may stray from the weekday, or the weekday may change."""
    steps = np.diff(days)
    if len(steps) < 2 or _are_fortnights(steps):
        return False
    regular = days[weekdays(days) == usual_weekday(days)]
    if np.median(steps) > 2 * WEEK:  # as when weeks without a case have no row
        return len(regular) == len(days) >= _BEYOND_CHANCE and np.gcd.reduce(steps) == WEEK
    strays = len(days) - len(regular)
    few = len(regular) >= 3 and strays <= max(1, (1 - _MOST) * len(days))
    return bool(np.mean(steps % WEEK == 0) >= _MOST or (few and np.median(steps) == WEEK))


def could_be_weekly(days: Ints) -> bool:
    """Where a setting or a header says so, they need only be neither days nor months apart."""
    steps = np.diff(days)
    if are_weekly(days) or not np.any(steps % WEEK):
        return True
    return bool(steps.min() >= 4 and WEEK - 1 <= np.median(steps) <= 2 * WEEK)


def _are_fortnights(steps: Ints) -> bool:
    return bool(len(steps) >= 2 and np.mean(steps == 2 * WEEK) >= _MOST)


def longer_periods(days: Ints, line_list: bool) -> str:
    """Those that are longer than a week."""
    steps = np.diff(np.unique(days[days != NO_DAY]))
    if len(steps) < (LINE_LIST_STEPS if line_list else 2):
        return ""
    months = np.maximum(np.round(steps / 30.44), 1)
    apart = f"counts: its dates are {np.median(steps):.0f} days apart"
    if _are_fortnights(steps):
        return f"fortnightly {apart}"
    monthly = np.mean(np.abs(steps - 30.44 * months) < 3) >= _MOST and np.median(steps) <= 93
    return f"monthly {apart}" if monthly else ""
