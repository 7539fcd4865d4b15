"""Intervals, by giving random weights to blocks of the calendar (Rubin 1981).

Trials on nearby days meet the same noise, and so do series on the same days, so neither are
independent. A block's weight is the same for every series and method, which makes differences
paired. Thresholds are matched afresh under each set of weights.

The last axis of an array of replicates holds the estimate first, and then the resampled values.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from tocsin.arrays import Bools, Floats, Ints

REPLICATES = 200
_TAIL, _Z = 0.025, 1.959964

Interval = tuple[Floats, Floats, Floats]
"""The estimate, and the ends of its 95% interval."""


class Weights(NamedTuple):
    """Of some days."""

    table: Floats
    """By replicate and block."""
    block: Ints
    """Each day's column in the table."""

    def by_day(self) -> Floats:
        return np.ascontiguousarray(self.table[:, self.block])

    def sums(self, kind: Ints, kinds: int, counted: Bools | None = None) -> Floats:
        """By replicate and kind of day, the weight of all days, or of the `counted`."""
        cells = np.bincount(self.block * kinds + kind, counted, self.table.shape[1] * kinds)
        return np.asarray(self.table @ cells.reshape(-1, kinds))


def weights(days: Ints, seed: int, block_days: int) -> Weights:
    blocks, position = np.unique(days // block_days, return_inverse=True)
    table = np.array([_block_weights(int(block), seed) for block in blocks])
    return Weights(np.ascontiguousarray(table.reshape(-1, REPLICATES + 1).T), position)


@lru_cache(maxsize=4096)
def _block_weights(block: int, seed: int) -> Floats:
    random = np.random.default_rng([seed, 2, block % 2**32])
    return np.asarray(np.r_[1.0, random.exponential(size=REPLICATES)])


def blocks_of(days: Ints, block_days: int) -> frozenset[int]:
    return frozenset(np.unique(days // block_days).tolist())


def interval(replicates: Floats, blocks: int) -> Interval:
    """The central 95%, stretched as Student's t stretches the normal when blocks are few."""
    value, drawn = replicates[..., 0], np.sort(replicates[..., 1:], axis=-1)
    last = np.maximum((~np.isnan(drawn)).sum(axis=-1, keepdims=True) - 1, 0)
    skipped = (last * _TAIL).astype(np.int64)
    low, high = (np.take_along_axis(drawn, end, -1)[..., 0] for end in (skipped, last - skipped))
    freedom = max(blocks - 1, 1)
    stretch = -stdtrit(freedom, _TAIL) / _Z * np.sqrt((freedom + 2) / freedom)
    return (
        value,
        value - stretch * np.maximum(value - low, 0),
        value + stretch * np.maximum(high - value, 0),
    )


def share_interval(replicates: Floats, size: Floats, blocks: int) -> Interval:
    """Never narrower than Wilson's for `size` independent trials: at 0 and 1 nothing varies."""
    value, low, high = interval(replicates, blocks)
    least, most = wilson_interval(value, size)
    return value, np.clip(low, 0, least), np.clip(high, most, 1)


def wilson_interval(value: Floats, size: Floats) -> tuple[Floats, Floats]:
    size = np.maximum(size, 1)
    centre = (value + _Z**2 / (2 * size)) / (1 + _Z**2 / size)
    half = _Z * np.sqrt(np.abs(value * (1 - value)) / size + (_Z / (2 * size)) ** 2)
    half /= 1 + _Z**2 / size
    return np.clip(centre - half, 0, 1), np.clip(centre + half, 0, 1)


def difference_interval(replicates: Floats, size: Floats, blocks: int) -> Interval:
    """For two shares. Even if all trials agree, 3.7 in `size` could still differ."""
    value, low, high = interval(replicates, blocks)
    least = -np.log(_TAIL) / np.maximum(size, 1)
    low, high = np.minimum(low, value - least), np.maximum(high, value + least)
    return value, np.maximum(low, -1), np.minimum(high, 1)
