"""Recognising counts that are weekly or monthly."""

import numpy as np

from tocsin.arrays import Ints
from tocsin.readers.cells.dates import NO_DAY

IF_DAILY = "If they are daily counts after all, give --assume-daily."


def longer_periods(days: Ints, line_list: bool) -> str:
    """A few visits can fall a week apart by chance, so a line list needs more dates to show it."""
    steps = np.diff(np.unique(days[days != NO_DAY]))
    if len(steps) < (8 if line_list else 2):
        return ""
    months = np.maximum(np.round(steps / 30.44), 1)
    for period, fits, usual in (
        ("weekly", steps % 7 == 0, 14),
        ("monthly", np.abs(steps - 30.44 * months) < 3, 93),
    ):
        if fits.mean() >= 0.85 and np.median(steps) <= usual:
            return f"{period} counts: its dates are {np.median(steps):.0f} days apart"
    return ""
