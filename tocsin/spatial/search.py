"""The best cylinder around each place: a circle, and a run of periods that ends on the newest.

    score  S = C ln(C/B) - (C + r) ln((C + r)/(B + r)) - cost,   r = B² / (V - B)

This is the negative binomial's log-likelihood ratio for C cases where B are expected with variance
V. B takes the day's factor from the places outside the circle, so an outbreak cannot raise its own
expectation. V is the sum of the places' variances, times the cylinder's own dispersion, which
learns what neighbours and successive days have in common.

In C, an earlier day counts in full only as far as its place is still that high. A batch of reports
then signals on its own day, and not for a week.
"""

from typing import NamedTuple

import numpy as np

from tocsin.arrays import Bools, Floats, Ints
from tocsin.kernels import kernel
from tocsin.spatial.baselines import Period
from tocsin.spatial.pace import Pace, keep
from tocsin.spatial.places import Circles

# The rows of the sums: the fields of `Period`, and then EVIDENCE, which is the C of the score.
COUNT, EXPECTED, VARIANCE, ERROR, WEIGHT, PULL, EVIDENCE = range(7)
SIZE_COST = 0.7  # times ln(places): the many large circles must not crowd out the few small ones
BREVITY_COST = 0.3  # times ln(longest / periods): a short run is more often a fluke of reporting
STILL_ORDINARY = 2.0  # standard deviations, up to which an earlier day always counts
OWN_PRIOR = 100.0  # periods in which a cylinder's dispersion was 1, times √length for the overlap
MOST_SURPRISE = 9.0  # variances, or three standard deviations: the most that a period teaches
EXCESS = 16.0  # variances, or four: an outbreak, which must not be learned as noise


class Best(NamedTuple):
    """For each centre. The score is -inf where no cylinder has an excess."""

    score: Floats
    size: Ints
    length: Ints
    """As an index into the lengths."""
    outside: Floats
    """What leaving the circle out of the day's factor multiplies its expected counts by."""


class _Rules(NamedTuple):
    cost: Floats
    prior: Floats
    min_cases: float
    keep: float
    hold: int


class Search:
    def __init__(self, circles: Circles, lengths: Ints, min_cases: float, pace: Pace) -> None:
        self.circles, self.lengths, self.row = circles, lengths, -1
        places, sizes = circles.order.shape
        self.recent = np.zeros((lengths[-1], EVIDENCE, places))
        self.whole_weight = np.zeros(lengths[-1])
        self.past = np.zeros((2, places, sizes, len(lengths)), np.float32)
        self.held = np.zeros((places, sizes), np.int64)
        self.waiting = np.zeros((pace.guard, 2, places, sizes, len(lengths)), np.float32)
        cost = SIZE_COST * np.log(np.arange(1, sizes + 1))[:, None]
        cost = cost + BREVITY_COST * np.log(lengths[-1] / lengths)
        prior = OWN_PRIOR * np.sqrt(lengths)
        self.rules = _Rules(cost, prior, float(min_cases), keep(pace.noise_life), pace.hold)

    def forget(self, places: Bools) -> None:
        self.recent[:, :, places] = 0

    def by_place(self, what: int, members: Ints, length: int) -> Floats:
        """The sums of COUNT or EXPECTED over the newest periods."""
        return np.asarray(self.recent[self._newest_first()[:length, None], what, members].sum(0))

    def _newest_first(self) -> Ints:
        return (self.row - np.arange(len(self.recent))) % len(self.recent)

    def advance(self, period: Period, teaches: bool) -> Best:
        self.row += 1
        slots = self._newest_first()
        self.recent[slots[0]], self.whole_weight[slots[0]] = period[:-1], period.whole_weight
        sums = np.empty((len(period.cases), EVIDENCE + 1, len(self.lengths)))
        _sum_runs(self.recent, slots, self.lengths, sums)
        whole = self.whole_weight[slots].cumsum()[self.lengths - 1]
        size, length = np.zeros((2, len(sums)), np.int64)
        best = Best(np.full(len(sums), -np.inf), size, length, np.ones(len(sums)))
        waiting = self.waiting[self.row % len(self.waiting)]
        _search(sums, whole, self.circles, self.rules, self.past, self.held, waiting, teaches, best)
        return best


@kernel
def _sum_runs(recent: Floats, newest_first: Ints, lengths: Ints, sums: Floats) -> None:
    """For each place, quantity and length. ERROR becomes a variance."""
    total, today = np.empty(EVIDENCE + 1), newest_first[0]
    for i in range(len(sums)):
        total[:], age = 0.0, 0
        now = recent[today, COUNT, i] / max(recent[today, EXPECTED, i], 1e-300)
        for d in range(len(lengths)):
            while age < lengths[d]:
                t, age = newest_first[age], age + 1
                for what in range(EVIDENCE):
                    total[what] += recent[t, what, i]
                mean = recent[t, EXPECTED, i]
                ordinary = mean + STILL_ORDINARY * np.sqrt(recent[t, VARIANCE, i]) + 1
                total[EVIDENCE] += min(recent[t, COUNT, i], max(ordinary, now * mean))
            for what in range(EVIDENCE + 1):
                sums[i, what, d] = total[what] ** 2 if what == ERROR else total[what]


@kernel
def _ratio(count: float, mean: float, variance: float) -> float:
    r = mean * mean / max(variance - mean, 1e-9 * mean)
    return float(count * np.log(count / mean) - (count + r) * np.log1p((count - mean) / (mean + r)))


@kernel
def _search(
    sums: Floats,
    whole: Floats,
    circles: Circles,
    rules: _Rules,
    past: Floats,
    held: Ints,
    waiting: Floats,
    teaches: bool,
    best: Best,
) -> None:
    """One body, since a call that passes arrays costs more than a cylinder does.

    `waiting` has what each cylinder saw a guard band ago, and takes what it sees now. After an
    excess, a circle is `held` for some periods, in which it drops all that waits.
    """
    surplus, periods = past[0], past[1]
    area = np.empty(sums.shape[1:])
    for i in range(len(sums)):
        area[:] = 0.0
        for k in range(circles.order.shape[1]):
            j = circles.order[i, k]
            held[i, k] -= 1
            for what in range(len(area)):
                for d in range(len(whole)):
                    area[what, d] += sums[j, what, d]
            for d in range(len(whole) * circles.whole[i, k]):
                rest = 1 / (whole[d] - area[WEIGHT, d])
                outside = max(1 - area[PULL, d] * rest, 1e-6)
                count, mean = area[EVIDENCE, d], area[EXPECTED, d] * outside
                variance = (area[VARIANCE, d] + area[ERROR, d] * outside) * outside + mean**2 * rest
                if held[i, k] <= 0:
                    surplus[i, k, d] = rules.keep * surplus[i, k, d] + waiting[0, i, k, d]
                    periods[i, k, d] = rules.keep * periods[i, k, d] + waiting[1, i, k, d]
                own = max(1 + surplus[i, k, d] / (periods[i, k, d] + rules.prior[d]), 1.0)
                square, weight = (count - mean) ** 2, teaches / (variance + 1)
                surprise = (square - count + mean - variance) * weight
                waiting[0, i, k, d] = min(surprise, MOST_SURPRISE * own)
                waiting[1, i, k, d] = variance * weight
                if not (area[COUNT, d] >= rules.min_cases and area[COUNT, d] > mean > 0):
                    continue
                if count > mean and surprise > EXCESS * own:
                    held[i, k] = rules.hold
                variance = max(variance * own, mean)
                # The ratio is at most half of Pearson's statistic, which spares most logarithms.
                if square > 2 * variance * (best.score[i] + rules.cost[k, d]):
                    score = _ratio(max(count, mean), mean, variance) - rules.cost[k, d]
                    if score > best.score[i]:
                        best.score[i], best.outside[i] = score, outside
                        best.size[i], best.length[i] = k + 1, d
