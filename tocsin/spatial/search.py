"""The best cylinder around each place: a circle, and a run of periods that ends on the newest.

    score  S = C ln(C/B) - (C + r) ln((C + r)/(B + r)) - cost,   r = B² / (V - B)

This is the negative binomial's log-likelihood ratio for C cases where B are expected with variance
V. B takes the day's factor from the places outside the circle, so an outbreak cannot raise its own
expectation. V is the sum of the places' variances, times the cylinder's own dispersion, which
learns what neighbours and successive days have in common.
"""

from typing import NamedTuple

import numpy as np

from tocsin.arrays import Bools, Floats, Ints
from tocsin.kernels import kernel
from tocsin.spatial.baselines import Period
from tocsin.spatial.pace import Pace, keep
from tocsin.spatial.places import Circles

COUNT, EXPECTED, VARIANCE, ERROR, WEIGHT, PULL = range(6)
SIZE_COST = 0.7
DAY_COST = 0.3
TUNE = (100.0, 9.0, 16.0, 1.0, 0.0)
LIFE = 1.0
CAP = (2, 1, 1)


class Best(NamedTuple):
    """For each centre. The score is -inf where no cylinder has an excess."""

    score: Floats
    size: Ints
    length: Ints
    """As an index into the lengths."""
    outside: Floats
    """What leaving the circle out of the day's factor multiplies its expected counts by."""


class _Past(NamedTuple):
    """For each centre, size and length."""

    surplus: Floats
    periods: Floats
    held: Floats


class Search:
    def __init__(self, circles: Circles, lengths: Ints, min_cases: float, pace: Pace) -> None:
        self.circles, self.lengths, self.min_cases, self.pace = circles, lengths, min_cases, pace
        places, sizes = circles.order.shape
        self.recent = np.zeros((lengths[-1], 6, places))
        self.whole_weight = np.zeros(lengths[-1])
        self.past = _Past(*np.zeros((3, places, sizes, len(lengths)), np.float32))
        self.waiting = np.zeros((pace.guard, 2, places, sizes, len(lengths)), np.float32)
        self.cost = SIZE_COST * np.log(np.arange(1, sizes + 1))[:, None] + DAY_COST * np.log(
            lengths[-1] / lengths
        )
        self.row = -1

    def forget(self, places: Bools) -> None:
        self.recent[:, :, places] = 0

    def by_place(self, what: int, members: Ints, length: int) -> Floats:
        slots = (self.row - np.arange(length)) % len(self.recent)
        return np.asarray(self.recent[slots[:, None], what, members].sum(0))

    def advance(self, period: Period, teaches: bool) -> Best:
        self.row += 1
        slot = self.row % len(self.recent)
        self.recent[slot], self.whole_weight[slot] = period[:6], period.whole_weight
        newest_first = (slot - np.arange(len(self.recent))) % len(self.recent)
        sums = _windows(self.recent, newest_first, self.lengths)
        if CAP:
            r = self.recent[newest_first]
            now = r[0, COUNT] / np.maximum(r[0, EXPECTED], 1e-12)
            cap = np.maximum(r[:, EXPECTED] + CAP[0] * np.sqrt(r[:, VARIANCE]) + CAP[1], CAP[2] * now * r[:, EXPECTED])
            sums[:, COUNT] = np.minimum(r[:, COUNT], cap).cumsum(0)[self.lengths - 1].T
        whole = self.whole_weight[newest_first].cumsum()[self.lengths - 1]
        size = len(sums)
        best = Best(
            np.full(size, -np.inf),
            np.zeros(size, np.int64),
            np.zeros(size, np.int64),
            np.ones(size),
        )
        waiting = self.waiting[self.row % len(self.waiting)]
        prior = TUNE[0] * np.sqrt(self.lengths)
        _search(
            sums,
            whole,
            self.circles.order,
            self.circles.whole,
            self.cost,
            self.min_cases,
            self.past,
            waiting,
            prior,
            keep(self.pace.noise_life * LIFE),
            teaches,
            self.pace.guard,
            best,
            TUNE,
        )
        return best


@kernel
def _windows(recent: Floats, newest_first: Ints, lengths: Ints) -> Floats:
    """Sums for each place, quantity and length."""
    sums = np.empty((recent.shape[2], 6, len(lengths)))
    for i in range(len(sums)):
        for what in range(6):
            total, age = 0.0, 0
            for d in range(len(lengths)):
                while age < lengths[d]:
                    total += recent[newest_first[age], what, i]
                    age += 1
                sums[i, what, d] = total * total if what == ERROR else total
    return sums


@kernel
def ratio(count: float, mean: float, variance: float) -> float:
    r = mean * mean / max(variance - mean, 1e-9 * mean)
    return float(count * np.log(count / mean) - (count + r) * np.log1p((count - mean) / (mean + r)))


@kernel
def _search(
    sums,
    whole,
    order,
    ends,
    cost,
    min_cases,
    past,
    waiting,
    prior,
    keep,
    teaches,
    guard,
    best,
    tune,
):
    surplus, periods, held = past
    n = len(whole)
    area = np.empty((6, n))
    for i in range(len(order)):
        area[:] = 0
        top = -np.inf
        for k in range(order.shape[1]):
            j = order[i, k]
            for what in range(6):
                for d in range(n):
                    area[what, d] += sums[j, what, d]
            if not ends[i, k]:
                continue
            for d in range(n):
                rest = 1 / (whole[d] - area[WEIGHT, d])
                outside = max(1 - area[PULL, d] * rest, 0.01)
                count, mean = area[COUNT, d], area[EXPECTED, d] * outside
                variance = (
                    area[VARIANCE, d] + area[ERROR, d] * outside
                ) * outside + mean * mean * rest
                if held[i, k, d] > 0:
                    held[i, k, d] -= 1
                else:
                    surplus[i, k, d] = keep * surplus[i, k, d] + waiting[0, i, k, d]
                    periods[i, k, d] = keep * periods[i, k, d] + waiting[1, i, k, d]
                own = max(1 + surplus[i, k, d] / (periods[i, k, d] + prior[d]), tune[3])
                square = (count - mean) ** 2
                scale = teaches / (variance + 1)
                x = (square - count + mean - variance) * scale
                waiting[0, i, k, d] = min(x, tune[1] * own)
                waiting[1, i, k, d] = variance * scale
                if count > mean > 0 and count >= min_cases:
                    if x > tune[2] * own:
                        held[i, k, d] = guard
                    variance = max(variance * own, mean)
                    if square > 2 * variance * (top + cost[k, d]):
                        score = ratio(count, mean, variance) - cost[k, d]
                        if score > top:
                            top = score
                            best.score[i], best.size[i], best.length[i], best.outside[i] = (
                                score,
                                k + 1,
                                d,
                                outside,
                            )
