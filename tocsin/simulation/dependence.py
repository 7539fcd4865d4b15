"""Normal noise with the autocorrelation and cross-correlation that counts should show.

Each series' noise is an autoregression of variance 1, and the series share correlated shocks.
Turning noise into counts weakens a correlation, most of all in sparse series, so the noise is
given a stronger one.
"""

from collections.abc import Sequence

import numpy as np

from tocsin.arrays import Bools, Floats

LONGEST_LAG = 28
LEAST_SHARED_DAYS = 14
WARM_UP = 200  # days drawn and thrown away, so that the first day is like any other
_STRONGEST = 0.98


def behind(correlation: Floats | float, first: Floats | float, second: Floats | float) -> Floats:
    """The normal correlation ρ that gives counts of these linearities this correlation.

    It solves r = a₁a₂ρ + b₁b₂ρ² with b² = 1 − a²: the first two terms of the Hermite series.
    """
    linear = np.multiply(first, second)
    square = np.sqrt((1 - np.square(first)) * (1 - np.square(second)))
    root = np.sqrt(np.maximum(linear**2 + 4 * square * correlation, 0))
    return np.asarray(np.clip(2 * correlation / (linear + root), -1, 1))


def autoregress(shocks: Floats, coefficients: Floats) -> Floats:
    """Noise of variance 1 from shocks of variance 1, days last. The warm-up is cut off."""
    from scipy.signal import lfilter

    noise = lfilter([1.0], np.r_[1.0, -coefficients], shocks)
    return np.asarray(noise[..., WARM_UP:] / np.linalg.norm(_response(coefficients)))


def correlated_noise(
    residuals: Floats, linearity: Floats, rng: np.random.Generator
) -> Sequence[Floats]:
    """Fresh noise that is correlated like these residuals: a row a series, NaN for no value."""
    seen = ~np.isnan(residuals)
    filled = np.where(seen, residuals, 0.0)
    models = [_autoregression(*one) for one in zip(filled, seen, linearity, strict=True)]
    responses = np.array([_response(model) for model in models])
    responses /= np.linalg.norm(responses, axis=1, keepdims=True)
    wanted = behind(_cross_correlation(filled, seen), linearity[:, None], linearity)
    # Series with unlike memories keep only this share of their shocks' correlation.
    kept = np.maximum(responses @ responses.T, 0.1)
    mixing = _root(np.clip(wanted / kept, -1, 1))
    shocks = mixing @ rng.standard_normal((len(filled), WARM_UP + filled.shape[1]))
    return [autoregress(row, model) for row, model in zip(shocks, models, strict=True)]


def _response(coefficients: Floats) -> Floats:
    """What one shock adds to each later day."""
    from scipy.signal import lfilter

    return np.asarray(lfilter([1.0], np.r_[1.0, -coefficients], np.eye(1, WARM_UP)[0]))


def _autoregression(residuals: Floats, seen: Bools, linearity: float) -> Floats:
    """Yule-Walker coefficients by Durbin's recursion, of the order that AIC prefers."""
    lags = range(1, min(LONGEST_LAG, int(seen.sum()) // 8) + 1)
    products = np.array([residuals[lag:] @ residuals[:-lag] for lag in lags])
    pairs = np.array([np.count_nonzero(seen[lag:] & seen[:-lag]) for lag in lags])
    variance = max(residuals @ residuals / max(seen.sum(), 1), 1e-12)
    measured = products / np.maximum(pairs, 1) / variance
    wanted = behind(measured, linearity, linearity)
    best = model = np.zeros(0)
    error, gain, best_gain = 1.0, 0.0, 0.0
    for lag in range(len(lags)):
        partial = (wanted[lag] - model @ wanted[:lag][::-1]) / error
        if lag and abs(partial) > _STRONGEST:  # no series has these correlations together
            break
        partial = np.clip(partial, -_STRONGEST, _STRONGEST)
        model = np.r_[model - partial * model[::-1], partial]
        error *= 1 - partial**2
        gain += -pairs[lag] * linearity**4 * np.log(1 - partial**2) - 2
        if gain > best_gain:
            best, best_gain = model, gain
    return best


def _cross_correlation(residuals: Floats, seen: Bools) -> Floats:
    """Over the days that each pair shares. What chance explains shrinks to the average pair's."""
    present = seen.astype(np.float64)
    squares = residuals**2 @ present.T
    measured = residuals @ residuals.T / np.maximum(np.sqrt(squares * squares.T), 1e-12)
    shared = present @ present.T
    weight = shared * (squares * squares.T > 0) * (1 - np.eye(len(shared)))
    average = (weight * measured).sum() / max(weight.sum(), 1)
    chance = (1 - measured**2) ** 2 / np.maximum(shared, 1)
    distance = np.where(shared >= LEAST_SHARED_DAYS, measured - average, 0.0)
    return np.asarray(average + _trust(distance, chance, weight) * distance)


def _trust(distance: Floats, chance: Floats, weight: Floats) -> Floats:
    """The share of all pairs' differences that is not chance, or more for a pair that stands out.

    Among hundreds of series, keeping the chance correlations would echo the real days.
    """
    overall = 1 - (weight * chance).sum() / max((weight * distance**2).sum(), 1e-12)
    own = 1 - 4 * np.log(len(distance)) * chance / np.maximum(distance**2, 1e-12)
    return np.asarray(np.clip(np.maximum(overall, own), 0, 1))


def _root(correlation: Floats) -> Floats:
    """A square root of a valid correlation matrix near this one, which may be singular."""
    np.fill_diagonal(correlation, 1.0)
    values, vectors = np.linalg.eigh(correlation)
    # The symmetric root does not depend on the signs that a machine gives the eigenvectors.
    root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    return np.asarray(root / np.linalg.norm(root, axis=1, keepdims=True))
