"""Plain facts about one series: its size, its missing days, and its weekday and holiday effects."""

from typing import Any

import numpy as np

from tocsin.arrays import Bools, Floats, day_date
from tocsin.forecasters.adaptive_holt_winters import SCALE_BOUNDS, SCALES
from tocsin.history import History, Reason

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_CLOSED = (Reason.CLOSED, Reason.ZERO_TOTAL)
_DROPPED = (Reason.DROPOUT, Reason.PARTIAL_DROPOUT)


def usual_counts(history: History) -> Floats:
    """The counts of the days that are in baselines; NaN on the others."""
    return np.where(np.isnan(history.baseline), np.nan, history.count)


def traits(history: History) -> dict[str, Any]:
    """An effect is a ratio: 1.2 means 20% more than on an average day, or than usual."""
    counts, days = usual_counts(history), history.calendar
    known = counts[~np.isnan(counts)]
    median = float(np.median(known)) if len(known) else np.nan
    closed, dropped = np.isin(history.reason, _CLOSED), np.isin(history.reason, _DROPPED)
    ordinary = np.where(days.holiday | days.after_holiday, np.nan, counts)
    with_closed = np.where(closed, history.count, counts)
    return {
        "first_date": day_date(days.first_day),
        "last_date": day_date(days.first_day + len(history) - 1),
        "days": len(history),
        "missing_days": int(np.count_nonzero((history.reason != 0) & ~closed & ~dropped)),
        "closed_days": int(closed.sum()),
        "dropout_days": int(dropped.sum()),
        "median": median,
        "scale": SCALES[np.searchsorted(SCALE_BOUNDS, median, "right")] if len(known) else "empty",
        **dict(zip(WEEKDAYS, _weekday_effects(history, ordinary), strict=True)),
        "holiday": _effect(with_closed, ordinary, days.holiday),
        "after_holiday": _effect(with_closed, ordinary, days.after_holiday),
    }


def _weekday_effects(history: History, counts: Floats) -> Floats:
    known = ~np.isnan(counts)
    weekday = history.calendar.weekday[known]
    if not counts[known].any():
        return np.full(7, np.nan)
    seen = np.bincount(weekday, minlength=7)
    means = np.bincount(weekday, counts[known], 7) / np.where(seen > 0, seen, np.nan)
    return np.asarray(means / np.nanmean(means))


def _effect(counts: Floats, ordinary: Floats, special: Bools) -> float:
    """The special days against the same weekday in the two weeks before and after."""
    days = np.flatnonzero(special & ~np.isnan(counts))
    near = np.pad(ordinary, 14, constant_values=np.nan)[days[:, None] + [0, 7, 21, 28]]
    compared = ~np.isnan(near).all(axis=1)
    usual = np.nanmean(near[compared], axis=1).sum()
    return float(counts[days[compared]].sum() / usual) if usual > 0 else np.nan
