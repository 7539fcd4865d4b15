"""Student's t for whole degrees of freedom, compiled, since every scored day needs it."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import stdtrit

from tocsin.arrays import Floats
from tocsin.kernels import kernel


@lru_cache(maxsize=64)
def t_points(tail: float, most_freedom: int) -> Floats:
    """Upper points of Student's t, indexed by degrees of freedom."""
    return np.asarray(-stdtrit(np.arange(most_freedom + 1.0), tail))


def t_limit(tail: float, freedom: Floats) -> Floats:
    """The upper `tail` point for each day's degrees of freedom; NaN where those are NaN."""
    index = np.fmax(freedom, 0).astype(np.int64)
    return t_points(tail, 1 << int(index.max(initial=1)).bit_length())[index]


@kernel
def t_tail(statistic: Floats, freedom: Floats) -> Floats:
    """P(T > statistic) for each day, by the series of Abramowitz and Stegun 26.7.3-4.

    Each term is taken for all days in one loop, which the processor does several at a time.
    """
    days = len(statistic)
    tail, term, cos2 = np.empty(days), np.empty(days), np.empty(days)
    whole = np.where(np.isnan(statistic + freedom), 0.0, freedom).astype(np.int64)
    for t in range(days):
        x, n = abs(statistic[t]), float(whole[t])
        cos2[t] = n / (n + x * x)
        root = math.sqrt(1 - cos2[t] if x > 1 else n + x * x)
        sin = root if x > 1 else x / root
        tail[t], term[t] = 0.5, sin * math.sqrt(cos2[t]) / math.pi if whole[t] & 1 else sin / 2
    for t in range(days):
        if whole[t] & 1:
            tail[t] = math.atan2(math.sqrt(whole[t]), abs(statistic[t])) / math.pi
    for k in range(2, whole.max() + 1 if days else 0, 2):
        even, odd = (k - 1) / k, k / (k + 1)
        for t in range(days):
            tail[t] -= term[t] if k <= whole[t] else 0.0
            term[t] *= cos2[t] * (odd if whole[t] & 1 else even) if k <= whole[t] else 1.0
    for t in range(days):
        upper = tail[t] if tail[t] > 1e-5 else _remainder(term[t], cos2[t], whole[t] + 1.0)
        tail[t] = upper if statistic[t] >= 0 else 1 - upper
    return np.where(np.isnan(statistic + freedom), np.nan, tail)


@kernel
def _remainder(term: float, cos2: float, k: float) -> float:
    """Far out, the rest of the series gives the tail without any cancellation."""
    tail = 0.0
    while term > 1e-16 * tail and term > 1e-320:
        tail += term
        term *= cos2 * (k / (k + 1))
        k += 2
    return tail


@kernel
def as_normal(statistic: float, freedom: float) -> float:
    """The normal score with nearly the same tail as a t statistic (Wallace 1959)."""
    size = math.sqrt(freedom * math.log1p(statistic * statistic / freedom))
    return math.copysign(size * (8 * freedom + 1) / (8 * freedom + 3), statistic)


@kernel
def as_student(score: float, freedom: float) -> float:
    """The inverse of `as_normal`."""
    size = score * (8 * freedom + 3) / (8 * freedom + 1)
    return math.copysign(math.sqrt(freedom * math.expm1(size * size / freedom)), score)
