"""The dispersion φ, the variance over the mean, of a series whose mean ranges widely.

    φ(μ) = 1 + (φ₀ − 1)·(μ/μ₀)^0.6

φ₀ is learned at the usual mean μ₀. The power lies between that of cases which come in clumps, 0,
and that of errors which are a share of the mean, 1.
"""

import math
from typing import NamedTuple

from tocsin.kernels import kernel

POWER = 0.6
FIRST_ERRORS = 6  # until there are so many, the noise is unknown


class Dispersion(NamedTuple):
    usual: float
    log_mean: float
    errors: int


@kernel
def unknown_dispersion() -> Dispersion:
    return Dispersion(1.0, 0.0, 0)


@kernel
def dispersion_at(known: Dispersion, mean: float) -> float:
    return 1 + max(known.usual - 1, 0.0) * math.exp(POWER * (math.log(mean) - known.log_mean))


@kernel
def first_square(error: float, mean: float, phi: float) -> float:
    """So early, an error of half the mean is no outlier."""
    return min(error * error / mean, 9 * phi + mean / 4)


@kernel
def learned(known: Dispersion, square: float, mean: float, rate: float, pace: float) -> Dispersion:
    """`square` is what one week says φ is at that mean. A `pace` below 1 learns less from it."""
    # The first forecasts are the worst, so their errors fade faster than in a plain mean.
    rate = max(rate, 2 / (known.errors + 3))
    at_usual = square / dispersion_at(known, mean) * max(known.usual, 1.0)
    log_mean = known.log_mean + (rate if known.errors else 1.0) * (math.log(mean) - known.log_mean)
    usual = known.usual + pace * rate * (at_usual - known.usual)
    return Dispersion(usual, log_mean, known.errors + 1)
