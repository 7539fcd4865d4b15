"""Raw daily counts, one array per series, and how a frame becomes them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from tocsin.arrays import Bools, Floats, Ints, day_date, day_numbers
from tocsin.errors import InputError

LONGEST_SPAN = 150 * 366


@dataclass(frozen=True)
class RawSeries:
    """One series on consecutive days from `first_day`. NaN stands for no value.

    `reported` tells a row with an empty count from no row. `total` is NaN throughout where the
    series has none.
    """

    name: str
    first_day: int
    count: Floats
    reported: Bools
    total: Floats
    covariates: Mapping[str, Floats] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.count)

    def counts_on(self, first_day: int, days: int, before_start: float = np.nan) -> Floats:
        """The counts on another range of days."""
        position = np.arange(days) + (first_day - self.first_day)
        inside = (position >= 0) & (position < len(self))
        counts = np.where(position < 0, before_start, np.nan)
        counts[inside] = self.count[position[inside]]
        return counts

    def head(self, days: int) -> "RawSeries":
        """The series as it stood after its first `days` days."""
        return replace(
            self,
            count=self.count[:days],
            reported=self.reported[:days],
            total=self.total[:days],
            covariates={name: values[:days] for name, values in self.covariates.items()},
        )


def split_rows(
    rows: pd.DataFrame, covariates: Sequence[str] = (), through: int | None = None
) -> dict[str, RawSeries]:
    """Spread clean rows (date, series, count, perhaps total), in any order, over the calendar.

    A series runs from its first row to its last, or to the day `through`, which no row may pass.
    """
    codes, names = pd.factorize(rows["series"], sort=True)
    days = day_numbers(rows["date"])
    first, last = _spans(codes, days, len(names))
    if through is not None:
        last[:] = through
    _refuse_long_spans(names, first, last)
    ends = np.cumsum(last - first + 1)
    starts = ends - (last - first + 1)
    position = (starts - first)[codes] + days

    def spread(column: str) -> Floats:
        values = np.full(ends[-1] if len(ends) else 0, np.nan)
        if column in rows:
            values[position] = rows[column].to_numpy(np.float64, na_value=np.nan)
        return values

    count, total = spread("count"), spread("total")
    others = {name: spread(name) for name in covariates}
    reported = np.zeros(len(count), np.bool_)
    reported[position] = True
    return {
        str(name): RawSeries(
            str(name),
            int(day),
            count[part],
            reported[part],
            total[part],
            {column: values[part] for column, values in others.items()},
        )
        for name, day, part in zip(names, first, map(slice, starts, ends), strict=True)
    }


def _spans(codes: Ints, days: Ints, series: int) -> tuple[Ints, Ints]:
    first = np.full(series, np.iinfo(np.int64).max)
    last = np.full(series, np.iinfo(np.int64).min)
    np.minimum.at(first, codes, days)
    np.maximum.at(last, codes, days)
    return first, last


def _refuse_long_spans(names: pd.Index, first: Ints, last: Ints) -> None:
    for index in np.flatnonzero(last - first > LONGEST_SPAN).tolist():
        raise InputError(
            f"Series '{names[index]}' runs from {day_date(first[index])} to "
            f"{day_date(last[index])}, which is over 150 years. Correct the mistaken date."
        )
