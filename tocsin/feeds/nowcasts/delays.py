"""How counts rise and fall with their delay: a chain ladder, by the kind of day of the report.

    rise  r(k, d) = Σ cases added at delay d / Σ cases already in, on mornings of kind k
    fall  f(d)    = Σ cases taken away at delay d / Σ counts at d
    drift         = cases added on the latest mornings / those that r expects

Recent mornings weigh more. A rate is built from coarse to fine, each time multiplied by
(seen + c) / (expected + c), with nearby delays lending their cases: first the source's rates, then
a series' own pace, weekdays and drift. So a sparse series keeps the source's pattern, and a busy
one gets its own. As r is an odds, each cell of those sums weighs 1 / (1 + r), as in Mantel and
Haenszel's odds ratio. At delays that no period has yet reached, rates are taken to fade as 1 / d².
"""

from typing import NamedTuple

import numpy as np

from tocsin.arrays import Floats, Ints
from tocsin.feeds.nowcasts.mornings import Mornings
from tocsin.kernels import kernel
from tocsin.steps import DAY, WEEK

HALF_LIFE = {DAY: 42.0, WEEK: 280.0}  # in days; long, as each weekday needs several turns
DRIFT_HALF_LIFE = {DAY: 4.0, WEEK: 14.0}  # a backlog builds within a few deliveries
FULL_WEIGHT = 3000.0  # cases. Beyond that a count errs by shocks, not chance, and says little more
BROAD_CASES, FINE_CASES = 10.0, 20.0  # c, for which a difference of about 1/√c is plausible
NEARBY = 0.8  # in the logarithm of the delay: up to about twice or half as long
UNSEEN_CASE = 0.25  # that may yet come at a delay that has always been empty


class Tally(NamedTuple):
    """Weighted sums of cases by series, fit, kind of morning (or all as one), and delay."""

    kept: Floats
    rises: Floats
    falls: Floats
    recent_kept: Floats
    recent_rises: Floats


class Rates(NamedTuple):
    """With the axes of a Tally. r is pace × weekday."""

    pace: Floats
    weekday: Floats
    drift: Floats
    fall: Floats
    unseen: Floats
    """1 at a delay that the source has not shown yet, and else 0."""
    variance: Floats
    """That the source's few cases leave in log(1 + r), by Greenwood's formula."""


def tally(triangles: Floats, m: Mornings) -> Tally:
    """For each fit, of the mornings up to it."""
    shapes = [(len(triangles), len(m.fits), n, m.horizon + 1) for n in (m.kinds, 1)]
    sums = Tally(*(np.zeros(shapes[name == "falls"], np.float32) for name in Tally._fields))
    mornings = np.arange(m.last + 1)
    fit = np.searchsorted(m.fits, mornings)
    lives = np.array([[HALF_LIFE[m.stride]], [DRIFT_HALF_LIFE[m.stride]]])
    _add_steps(triangles, m, fit, 0.5 ** ((m.fits[fit] - mornings) / lives), sums)
    for later, (slow, fast) in enumerate((0.5 ** (np.diff(m.fits) / lives)).T.tolist(), 1):
        for part, left in zip(sums, (slow, slow, slow, fast, fast), strict=True):
            part[:, later] += left * part[:, later - 1]
    return sums


@kernel
def _add_steps(triangles: Floats, m: Mornings, fit: Ints, weights: Floats, sums: Tally) -> None:
    kept, rises, falls, recent_kept, recent_rises = sums
    kind, stride, horizon = m.kind, m.stride, m.horizon
    for s in range(len(triangles)):
        for t in range(triangles.shape[1]):
            for d in range(1, min(horizon, len(fit) - 1 - t * stride) + 1):
                before, after, morning = triangles[s, t, d - 1], triangles[s, t, d], t * stride + d
                if not before + after > 0:
                    continue
                part = FULL_WEIGHT / (FULL_WEIGHT + max(before, after))
                slow, fast = part * weights[0, morning], part * weights[1, morning]
                f, k = fit[morning], kind[morning]
                kept[s, f, k, d] += slow * min(before, after)
                recent_kept[s, f, k, d] += fast * min(before, after)
                if after > before:
                    rises[s, f, k, d] += slow * (after - before)
                    recent_rises[s, f, k, d] += fast * (after - before)
                elif after < before:
                    falls[s, f, 0, d] += slow * (before - after)


def source_rates(sums: Tally, m: Mornings) -> Rates:
    """Of all these series together. A series that sums the others only repeats their pattern."""
    sums, near = Tally(*(part.sum(axis=0, keepdims=True) for part in sums)), _nearness(m)
    kept, rises = (part.sum(axis=2, keepdims=True) for part in (sums.kept, sums.rises))
    seen = kept + rises > 0
    pace, fall = _with_tail(rises, kept, seen), _with_tail(sums.falls, kept + rises, seen)
    weekday = _weekday(sums, pace, BROAD_CASES, near)
    weekday *= _weekday(sums, pace * weekday, FINE_CASES)
    drift = _drift(sums, pace * weekday, near)
    variance = seen * pace / (1 + pace) / (kept + 1)
    return Rates(pace, weekday, drift, fall, (~seen).astype(np.float32), variance)


def series_rates(sums: Tally, source: Rates, m: Mornings) -> Rates:
    near, weight = _nearness(m), 1 / (1 + source.pace * source.weekday)
    rises, kept = _all_kinds(sums.rises, weight), _all_kinds(sums.kept, weight * source.weekday)
    pace = _own(rises, kept, source.pace, near)
    fall = _own(sums.falls, (sums.kept + sums.rises).sum(axis=2, keepdims=True), source.fall, near)
    weekday = source.weekday * _weekday(sums, pace * source.weekday, FINE_CASES, near)
    drift = source.drift * _drift(sums, pace * source.drift * weekday, near)
    return Rates(pace, weekday, drift, fall, source.unseen, source.variance)


def _own(moved: Floats, base: Floats, rate: Floats, near: Floats) -> Floats:
    """A series' rate at each delay, from its own cases and the source's rate."""
    rate = rate * _ratio(moved.sum(-1), (base * rate).sum(-1), BROAD_CASES)[..., None]
    rate = rate * _ratio(moved, base * rate, BROAD_CASES, near)
    # Not a ratio, so that a series can move at a delay where the source's rate is 0.
    trust = np.maximum(rate, moved / np.maximum(base, FINE_CASES)) / FINE_CASES
    return np.asarray((rate + trust * moved) / (1 + trust * base))


def _weekday(sums: Tally, rate: Floats, cases: float, near: Floats | None = None) -> Floats:
    weight = 1 / (1 + rate)
    return _ratio(sums.rises * weight, sums.kept * (rate * weight), cases, near)


def _drift(sums: Tally, rate: Floats, near: Floats) -> Floats:
    weight = 1 / (1 + rate)
    expected = _all_kinds(sums.recent_kept, rate * weight)
    return _ratio(_all_kinds(sums.recent_rises, weight), expected, FINE_CASES, near)


def _with_tail(moved: Floats, base: Floats, seen: np.ndarray) -> Floats:
    """Rates. Those that were not seen continue the later half of the ones that were."""
    fading = 1 / np.maximum(np.arange(base.shape[-1], dtype=np.float32), 1) ** 2
    later = 2 * np.cumsum(seen, axis=-1) > seen.sum(axis=-1, keepdims=True)
    base = base + UNSEEN_CASE
    height = (later * moved).sum(-1, keepdims=True) / (
        (later * base * fading).sum(-1, keepdims=True) + fading[-1]
    )
    return np.where(seen, moved / base, np.minimum(height * fading, 1))


def _nearness(m: Mornings) -> Floats:
    """How much each delay says of each other: little among the first, and much in the tail."""
    place = np.log(np.maximum(np.ceil((np.arange(m.horizon + 1) - m.lag) / m.stride), 0.5))
    return np.asarray(np.exp(-0.5 * ((place[:, None] - place) / NEARBY) ** 2), np.float32)


def _ratio(seen: Floats, expected: Floats, cases: float, near: Floats | None = None) -> Floats:
    if near is not None:
        # A product for each series, so that its rounding does not depend on the other series.
        rows = (len(seen), seen.shape[1] * seen.shape[2], len(near))
        seen, expected = ((x.reshape(rows) @ near).reshape(x.shape) for x in (seen, expected))
    return (seen + cases) / (expected + cases)


def _all_kinds(sums: Floats, weights: Floats) -> Floats:
    return np.asarray(np.einsum("...kd,...kd->...d", sums, weights)[:, :, None])
