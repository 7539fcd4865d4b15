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
    """P(T > statistic) for each day."""
    tail = np.full(len(statistic), np.nan)
    for t in range(len(statistic)):
        if not np.isnan(statistic[t] + freedom[t]):
            upper = _upper_tail(abs(statistic[t]), int(freedom[t]))
            tail[t] = upper if statistic[t] >= 0 else 1 - upper
    return tail


@kernel
def _upper_tail(x: float, freedom: int) -> float:
    """Abramowitz and Stegun 26.7.3-4. Far out, the series' remainder avoids the cancellation."""
    cos2 = freedom / (freedom + x * x)
    sin, odd = math.sqrt(1 - cos2) if x > 1 else x / math.sqrt(freedom + x * x), freedom % 2
    term = sin * math.sqrt(cos2) / math.pi if odd else sin / 2
    tail = math.atan2(math.sqrt(freedom), x) / math.pi if odd else 0.5
    k = 1.0 + odd
    for _ in range(freedom // 2):
        tail -= term
        term *= cos2 * (k / (k + 1))
        k += 2
    if tail > 1e-5:
        return tail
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
