"""Run lengths and p-values of charts with memory, on standard normal scores z.

CUSUM and EWMA are both S = max(floor, keep·S' + weight·z − drift), restarted after an alert. The
days that a run spends at each level solve an integral equation (Crowder 1987), here by
Gauss-Legendre quadrature. Their sum is the run length, and their shares give the distribution of
S without an outbreak. So the p-value at the limit is exactly one over the run length.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtr, ndtri_exp

from tocsin.arrays import Floats
from tocsin.theory.tails import Tail

_MOST_NODES = 600


@dataclass(frozen=True)
class Recursion:
    keep: float
    weight: float
    drift: float
    floor: float
    restart: float = 0.0

    @classmethod
    def cusum(cls, allowance: float, restart: float = 0.0) -> "Recursion":
        return cls(1.0, 1.0, allowance, 0.0, restart)

    @classmethod
    def ewma(cls, weight: float) -> "Recursion":
        """In its own steady-state standard deviations, with a floor too low to matter."""
        return cls(1 - weight, float(np.sqrt(weight * (2 - weight))), 0.0, -7.0)

    def run_length(self, limit: float, shift: float = 0.0) -> float:
        """Mean days from a restart to an alert, the alert day included, when z has mean `shift`."""
        return float(self.visits(limit, shift).sum())

    def limit(self, run_length: float) -> float:
        """The limit whose mean time to a false alert is `run_length` days."""
        return _limit(self, run_length)

    def p_values(self, statistic: Floats, limit: float) -> Floats:
        """The share of days without an outbreak on which the statistic is at least as high."""
        statistic = np.asarray(statistic)
        found, above = np.ones(statistic.shape), ~(statistic <= self.floor)
        found[above] = self.tail(limit).p_values(statistic[above])
        return found

    def tail(self, limit: float) -> Tail:
        """The distribution of S without an outbreak, when the chart restarts above `limit`."""
        return _tail(self, limit)

    def step(self, limit: float, shift: float) -> tuple[Floats, Floats]:
        """The mean of the next S from each state, and the chance of each move without an alert.

        The states are the restart, the floor, and the quadrature's levels up to the limit.
        """
        half = (limit - self.floor) / 2
        nodes, weights = _quadrature(min(_MOST_NODES, 24 + 8 * int(half / self.weight)))
        levels = self.floor + half * (nodes + 1)
        states = np.concatenate([(self.restart, self.floor), levels])
        means = self.keep * states + self.weight * shift - self.drift
        step = np.zeros((len(states), len(states)))
        step[:, 1] = ndtr((self.floor - means) / self.weight)
        density = np.exp(-0.5 * ((levels - means[:, None]) / self.weight) ** 2)
        step[:, 2:] = density * weights * half / (self.weight * np.sqrt(2 * np.pi))
        return means, step

    def visits(self, limit: float, shift: float = 0.0) -> Floats:
        """The mean days that a run spends in each state."""
        step = self.step(limit, shift)[1]
        identity = np.eye(len(step))
        return np.linalg.solve(identity - step.T, identity[0])


@lru_cache(maxsize=64)
def _quadrature(nodes: int) -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(nodes)


@lru_cache(maxsize=256)
def _limit(chart: Recursion, run_length: float) -> float:
    low, high = chart.floor, max(chart.restart, 0.0) + 1.0
    while 0 < chart.run_length(high) < run_length:
        low, high = high, high * 1.3
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if 0 < chart.run_length(middle) < run_length else (low, middle)
    return high


@lru_cache(maxsize=256)
def _tail(chart: Recursion, limit: float) -> Tail:
    """The limit is among the levels, so that its p-value is exact."""
    means, visits = chart.step(limit, 0.0)[0], chart.visits(limit)
    share = np.maximum(visits, 0) / visits.sum()
    above = limit + chart.weight * np.linspace(0, 30, 301)[1:]
    levels = np.r_[np.linspace(chart.floor, limit, 400), above]
    tails = logsumexp(log_ndtr((means - levels[:, None]) / chart.weight), axis=1, b=share)
    return Tail(levels, -ndtri_exp(np.minimum(tails, -1e-15)))
