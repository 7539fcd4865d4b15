"""Denoising by the discrete cosine transform (Goldenberg et al., 4.1).

Each day's past window is transformed by the orthonormal DCT-II, and rebuilt from its largest
coefficients. How many is chosen anew each day, by the smallest sum of three errors:

    fit          the window against its denoised form, before the last 28 days     (Eq 2)
    forecast     those 28 days against AR(1) forecasts from denoised windows       (Eq 3)
    smoothness   their denoised values against the same forecasts                  (Eq 4)

Each is a root mean square. The paper prints root sums, in which the longer part would decide.
It also chooses once, on the whole series, which sees the future.
"""

import numpy as np

from tocsin.arrays import Floats, Ints
from tocsin.kernels import kernel
from tocsin.preprocessing.filling import first_known

VALIDATION_DAYS = 28
CANDIDATES = (1, 2, 3, 4, 6, 8, 12, 16, 21, 28, 40, 56)
FIT, FORECAST, SMOOTHNESS = range(3)


def denoise(windows: Floats, coefficients: int | None = None) -> tuple[Floats, Ints]:
    """Denoise the rows of `filling.past_windows`. Also gives the number of coefficients kept.

    A window that is not yet full is cut to a multiple of 28 days, so that few bases are needed.
    """
    candidates = CANDIDATES if coefficients is None else (coefficients,)
    return _denoise(windows, np.array(candidates))


@kernel
def _cosines(size: int) -> Floats:
    basis = np.empty((size, size))
    for k in range(size):
        for i in range(size):
            basis[k, i] = np.sqrt((2 if k else 1) / size) * np.cos(np.pi * k * (i + 0.5) / size)
    return basis


@kernel
def _rebuild(values: Floats, basis: Floats, transposed: Floats, candidates: Ints) -> Floats:
    """A row for each candidate: the values from that many of their largest coefficients."""
    size = len(values)
    weights, rebuilt = np.zeros(size), np.zeros((len(candidates), size))
    for i in range(size):
        for k in range(size):
            weights[k] += transposed[i, k] * values[i]
    taken = 0
    for row in range(len(candidates)):
        for i in range(size if row else 0):
            rebuilt[row, i] = rebuilt[row - 1, i]
        while taken < min(candidates[row], size):
            largest, magnitude = 0, 0.0
            for k in range(size):
                if abs(weights[k]) > magnitude:
                    largest, magnitude = k, abs(weights[k])
            weight, weights[largest], taken = weights[largest], 0.0, taken + 1
            for i in range(size):
                rebuilt[row, i] += weight * basis[largest, i]
    return rebuilt


@kernel
def _next_value(values: Floats) -> float:
    """The AR(1) forecast, by Burg's estimate."""
    mean, products, squares = values.sum() / len(values), 0.0, 0.0
    for i in range(1, len(values)):
        products += 2 * (values[i] - mean) * (values[i - 1] - mean)
        squares += (values[i] - mean) ** 2 + (values[i - 1] - mean) ** 2
    return float(mean + (products / squares * (values[-1] - mean) if squares > 0 else 0.0))


@kernel
def _best(errors: Floats, first: int, today: int) -> int:
    """`errors` holds squares by day, candidate and kind, from the day `first` on."""
    split = max(first, today - VALIDATION_DAYS)
    best, least = 0, np.inf
    for row in range(errors.shape[1]):
        total = np.sqrt(errors[split, row, FIT])
        for kind in (FORECAST, SMOOTHNESS):
            squares = 0.0
            for day in range(split + 1, today + 1):
                squares += errors[day, row, kind]
            total += np.sqrt(squares / max(today - split, 1))
        if total < least:
            best, least = row, total
    return best


@kernel
def _denoise(windows: Floats, candidates: Ints) -> tuple[Floats, Ints]:
    days, width = windows.shape
    denoised, kept = np.full((days, width), np.nan), np.zeros(days, np.int64)
    errors, forecasts = np.zeros((days, len(candidates), 3)), np.zeros(len(candidates))
    basis, first = _cosines(1), days
    transposed = basis
    for t in range(days):
        size = width - first_known(windows[t])
        size -= size % VALIDATION_DAYS if size < width else 0
        if size == 0:
            continue
        if size != len(basis):
            basis, first = _cosines(size), min(first, t)
            transposed = basis.T.copy()
        values = windows[t, width - size :]
        rebuilt = _rebuild(values, basis, transposed, candidates)
        for row in range(len(candidates)):
            squares = 0.0
            for i in range(size):
                squares += (values[i] - rebuilt[row, i]) ** 2
            errors[t, row, FIT] = squares / size
            errors[t, row, FORECAST] = (values[-1] - forecasts[row]) ** 2
            errors[t, row, SMOOTHNESS] = (rebuilt[row, -1] - forecasts[row]) ** 2
            forecasts[row] = _next_value(rebuilt[row])
        best = _best(errors, first, t)
        kept[t] = min(candidates[best], size)
        for i in range(size):
            denoised[t, width - size + i] = rebuilt[best, i]
    return denoised, kept
