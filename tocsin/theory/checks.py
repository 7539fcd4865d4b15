"""Checks of the numbers that the formulas are given."""

import numpy as np
from numpy.typing import ArrayLike

from tocsin.arrays import Floats
from tocsin.errors import InputError

LONGEST_ATFS = 1e6


def numbers(name: str, values: ArrayLike, least: float = 0.0, most: float = np.inf) -> Floats:
    """Finite numbers from `least` to `most`."""
    if isinstance(values, float) and least <= values <= most and values < np.inf:
        return np.asarray(values)  # as below, in a tenth of the time
    try:
        array = np.asarray(values, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} is {values!r}. Give a number.") from None
    wrong = array[~(np.isfinite(array) & (array >= least) & (array <= most))]
    if wrong.size:
        span = f"from {least:g} to {most:g}" if most < np.inf else f"of at least {least:g}"
        raise InputError(f"{name} is {wrong[0]:g}. Give a number {span}.")
    return array


def spreads(name: str, values: ArrayLike) -> Floats:
    array = numbers(name, values)
    if not array.all():
        raise InputError(f"{name} is 0. Give a standard deviation above 0.")
    return array


def checked_atfs(atfs: float) -> float:
    return float(numbers("atfs", atfs, 2, LONGEST_ATFS))


def daily_shifts(cases: ArrayLike, sigma: float) -> Floats:
    """An outbreak's daily cases, in standard deviations."""
    daily = np.atleast_1d(numbers("cases", cases))
    if daily.ndim > 1 or not daily.size:
        raise InputError("cases must list the outbreak's extra cases on each of its days.")
    return daily / spreads("sigma", sigma)
