"""What each period will come to: its count so far, weighed against the periods before it.

    prior     mean μ from the level and the weekday, variance V = μ + τ² μ²
    evidence  count y, with mean p n and variance W = n p u + (doubt · p n)² for a final count n
    final     mean μ + p V (y − p μ) / (p² V + W), variance V W / (p² V + W)

So the prior matters only where little is in. τ is the size of its recent errors, and widens at
once for a count that it cannot explain, so that an outbreak is not drawn back to the usual level.
What is still to come follows a gamma distribution, shifted to leave room for downward corrections.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from tocsin.arrays import Floats
from tocsin.feeds.nowcasts.mornings import Mornings
from tocsin.feeds.nowcasts.shares import Shares
from tocsin.feeds.nowcasts.versions import LEVELS
from tocsin.kernels import kernel

TUNE = dict(move=0.1, keep=0.93, floor=0.1, surprise=0.5, widen=2.0, trend=0.1, gain=0.6)
CORRELATION = 0.6
TAILS = 6
SPREAD = 1.0
ROOM = 4.0


class Finals(NamedTuple):
    """For each series and period."""

    count: Floats
    mean: Floats
    chance: Floats
    """The part of the variance that is the period's own."""
    shock: Floats
    """The standard deviation of the rest, which its neighbours share in part."""
    room: Floats
    """How far below `count` it might end."""


def finals_of(counts: Floats, shares: Shares, m: Mornings) -> Finals:
    mean, variance = np.empty(counts.shape), np.empty(counts.shape)
    _weigh(counts, shares, _weekdays(counts, shares, m), mean, variance, *TUNE.values())
    chance = np.minimum(variance, mean * shares.unsettled)
    downward = np.minimum(shares.falling / np.maximum(shares.unsettled, 1e-12), 1)
    room = mean * shares.falling + ROOM * np.sqrt(variance * downward)
    return Finals(counts, mean, chance, SPREAD * np.sqrt(variance - chance), room)


def _weekdays(counts: Floats, shares: Shares, m: Mornings) -> Floats:
    """Each period's usual size beside its week's, from the periods that are mostly in."""
    if m.kinds == 1 or m.periods < 7:
        return np.ones(counts.shape)
    whole = np.where(shares.share > 0.5, counts / np.maximum(shares.share, 0.5), np.nan)
    week = sliding_window_view(whole, 7, axis=1).mean(axis=-1)
    weight = 0.5 ** (np.arange(week.shape[1])[::-1] / 28) / (1 + week / 30)
    kinds = np.eye(7)[m.kind[3 : m.periods - 3]]
    seen, due = (np.nan_to_num(part * weight) @ kinds for part in (whole[:, 3:-3], week))
    return np.asarray(((seen + 10) / (due + 10))[:, m.kind[: m.periods]])


@kernel
def _weigh(
    counts, shares, weekday, mean, variance, move, keep, floor, surprise, widen, trend, most
):
    for s in range(len(counts)):
        level, missed, scale, seen, slope = 0.5, 1.0, 1.0, 0, 0.0
        for t in range(counts.shape[1]):
            y, p, u, doubt = (
                counts[s, t],
                shares.share[s, t],
                shares.unsettled[s, t],
                shares.doubt[s, t],
            )
            mean[s, t], variance[s, t] = y, 0 * y
            if np.isnan(y):
                continue
            mu = max(level, 0.05) * weekday[s, t]
            tau2 = widen * max(missed / scale, 0.0) + floor**2 + 4.0 / (1 + seen) ** 2 + 0.1 / mu
            if u > 0:
                if y == 0 and p * mu > 7 and t >= counts.shape[1] - 3:
                    p, u = 0.0, 1.0
                if p > 0:
                    beyond = (y - p * mu) ** 2 - 4 * (p * mu + (doubt * p * mu) ** 2)
                    tau2 += surprise * max(beyond, 0.0) / (p * mu) ** 2
                noise = u + doubt**2 * p * mu
                gain = (1 + tau2 * mu) / (p * (1 + tau2 * mu) + noise)
                mean[s, t] = max(mu + gain * (y - p * mu), 0.0)
                rate = max(mean[s, t], (1 / tau2 + y) / (1 / (tau2 * mu) + p))
                prior, noise = rate * (1 + tau2 * rate), u + doubt**2 * p * rate
                variance[s, t] = prior * noise / (p * prior / rate + noise)
            miss = mean[s, t] - mu
            if seen > 0:
                weight = 1 / (1 + 0.1 * mu) ** 2
                missed = keep * missed + weight * (
                    min(miss**2, 9 * (mu + mu**2)) - mu + min(variance[s, t], mu)
                )
                scale = keep * scale + weight * mu**2
            seen += 1
            step = max(1 / seen, min(most, move * mu**0.5), 0.05)
            change = step * (miss if seen < 3 else min(miss, 3 * mu + 5))
            if seen > 3:
                slope = 0.9 * slope + trend * step * max(min(change / (mu + 5), 0.5), -0.5)
            level = (mu + change) / weekday[s, t] * (1 + slope)


def summed(finals: Finals, periods: int) -> Finals:
    """Of so many periods that end with each. The first `periods` − 1 columns go."""

    def total(values: Floats) -> Floats:
        return np.asarray(sliding_window_view(values, periods, axis=1).sum(axis=-1))

    shock = CORRELATION * total(finals.shock) ** 2 + (1 - CORRELATION) * total(finals.shock**2)
    count, mean, chance, _, room = map(total, finals)
    return Finals(count, mean, chance, np.sqrt(shock), room)


def quantiles_of(finals: Finals) -> Floats:
    """Whole counts change by whole cases."""
    variance = finals.chance + finals.shock**2
    to_come = np.maximum(finals.mean - finals.count + finals.room, 1e-9)
    shapes, table = _gamma_quantiles()
    shape = np.log(to_come**2 / np.maximum(variance, 1e-18))
    standard = np.stack([np.interp(shape, shapes, row) for row in table], axis=-1)
    change = np.maximum(to_come[..., None] + standard * np.sqrt(variance)[..., None], 0)
    change = np.where(variance[..., None] > 0, change - finals.room[..., None], 0)
    whole = np.all(~(finals.count % 1 > 0), axis=1)[:, None, None]
    return np.asarray(
        np.maximum(finals.count[..., None] + np.where(whole, change.round(), change), 0)
    )


@cache
def _gamma_quantiles() -> tuple[Floats, Floats]:
    """Logarithms of shapes, and for each level the quantiles in standard deviations from the mean."""
    levels = special.ndtr(special.stdtrit(TAILS, LEVELS) * np.sqrt(1 - 2 / TAILS))
    shapes = np.geomspace(1e-4, 1e4, 200)
    return np.log(shapes), (special.gammaincinv(shapes, levels[:, None]) - shapes) / np.sqrt(shapes)
