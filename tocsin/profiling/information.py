"""Normalised mutual information, by histogram and by B-spline bins (Burkom et al.; Daub et al.).

    I(X; Y) = H(X) + H(Y) − H(X, Y)        normalised:  I / ((H(X) + H(Y)) / 2)

B-splines share each value among neighbouring bins. A histogram is the B-spline of order 1.
"""

import numpy as np

from tocsin.arrays import Floats

BINS = 10
HISTOGRAM, SPLINE = 1, 3  # orders


def mutual_information(x: Floats, y: Floats, order: int = HISTOGRAM, bins: int = BINS) -> float:
    """From 0 for unrelated series to 1 for a series against itself, by histogram.

    By B-splines even the latter is well below 1. Days on which either is NaN are left out.
    """
    known = ~np.isnan(x + y)
    if not known.any():
        return np.nan
    if np.ptp(x[known]) == 0 or np.ptp(y[known]) == 0:
        return 0.0
    joint = bin_weights(x[known], order, bins).T @ bin_weights(y[known], order, bins) / known.sum()
    both = _entropy(joint.sum(axis=0)) + _entropy(joint.sum(axis=1))
    return max(2 * (both - _entropy(joint)) / both, 0.0)


def bin_weights(values: Floats, order: int, bins: int) -> Floats:
    """A row for each value, which sums to 1 over bins that span the values' range."""
    top = bins - order + 1
    knots = np.clip(np.arange(bins + order) - order + 1.0, 0, top)
    z = np.minimum((values - values.min()) * top / np.ptp(values), np.nextafter(top, 0))[:, None]
    weights = ((knots[:-1] <= z) & (z < knots[1:])).astype(np.float64)
    for degree in range(1, order):  # Cox and de Boor's recursion
        rise = (z - knots[:-degree]) / np.maximum(knots[degree:] - knots[:-degree], 1)
        weights = rise[:, :-1] * weights[:, :-1] + (1 - rise[:, 1:]) * weights[:, 1:]
    return np.asarray(weights)


def _entropy(shares: Floats) -> float:
    return float(-np.sum(shares[shares > 0] * np.log(shares[shares > 0])))
