"""Counts as shares of a total (Goldenberg et al., 3.1).

A day is missing where its total is absent, 0, or below the count; `total_includes_count = false`
allows the last. Expected values and thresholds are shown as counts again. With `scale = false` the
count is monitored, and the total serves only to find closed days.
"""

import numpy as np

from tocsin.arrays import Codes, Floats
from tocsin.history import Reason
from tocsin.kernels import kernel
from tocsin.series import RawSeries


def total_faults(count: Floats, total: Floats, includes_count: bool) -> Codes:
    """The Reason why each day's share cannot be formed, or 0."""
    below = includes_count & (total < count * (1 - 1e-9))
    faults = np.select(
        [np.isnan(total), total <= 0, below],
        [Reason.NO_TOTAL, Reason.ZERO_TOTAL, Reason.TOTAL_BELOW_COUNT],
    )
    return faults.astype(np.int8)


def join_late_total(raw: RawSeries, faults: Codes, unit: Floats) -> None:
    """Where a column of totals begins after the counts, keep the earlier days as counts, in place.

    Later days become counts at the first total, so the baseline carries over.
    """
    begins = int(np.isnan(raw.total).argmin())
    if not np.isnan(raw.count[:begins]).all():
        usable = raw.total[faults == 0]
        unit *= usable[0] if len(usable) else 1
        faults[:begins], unit[:begins] = 0, 1


@kernel
def is_scaled(unit: Floats) -> bool:
    """Whether a total or a coverage makes the value differ from the count on any day."""
    scaled = False
    for t in range(len(unit)):
        scaled |= unit[t] != 1
    return scaled
