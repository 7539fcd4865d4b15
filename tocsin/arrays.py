"""Array types, and the one convention for days: whole days since 1970-01-01."""

import datetime as dt
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Codes = NDArray[np.int8]
Bools = NDArray[np.bool_]

_EPOCH = dt.date(1970, 1, 1)
_PER_DAY = {
    np.dtype(f"datetime64[{unit}]"): 86_400 * 1000**power
    for power, unit in enumerate(["s", "ms", "us", "ns"])
}


def day_number(date: dt.date) -> int:
    return date.toordinal() - _EPOCH.toordinal()


def day_date(day: int) -> dt.date:
    return _EPOCH + dt.timedelta(days=int(day))


def day_numbers(dates: Any) -> Ints:
    """The day of each datetime64 value."""
    values = np.asarray(dates)
    if values.dtype in _PER_DAY and values.ndim and not np.isnat(values).any():
        return np.asarray(values.view(np.int64) // _PER_DAY[values.dtype])  # quicker than a cast
    return values.astype("datetime64[D]").astype(np.int64)


def timestamps(days: Ints) -> NDArray[np.datetime64]:
    """Midnight of each day, in pandas' default resolution."""
    return (days * 86_400_000_000).view("datetime64[us]")


def tally(numbers: NDArray[np.integer[Any]], size: int) -> Ints:
    """How often each number below `size` occurs. numpy would first widen them all at once."""
    found, step = np.zeros(size, np.int64), max(size, 1 << 16)
    for start in range(0, len(numbers), step):
        found += np.bincount(numbers[start : start + step], minlength=size)
    return found


def factorized(numbers: NDArray[np.integer[Any]]) -> tuple[Ints, Ints]:
    """Of small numbers from 0 up: each one's place among those that occur, and those in order."""
    occurs = np.zeros(int(numbers.max(initial=0)) + 1, np.bool_)
    occurs[numbers] = True
    return (np.cumsum(occurs) - 1)[numbers], np.flatnonzero(occurs)
