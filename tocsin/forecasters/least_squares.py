"""Least squares from cross-products, for fits that grow by a day at a time.

`gram` holds the upper triangle of [X y]'W[X y]. Terms are swept out in their order, and one that
the earlier terms already explain is dropped, so a singular design is ordinary input.
"""

import numpy as np

from tocsin.arrays import Floats
from tocsin.kernels import kernel

COLLINEAR = 1e-9


@kernel
def add_row(gram: Floats, terms: Floats, value: float, weight: float) -> None:
    """A negative weight takes a row out again."""
    last = len(terms)
    for i in range(last):
        if terms[i] != 0:
            weighted = weight * terms[i]
            for k in range(i, last):
                gram[i, k] += weighted * terms[k]
            gram[i, last] += weighted * value
    gram[last, last] += weight * value * value


@kernel
def _eliminate(gram: Floats, term: int) -> None:
    for i in range(term + 1, len(gram)):
        share = gram[term, i] / gram[term, term]
        for k in range(i, len(gram)):
            gram[i, k] -= share * gram[term, k]


@kernel
def new_intercept(gram: Floats) -> None:
    """The rows so far keep an intercept of their own, and go on informing the other terms."""
    if gram[0, 0] > 0:
        _eliminate(gram, 0)
    for k in range(len(gram)):
        gram[0, k] = 0.0


@kernel
def _sweep(gram: Floats, today: Floats, most: int) -> Floats:
    """The triangular factor, with 0 on the diagonal for each term that is left out."""
    factor, used = gram.copy(), 0
    for j in range(len(today)):
        if used < most and not np.isnan(today[j]) and factor[j, j] > COLLINEAR * abs(gram[j, j]):
            _eliminate(factor, j)
            used += 1
        else:
            factor[j, j] = 0.0
    return factor


@kernel
def predict(gram: Floats, today: Floats, most: int) -> tuple[float, float, float, int]:
    """Today's fit, its leverage, the residual sum of squares, and the number of terms used.

    The fit is that of the regression without the terms that are NaN today, and on at most `most`.
    """
    factor, left, last = _sweep(gram, today, most), today.copy(), len(today)
    fitted, leverage, used = 0.0, 0.0, 0
    for j in range(last):
        if factor[j, j] > 0:
            share = left[j] / factor[j, j]
            fitted += share * factor[j, last]
            leverage += share * left[j]
            used += 1
            for i in range(j + 1, last):
                left[i] -= share * factor[j, i]
    return fitted, leverage, max(factor[last, last], 0.0), used


@kernel
def solve(gram: Floats, usable: Floats, most: int) -> Floats:
    """The coefficients: 0 for a term that is dropped, or NaN in `usable`."""
    factor, last = _sweep(gram, usable, most), len(usable)
    coefficients = np.zeros(last)
    for j in range(last - 1, -1, -1):
        if factor[j, j] > 0:
            left = factor[j, last]
            for i in range(j + 1, last):
                left -= factor[j, i] * coefficients[i]
            coefficients[j] = left / factor[j, j]
    return coefficients
