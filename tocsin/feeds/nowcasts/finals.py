"""What each period will come to: its count so far, weighed against the periods before it.

    prior     mean μ from the level, its trend and the weekday; variance V = μ + τ² μ²
    evidence  the count y: of a final count n, it has mean p n and variance W = n p u + (doubt p n)²
    final     mean μ + p V (y − p μ) / (p² V + W), variance V W / (p² V + W)

So the prior matters only where little is in. τ follows its recent errors, and widens at once for a
count that it cannot explain, so that an outbreak is not drawn back to the usual level.
The share p never uses that level.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tocsin.arrays import Floats
from tocsin.feeds.nowcasts.faults import LATE_CASES
from tocsin.feeds.nowcasts.mornings import Mornings
from tocsin.feeds.nowcasts.shares import Shares
from tocsin.kernels import kernel
from tocsin.steps import WEEK

MOVE = 0.1  # of a level in one period. Against the chance in its count, that sets the step
LEAST_STEP = 0.05  # so that even a sparse series' level follows within some twenty periods
MOST_STEP = 0.7  # so that even a busy one's rests on more than its last count
TREND_STEP = 0.2  # of the level's step, since a trend takes longer to show than a level
TREND_KEEP = 0.9  # from one period to the next, since no growth lasts
ERROR_KEEP = 0.9  # τ rests on about ten periods
WIDEN = 2.0  # on τ², as the prior's errors run in streaks, and it is safer to lean on the count
SURPRISE = 0.25  # of a squared miss beyond two standard errors, which is added to τ²
LOWEST, FEW = 0.05, 5.0  # cases: a level is never 0, and changes among so few are no trend
LATE_PERIODS = 3  # for longer than that, a busy series' zeros are taken as true
WEEKDAY_HALF_LIFE = 28  # days, so that each weekday has several turns
WEEKDAY_CASES = 10.0  # that draw a weekday's factor towards 1


def final_counts(counts: Floats, shares: Shares, m: Mornings) -> tuple[Floats, Floats]:
    """The mean and the variance, for each series and period."""
    mean, variance = counts.copy(), 0 * counts
    _follow(counts, shares, _weekdays(counts, shares, m), mean, variance)
    return mean, variance


def _weekdays(counts: Floats, shares: Shares, m: Mornings) -> Floats:
    """Each period's usual size beside its week's, from the periods that are mostly in."""
    if m.kinds == 1 or m.periods < WEEK:
        return np.ones(counts.shape)
    whole = np.where(shares.share > 0.5, counts / shares.share, np.nan)
    week, middle = sliding_window_view(whole, WEEK, axis=1).mean(axis=-1), slice(3, m.periods - 3)
    # A busy week says no more than a few times the prior, so that one slip cannot set a factor.
    weight = 0.5 ** (np.arange(week.shape[1])[::-1] / WEEKDAY_HALF_LIFE)
    weight = weight / (1 + week / (3 * WEEKDAY_CASES))
    kinds = np.eye(WEEK)[m.kind[middle]]
    seen, due = (
        np.einsum("st,tk->sk", np.nan_to_num(part * weight), kinds) + WEEKDAY_CASES
        for part in (whole[:, middle], week)
    )
    return np.ascontiguousarray((seen / due)[:, m.kind[: m.periods]])


@kernel
def _follow(
    counts: Floats, shares: Shares, weekday: Floats, mean: Floats, variance: Floats
) -> None:
    share, unsettled, _, doubt = shares
    for s in range(len(counts)):
        level, trend, missed, scale, seen = 0.5, 0.0, 1.0, 1.0, 0
        for t in range(counts.shape[1]):
            y, p, u = counts[s, t], share[s, t], unsettled[s, t]
            if np.isnan(y):
                continue
            mu = max(level, LOWEST) * weekday[s, t]
            # Wide also in a series' first periods, and where the level is known from few cases.
            tau2 = WIDEN * max(missed / scale, 0.0) + MOVE**2 + 4 / (1 + seen) ** 2 + MOVE / mu
            if u > 0 and y == 0 and p * mu > LATE_CASES and t >= counts.shape[1] - LATE_PERIODS:
                mean[s, t], variance[s, t] = mu, mu + tau2 * mu**2
            elif u > 0:
                mean[s, t], variance[s, t] = _weigh(y, p, u, doubt[s, t], mu, tau2)
            if seen > 0:
                missed, scale = _errors(missed, scale, mu, mean[s, t], variance[s, t])
            seen += 1
            level, trend = _moved(mu, mean[s, t], trend, seen)
            level *= (1 + trend) / weekday[s, t]


@kernel
def _weigh(
    y: float, p: float, u: float, doubt: float, mu: float, tau2: float
) -> tuple[float, float]:
    """The mean and variance of one final count."""
    expected = p * mu
    beyond = (y - expected) ** 2 - 4 * (expected + (doubt * expected) ** 2)
    tau2 += SURPRISE * max(beyond, 0.0) / expected**2
    prior, noise = 1 + tau2 * mu, u + doubt**2 * expected * (1 + tau2)  # V / μ and W / (p μ)
    mean = mu + prior * (y - expected) / (p * prior + noise)
    # However little the share is trusted, what is in stays in, and more follows.
    mean = max(mean, y / max(p, 1.0) + 0.5 * max(1 - p, 0.0) * min(y, mu * (1 + tau2 * y)))
    # Cases can follow a zero, so the variance is that of the underlying rate if it is higher.
    rate = max(mean, mu / (1 + tau2 * expected))
    prior, noise = 1 + tau2 * rate, u + doubt**2 * p * rate
    return mean, rate * prior * noise / (p * prior + noise)


@kernel
def _errors(
    missed: float, scale: float, mu: float, mean: float, variance: float
) -> tuple[float, float]:
    """Running sums, whose ratio is the prior's squared relative error beyond chance."""
    weight = 1 / (1 + MOVE * mu) ** 2
    square = min((mean - mu) ** 2, 9 * (mu + mu**2)) + min(variance, mu)
    return ERROR_KEEP * missed + weight * (square - mu), ERROR_KEEP * scale + weight * mu**2


@kernel
def _moved(mu: float, mean: float, trend: float, seen: int) -> tuple[float, float]:
    """The level and its relative trend after one more period. A slip moves them only so far."""
    step = max(1 / seen, min(MOST_STEP, MOVE * mu**0.5), LEAST_STEP)
    if seen <= 3:
        return mu + step * (mean - mu), 0.0
    change = step * min(mean - mu, 3 * mu + FEW)
    growth = max(min(change / (mu + FEW), 0.5), -0.5)
    return mu + change, TREND_KEEP * trend + TREND_STEP * step * growth
