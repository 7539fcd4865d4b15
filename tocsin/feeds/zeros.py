"""Recognising a feed that leaves out its zero rows, as a GROUP BY does.

Its rare series show it: they have no zeros, and rows on scattered days only.

A day without a row is then 0, also before a disease's first case. These stay missing: a day that is
absent from the whole of a busy feed, site or series; a day whose row is suppressed or was set
aside; and the days after the feed's last row.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from tocsin.arrays import Bools, Floats
from tocsin.feeds.silence import BUSY, is_steady
from tocsin.series import RawSeries
from tocsin.steps import Step

FEWEST_DAYS = 14
STRAY_ZEROS, STRAY_SHARE = 2, 0.01  # corrections may state a few zeros among many absent days
SMALL = 2  # a series with so few cases on a quarter of its days would have zeros too
RARE, LONGEST_RUN = 0.1, 3  # the share of days with a row, and how many of them come together


def recognised(step: Step) -> str:
    return (
        f"The files leave out their zero rows, so a {step.noun} without a row is taken as 0. If "
        f"such a {step.noun} is missing instead, give --no-absent-is-zero, or set "
        "absent_is_zero = false."
    )


def may_omit_zeros(rows: pd.DataFrame, step: Step) -> bool:
    """A quick look at a table's rows, which rules out most."""
    days = (rows["date"].max() - rows["date"].min()).days // step.days + 1
    absent = days * len(rows["series"].cat.categories) - len(rows)
    return _are_stray(int((rows["count"] == 0).sum()), absent)


def omits_zeros(raw: Mapping[str, RawSeries], first: int, spoken: Bools, by_illness: bool) -> bool:
    """`spoken` has the days from `first` on which the feed has any row."""
    rows = np.bincount(np.flatnonzero(spoken) % 7, minlength=7)
    days_off = (rows <= 0.2 * rows.max()) & (rows.max() >= 5)
    working = ~days_off[np.arange(len(spoken)) % 7]
    zeros = absent = 0
    ends = None
    for one in raw.values():
        zeros += (own := int(np.count_nonzero(one.count == 0)))
        if (
            own > STRAY_ZEROS
            or len(spoken) < FEWEST_DAYS
            or np.count_nonzero(one.reported) >= len(spoken)
        ):
            continue
        whole = one.over(first, len(spoken))
        has_row, counts = whole.reported[working], whole.count[whole.count > 0]
        absent += len(spoken) * (not one.reported.any())  # only such a feed withdraws counts
        if len(counts) == 0 or has_row.all():
            continue
        if has_row[has_row.argmax() :].all():
            ends = _last_days_of_busy(raw) if ends is None else ends
            renamed = any(-1 <= first + whole.reported.argmax() - end <= 3 for end in ends)
            shows_it = by_illness and not renamed and _is_new_disease(counts, has_row)
        else:
            shows_it = _is_scattered(counts, has_row, by_illness)
        absent += shows_it * int(np.count_nonzero(~has_row))
    return _are_stray(zeros, absent)


def _are_stray(zeros: int, absent: int) -> bool:
    few = STRAY_ZEROS if absent >= 4 * FEWEST_DAYS else 0
    return absent > 0 and zeros <= max(few, STRAY_SHARE * absent)


def _is_scattered(counts: Floats, has_row: Bools, by_illness: bool) -> bool:
    runs = np.count_nonzero(np.diff(has_row.astype(np.int8), prepend=0) == 1)
    small = np.quantile(counts, 0.25, method="lower") <= SMALL
    rare = has_row.sum() <= min(RARE * len(has_row), LONGEST_RUN * runs)
    return bool((small and runs > 3) or (rare and (by_illness or counts.min() <= SMALL + 1)))


def _is_new_disease(counts: Floats, has_row: Bools) -> bool:
    """A syndrome's first cases ever, as against a new definition that begins at its usual level."""
    return int(has_row.argmax()) >= FEWEST_DAYS and not is_steady(counts)


def _last_days_of_busy(raw: Mapping[str, RawSeries]) -> set[int]:
    """Of those that have stopped."""
    ends = {
        name: one.first + int(np.flatnonzero(one.reported)[-1])
        for name, one in raw.items()
        if one.reported.any()
    }
    last = max(ends.values())
    stopped = (raw[name] for name, end in ends.items() if end < last)
    return {ends[one.name] for one in stopped if np.nansum(one.count) >= BUSY * one.reported.sum()}
