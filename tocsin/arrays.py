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


def day_number(date: dt.date) -> int:
    return date.toordinal() - _EPOCH.toordinal()


def day_date(day: int) -> dt.date:
    return _EPOCH + dt.timedelta(days=int(day))


def day_numbers(dates: Any) -> Ints:
    """The day of each datetime64 value."""
    return np.asarray(dates).astype("datetime64[D]").astype(np.int64)


def timestamps(days: Ints) -> NDArray[np.datetime64]:
    """Midnight of each day, in pandas' default resolution."""
    return (days * 86_400_000_000).view("datetime64[us]")
