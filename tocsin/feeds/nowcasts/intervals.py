"""Quantiles of final counts, and of their sums over several periods.

What is still to come follows a gamma distribution with the nowcast's mean and variance, shifted
down to leave room for corrections. Its tails are widened to those of Student's t, since the
variance is itself an estimate. In a sum, chance adds up independently, and shocks mostly together.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from tocsin.arrays import Floats, Ints
from tocsin.feeds.nowcasts.replays import USUAL_ERROR
from tocsin.feeds.nowcasts.shares import Shares
from tocsin.feeds.nowcasts.versions import LEVELS

CORRELATION = 0.7  # of neighbouring periods' shocks: they wait for the same deliveries
DEGREES = 5  # of freedom
ROOM = 6.0  # standard deviations below the mean, where all that moves is corrections


class Finals(NamedTuple):
    """For each series and period."""

    so_far: Floats
    mean: Floats
    chance: Floats
    """The part of the variance that is the period's own."""
    shock: Floats
    """The standard deviation of the rest."""
    room: Floats
    """How far below `so_far` it might end."""

    def since(self, column: int) -> "Finals":
        return Finals(*(part[:, column:] for part in self))


def finals_of(counts: Floats, mean: Floats, variance: Floats, shares: Shares) -> Finals:
    chance = np.minimum(variance, mean * shares.unsettled)
    downward = np.minimum(shares.falling / np.maximum(shares.unsettled, 1e-12), 1)
    room = np.maximum(mean * shares.falling, counts - mean) + ROOM * np.sqrt(variance * downward)
    return Finals(counts, mean, chance, np.sqrt(variance - chance), room)


def summed(finals: Finals, overdue: Ints, overhang: Floats) -> Finals:
    """Of the periods that end with each, as many as `overhang` has columns. The first ones go.

    A sum is final when its last period is, and the earlier ones grow by their `overhang` meanwhile.
    `overdue` says how many periods of that each has behind it.
    """
    periods = overhang.shape[1]
    count, mean, chance, shock, room = (running_sums(part, periods) for part in finals)
    shock = CORRELATION * shock**2 + (1 - CORRELATION) * running_sums(finals.shock**2, periods)
    late = np.zeros(count.shape)
    for back in range(1, periods):
        part = slice(periods - 1 - back, -back)
        to_come = overhang[:, [back]] - overhang[:, np.clip(overdue[part], 0, back)]
        late += finals.mean[:, part] * to_come
    shock, fall = np.sqrt(shock + (USUAL_ERROR * late) ** 2), np.maximum(-late, 0)
    return Finals(count, mean + late, chance + np.abs(late), shock, room + fall + ROOM * fall**0.5)


def running_sums(values: Floats, periods: int) -> Floats:
    """Of each row. The first `periods` − 1 columns go."""
    if values.shape[1] < periods:
        return values[:, :0]
    return np.asarray(sliding_window_view(values, periods, axis=1).sum(axis=-1))


def quantiles_of(finals: Finals) -> Floats:
    """A series of whole counts has whole quantiles."""
    so_far, mean, chance, shock, room = (part[..., None] for part in finals)
    variance, to_come = chance + shock**2, np.maximum(mean - so_far + room, 1e-9)
    shape, (shapes, table) = np.log(to_come**2 / np.maximum(variance, 1e-18)), _gamma_quantiles()
    standard = np.concatenate([np.interp(shape, shapes, row) for row in table], axis=-1)
    change = np.where(variance > 0, np.maximum(to_come + standard * variance**0.5, 0) - room, 0)
    fractional = np.any(so_far % 1 > 0, axis=1, keepdims=True)
    return np.asarray(np.maximum(so_far + np.where(fractional, change, change.round()), 0))


@cache
def _gamma_quantiles() -> tuple[Floats, Floats]:
    """Logarithms of shapes, and each level's quantiles in standard deviations from the mean."""
    levels = special.ndtr(special.stdtrit(DEGREES, LEVELS) * np.sqrt(1 - 2 / DEGREES))
    shapes = np.geomspace(1e-4, 1e4, 200)
    return np.log(shapes), (special.gammaincinv(shapes, levels[:, None]) - shapes) / np.sqrt(shapes)
