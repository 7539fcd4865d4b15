"""How counts grow and fall with their delay: a chain ladder, run backwards from the final count.

    rise   r(k, d) = Σ cases added at delay d / Σ counts at d, on mornings of kind k
    fall   f(d)    = Σ cases taken away at d / Σ counts at d
    share  p(a)    = Π (1 − r + f) over the delays after a, each on the morning when it will come

Recent mornings weigh more. A rate is built from coarse to fine, each time multiplied by
(seen + c) / (expected + c), with the cases of nearby delays lending a hand: first the source's
rates, then the series' own pace, its weekdays, and the drift of its latest mornings. So a sparse
series keeps the source's pattern, and a busy one gets its own.

At delays that no period has yet reached, rates are taken to fade as 1 / d².
"""

from typing import NamedTuple

import numpy as np

from tocsin.arrays import Floats
from tocsin.feeds.nowcasts.mornings import Mornings
from tocsin.kernels import kernel

HALF_LIFE = {1: 42.0, 7: 140.0}
DRIFT_HALF_LIFE = {1: 7.0, 7: 28.0}
FULL_WEIGHT = 300.0
PACE_CASES = 10.0
DETAIL_CASES = 30.0
WEEKDAY_CASES = 10.0
CELL_CASES = 30.0
DRIFT_CASES = 30.0
OWN_DRIFT_CASES = 30.0
NEARBY = 0.4
DRIFT_NEARBY = 0.4
POOL_CASES = 3000.0


class Tally(NamedTuple):
    """Weighted sums of cases by series, fit, kind of morning (or just one), and delay."""

    counts: Floats
    rises: Floats
    falls: Floats
    recent_counts: Floats
    recent_rises: Floats


class Rates(NamedTuple):
    """With the axes of a Tally. The rate of rising is pace × weekday × drift."""

    pace: Floats
    weekday: Floats
    drift: Floats
    fall: Floats
    guessed: Floats
    """1 at a delay that has not been seen, and else 0."""

    @property
    def rise(self) -> Floats:
        return np.minimum(self.pace * self.drift * self.weekday, 1.0)


def tally(triangles: Floats, m: Mornings) -> Tally:
    """For each fit, of the mornings up to it."""
    shapes = [(len(triangles), len(m.fits), kinds, m.max_delay + 1) for kinds in (m.kinds, 1)]
    sums = Tally(*(np.zeros(shapes[which]) for which in (0, 0, 1, 0, 1)))
    mornings = np.arange(m.last + 1)
    fit = np.searchsorted(m.fits, mornings)
    lives = np.array([[HALF_LIFE[m.stride]], [DRIFT_HALF_LIFE[m.stride]]])
    _add_steps(triangles, m, fit, 0.5 ** ((m.fits[fit] - mornings) / lives), FULL_WEIGHT, sums)
    for later, kept in enumerate((0.5 ** (np.diff(m.fits) / lives)).T, 1):
        for part, which in zip(sums, (0, 0, 0, 1, 1), strict=True):
            part[:, later] += kept[which] * part[:, later - 1]
    return sums


@kernel
def _add_steps(
    triangles: Floats, m: Mornings, fit: Floats, weights: Floats, full: float, sums: Tally
) -> None:
    for s in range(len(triangles)):
        for t in range(m.periods):
            for d in range(1, min(m.max_delay, m.last - t * m.stride) + 1):
                before, after, morning = (
                    triangles[s, t, d - 1],
                    triangles[s, t, d],
                    t * m.stride + d,
                )
                if before + after > 0:
                    f, k, part = fit[morning], m.kind[morning], full / (full + max(before, after))
                    slow, fast = part * weights[0, morning], part * weights[1, morning]
                    sums.counts[s, f, k, d] += slow * after
                    sums.recent_counts[s, f, k, d] += fast * after
                    sums.rises[s, f, k, d] += slow * max(after - before, 0.0)
                    sums.recent_rises[s, f, 0, d] += fast * max(after - before, 0.0)
                    sums.falls[s, f, 0, d] += slow * max(before - after, 0.0)


def source_rates(sums: Tally, m: Mornings) -> Rates:
    """Of all these series together. A series that sums the others only repeats their pattern."""
    sums = Tally(*(part.sum(axis=0, keepdims=True) for part in sums))
    counts, near = _all_kinds(sums.counts), _nearby(m, NEARBY)
    pace, fall = (_with_tail(moved, counts) for moved in (_all_kinds(sums.rises), sums.falls))
    weekday = _ratio(sums.rises @ near, (sums.counts * pace) @ near, WEEKDAY_CASES)
    weekday *= _ratio(sums.rises, sums.counts * pace * weekday, CELL_CASES)
    drift = _drift(sums, pace * weekday, m, DRIFT_CASES)
    return Rates(pace, weekday, drift, fall, 1.0 * (counts == 0))


def series_rates(sums: Tally, source: Rates, m: Mornings) -> Rates:
    near = _nearby(m, NEARBY)
    pace = _own(_all_kinds(sums.rises), _all_kinds(sums.counts * source.weekday), source.pace, near)
    fall = _own(sums.falls, _all_kinds(sums.counts), source.fall, near)
    expected = sums.counts * pace * source.weekday
    weekday = source.weekday * _ratio(sums.rises @ near, expected @ near, CELL_CASES)
    drift = source.drift * _drift(sums, pace * source.drift * weekday, m, OWN_DRIFT_CASES)
    return Rates(pace, weekday, drift, fall, source.guessed)


def _own(moved: Floats, counts: Floats, rate: Floats, near: Floats) -> Floats:
    """A series' rate at each delay, from its own cases and the source's rate."""
    rate = rate * _ratio(moved.sum(-1), (counts * rate).sum(-1), PACE_CASES)[..., None]
    rate = rate * _ratio(moved @ near, (counts * rate) @ near, PACE_CASES)
    # Not a ratio, so that a series can move at a delay where the source's rate is 0.
    trust = np.maximum(rate, moved / np.maximum(counts, 1.0)) / DETAIL_CASES
    return np.asarray((rate + trust * moved) / (1 + trust * counts))


def _drift(sums: Tally, rate: Floats, m: Mornings, prior_cases: float) -> Floats:
    near = _nearby(m, DRIFT_NEARBY)
    expected = _all_kinds(sums.recent_counts * rate)
    return _ratio(sums.recent_rises @ near, expected @ near, prior_cases)


def _with_tail(moved: Floats, counts: Floats) -> Floats:
    """Rates. Those that were not seen continue the later half of the ones that were."""
    seen, fading = counts > 0, 1 / np.maximum(np.arange(counts.shape[-1]), 1) ** 2
    later = 2 * np.cumsum(seen, axis=-1) > seen.sum(axis=-1, keepdims=True)
    expected = (later * counts * fading).sum(axis=-1, keepdims=True)
    height = (later * moved).sum(axis=-1, keepdims=True) / np.where(expected > 0, expected, 1)
    return np.where(seen, moved / np.where(seen, counts, 1), np.minimum(height * fading, 0.5))


def _nearby(m: Mornings, width: float) -> Floats:
    """How much each delay says of each other: little among the first, and much in the tail."""
    place = np.log(np.maximum(np.ceil((np.arange(m.max_delay + 1) - m.lag) / m.stride), 0.5))
    return np.asarray(np.exp(-0.5 * ((place[:, None] - place) / width) ** 2))


def _ratio(seen: Floats, expected: Floats, prior_cases: float) -> Floats:
    return (seen + prior_cases) / (expected + prior_cases)


def _all_kinds(sums: Floats) -> Floats:
    return np.asarray(sums.sum(axis=2, keepdims=True))
