"""Detection and delay in closed form (Lotze and Shmueli 4; Lotze 2).

`size` is the extra cases η of a day, `sigma` the standard deviation σ of the forecast's errors, and
`atfs` the mean days to a false alert, which sets the limit a = Φ⁻¹(1 − 1/ATFS). Errors are
independent and normal with a mean of 0, unless a function says otherwise. `size` may be an array.

Lotze and Shmueli's Eq B.1 misprints Siegmund's formula. The form here is Siegmund's own, and is
tested against the exact run length.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from tocsin.arrays import Floats
from tocsin.errors import InputError
from tocsin.theory.checks import checked_atfs, numbers, spreads


def shewhart_limit(atfs: float) -> float:
    """a, in standard deviations."""
    return float(-ndtri(1 / checked_atfs(atfs)))


def shewhart_detection(size: ArrayLike, sigma: float, atfs: float, size_sd: float = 0.0) -> Floats:
    """The chance of an alert on one day: 1 − Φ((aσ − η)/√(σ² + ν²)), where η has the sd ν."""
    excess = numbers("size", size) - shewhart_limit(atfs) * spreads("sigma", sigma)
    return ndtr(excess / np.hypot(sigma, numbers("size_sd", size_sd)))


def shewhart_delay(size: ArrayLike, sigma: float, atfs: float) -> Floats:
    """The mean days from the start of a lasting step to its alert, (1 − p)/p. The first is 0."""
    return 1 / shewhart_detection(size, sigma, atfs) - 1


def weekday_detection(
    size: ArrayLike,
    sigmas: ArrayLike,
    atfs: float,
    shares: ArrayLike | None = None,
    sigma: float | None = None,
) -> Floats:
    """Σ shareᵢ·(1 − Φ((aσ − η)/σᵢ)): one limit, on days whose errors have the sds `sigmas`.

    The shares are equal by default, and σ is the pooled sd. A size of 0 gives the true rate of
    false alerts, which unequal variances move away from 1/ATFS.
    """
    chances, weights = _by_weekday(size, sigmas, atfs, shares, sigma)
    return chances @ weights


def weekday_delay(
    size: ArrayLike, sigmas: ArrayLike, atfs: float, sigma: float | None = None
) -> Floats:
    """The mean delay on a lasting step that starts on any weekday. `sigmas` are in their order."""
    chances, weights = _by_weekday(size, sigmas, atfs, None, sigma)
    missed, within_a_week = np.ones_like(chances), np.zeros_like(chances)
    for day in range(len(weights)):
        missed *= 1 - np.roll(chances, -day, axis=-1)
        within_a_week += missed
    with np.errstate(divide="ignore"):
        caught = -np.expm1(np.log1p(-chances).sum(axis=-1))
        return np.asarray(within_a_week @ weights / caught)[()]


def _by_weekday(
    size: ArrayLike, sigmas: ArrayLike, atfs: float, shares: ArrayLike | None, sigma: float | None
) -> tuple[Floats, Floats]:
    each = np.atleast_1d(spreads("sigmas", sigmas))
    weights = np.ones(len(each)) if shares is None else numbers("shares", shares)
    if weights.shape != each.shape or not weights.any():
        raise InputError("Give a list of sigmas, and a share for each, not all of them 0.")
    weights = weights / weights.sum()
    pooled = np.sqrt(weights @ each**2) if sigma is None else spreads("sigma", sigma)
    excess = numbers("size", size)[..., None] - shewhart_limit(atfs) * pooled
    return ndtr(excess / each), weights


def ewma_spike_detection(size: ArrayLike, sigma: float, atfs: float, weight: float = 0.4) -> Floats:
    """1 − Φ(a − λη/(σ√(λ/(2 − λ)))): a one-day spike, on a steady EWMA that is never reset."""
    gain = np.sqrt(numbers("weight", weight, 0.02, 1) * (2 - weight))
    return shewhart_detection(gain * numbers("size", size), sigma, atfs)


def chebyshev_limit(sigma: float, atfs: float) -> float:
    """σ√ATFS, in cases: a limit that keeps the ATFS whatever the errors' distribution."""
    return float(spreads("sigma", sigma) * np.sqrt(checked_atfs(atfs)))


def chebyshev_detection(size: ArrayLike, sigma: float, atfs: float) -> Floats:
    """The least chance of passing that limit on one day: 1 − σ²/(η − limit)², or else 0."""
    margin = numbers("size", size) - chebyshev_limit(sigma, atfs)
    return np.asarray(1 - (sigma / np.maximum(margin, sigma)) ** 2)[()]


def siegmund_run_length(limit: float, shift: float = 0.0, allowance: float = 0.5) -> float:
    """A CUSUM's run length, nearly: (e^(−2Δb) + 2Δb − 1)/(2Δ²), Δ = shift − k, b = h + 1.166."""
    b = float(numbers("limit", limit, 0, 50)) + 1.166
    delta = float(numbers("shift", shift) - numbers("allowance", allowance, 0.05, 2))
    if abs(delta) < 1e-7:
        return b**2
    return float((np.expm1(-2 * delta * b) + 2 * delta * b) / (2 * delta**2))
