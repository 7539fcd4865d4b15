"""The periodicity plot (Goldenberg et al., 3.3): which cycles a series has.

For each period i, the means of the days that lie i apart are removed. The variance left dips at a
true period and at its multiples. This describes a whole series, and feeds no score.

Unlike in the paper, a centred five-week mean is removed first, as a season would dwarf the week.
Each variance is also divided by its degrees of freedom, so that noise gives a flat line.
"""

import numpy as np

from tocsin.arrays import Floats

LONGEST_PERIOD = 30
FEWEST_CYCLES = 3
SEASON_DAYS = 35


def without_season(values: Floats) -> Floats:
    """The values less their centred five-week mean. An influenza season dwarfs a weekly cycle."""
    known, reach = ~np.isnan(values), SEASON_DAYS // 2
    if not known.any():
        return values
    shifted = values - values[known][0]  # keeps a constant series exact
    sums, sizes = (
        np.convolve(daily, np.ones(SEASON_DAYS))[reach:-reach]
        for daily in (np.where(known, shifted, 0.0), known)
    )
    return np.asarray(shifted - sums / np.maximum(sizes, 1))


def variance_left(values: Floats, longest: int = LONGEST_PERIOD) -> Floats:
    """For periods 1 to `longest`, the share of the variance that is left; NaN if it is unknown.

    Each is divided by its degrees of freedom, or the plot would slope down on plain noise.
    """
    days = np.flatnonzero(~np.isnan(values))
    left = np.full(longest, np.nan)
    if len(days) == 0 or np.ptp(values[days]) == 0:
        return left
    centred = values[days] - values[days].mean()
    squares = centred @ centred
    for period in range(1, min(longest, len(days) // FEWEST_CYCLES) + 1):
        phase = days % period
        sizes, sums = np.bincount(phase), np.bincount(phase, centred)
        removed = np.sum(sums**2 / np.maximum(sizes, 1))
        left[period - 1] = max(squares - removed, 0.0) / (len(days) - np.count_nonzero(sizes))
    return np.asarray(left / left[0])


def main_period(left: Floats, days: int) -> int | None:
    """The period that best repays its means by the Bayesian information criterion, if any does."""
    if np.isnan(left).all():
        return None
    periods = np.arange(1, len(left) + 1)
    squares = np.maximum(left, 1e-12) * np.maximum(days - periods, 1)
    best = int(periods[np.nanargmin(days * np.log(squares) + periods * np.log(days))])
    return best if best > 1 else None
