"""Recognising counts that are not daily: weekly, monthly or cumulative."""

import numpy as np

from tocsin.arrays import Floats, Ints
from tocsin.errors import InputError
from tocsin.readers.cells.dates import NO_DAY
from tocsin.readers.rows.reading import Reading
from tocsin.readers.vocabulary import CUMULATIVE

_OVERRIDE = "If they are daily counts after all, give --assume-daily."
_FEWEST_DAYS = 21
_MOST_JUDGED = 60


def refuse_longer_periods(days: Ints, place: str, line_list: bool) -> None:
    """A few visits can fall a week apart by chance, so a line list needs more dates to show it."""
    steps = np.diff(np.unique(days[days != NO_DAY]))
    if len(steps) < (8 if line_list else 2):
        return
    months = np.maximum(np.round(steps / 30.44), 1)
    for period, fits, usual in (
        ("weekly", steps % 7 == 0, 14),
        ("monthly", np.abs(steps - 30.44 * months) < 3, 93),
    ):
        if fits.mean() >= 0.85 and np.median(steps) <= usual:
            raise InputError(
                f"{place} holds {period} counts: its dates are {np.median(steps):.0f} days apart. "
                f"The methods need daily counts, so export those. {_OVERRIDE}"
            )


def refuse_running_totals(reading: Reading, columns: list[str]) -> None:
    """`reading` has an equal block of rows for each of these columns of counts."""
    size = len(reading.rows) // len(columns)
    codes = reading.rows["series"].cat.codes.to_numpy()
    dates, counts = reading.rows["date"].to_numpy(), reading.rows["count"].to_numpy()
    for number, name in enumerate(columns):
        block = slice(number * size, (number + 1) * size)
        most = max(_MOST_JUDGED // len(columns), 3)
        if CUMULATIVE.within(name) or _mostly_running(
            codes[block], dates[block], counts[block], most
        ):
            raise InputError(
                f"{reading.name}: '{name}' holds cumulative counts, which only ever grow. The "
                "methods need each day's new counts: export those, or choose other columns with "
                f"--count-column or --ignore-column. {_OVERRIDE}"
            )


def _mostly_running(codes: np.ndarray, dates: np.ndarray, counts: Floats, most: int) -> bool:
    if len(codes) < _FEWEST_DAYS:
        return False
    rows = np.flatnonzero(codes < int(codes.min()) + most)
    rows = rows[~np.isnan(counts[rows]) & ~np.isnat(dates[rows])]
    verdicts = []
    for code in np.unique(codes[rows]):
        own = rows[codes[rows] == code]
        days, first = np.unique(dates[own], return_index=True)
        if len(days) >= _FEWEST_DAYS and len(days) > len(own) / 2 and np.ptp(counts[own]) > 0:
            verdicts.append(is_running_total(counts[own[first]]))
    return 2 * sum(verdicts) > len(verdicts)


def is_running_total(counts: Floats) -> bool:
    """Whether the steps look like daily counts, and the values themselves do not.

    A growing epidemic may never fall either. But its second differences carry the noise of its
    level, with a variance of six times the level or more, and those of a running total only that
    of one day's new cases. A smooth curve has no noise, and is no running total.
    """
    steps = np.diff(counts)
    if np.sum(steps > 0) < 10 or np.sum(steps < 0) > 0.04 * np.sum(steps > 0):
        return False
    bends = np.diff(steps)
    signs = np.sign(bends[bends != 0])
    jagged = np.sum(signs[1:] != signs[:-1]) >= 0.4 * len(signs) and np.sum(bends <= -2) >= 2
    too_quiet = np.median(bends**2 / np.maximum(counts[1:-1], 1)) < 0.6
    return bool(jagged and (too_quiet or len(counts) >= 90))
