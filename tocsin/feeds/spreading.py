"""From rows in long form to an array for each series."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tocsin.arrays import Bools, Floats, Ints, day_date, day_numbers
from tocsin.errors import InputError
from tocsin.kernels import kernel
from tocsin.series import RawSeries

LONGEST_SPAN = 150 * 366


def split_rows(rows: pd.DataFrame, covariates: Sequence[str] = ()) -> dict[str, RawSeries]:
    """Spread clean rows (date, series, count, perhaps total), in any order, over the calendar."""
    codes, names = pd.factorize(rows["series"], sort=True)
    columns = ["count", *["total"] * ("total" in rows), *covariates]
    values = {name: rows[name].to_numpy(np.float64, na_value=np.nan) for name in columns}
    return spread_rows(codes, list(names), day_numbers(rows["date"]), values)


def spread_rows(
    codes: Ints, names: Any, days: Ints, values: Mapping[str, Floats], through: int | None = None
) -> dict[str, RawSeries]:
    """Each row has the place of its series in `names`, and the `values` count, total and others.

    A series runs from its first row to its last, or to the day `through`, which no row may pass.
    """
    codes, days = (np.require(one, np.int64, ["C", "W"]) for one in (codes, days))
    first, last, in_order = _spans(codes, days, len(names))
    if through is not None:
        last[:] = through
    _refuse_long_spans(names, first, last)
    ends = np.cumsum(last - first + 1)
    starts = ends - (last - first + 1)
    size = ends[-1] if len(ends) else 0
    offsets, dense = starts - first, in_order and size == len(days)

    def spread(column: np.ndarray) -> Floats:
        if dense:
            return np.array(column)
        spread_out = np.full(size, np.nan)
        _scatter(np.require(column, np.float64, ["C", "W"]), codes, days, offsets, spread_out)
        return spread_out

    others = {name: spread(column) for name, column in values.items()}
    count, total = others.pop("count"), others.pop("total", None)
    no_total = np.full((ends - starts).max(initial=0), np.nan)  # one array serves every series
    reported = np.full(size, dense)
    if not dense:
        _scatter(np.ones(len(days), np.bool_), codes, days, offsets, reported)
    parts = map(slice, starts.tolist(), ends.tolist())
    return {
        str(name): RawSeries(
            str(name),
            day,
            count[part],
            reported[part],
            no_total[: part.stop - part.start] if total is None else total[part],
            {column: own[part] for column, own in others.items()},
        )
        for name, day, part in zip(names, first.tolist(), parts, strict=True)
    }


@kernel
def _spans(codes: Ints, days: Ints, series: int) -> tuple[Ints, Ints, bool]:
    """Each series' first and last day, and whether the rows go by series and then by day."""
    first = np.full(series, np.iinfo(np.int64).max)
    last = np.full(series, np.iinfo(np.int64).min)
    in_order, before = True, 0
    for row in range(len(codes)):
        code, day = codes[row], days[row]
        in_order &= (code >= before) & (day > last[code])
        first[code], last[code], before = min(first[code], day), max(last[code], day), code
    return first, last, in_order


@kernel
def _scatter(values: np.ndarray, codes: Ints, days: Ints, offsets: Ints, into: np.ndarray) -> None:
    for row in range(len(values)):
        into[offsets[codes[row]] + days[row]] = values[row]


@kernel
def highest_of_each_day(codes: Ints, days: Ints, precedence: Ints, series: int) -> Bools:
    """Which rows have the highest precedence of their series and day."""
    first, last, _ = _spans(codes, days, series)
    ends = np.cumsum(last - first + 1)
    offsets, highest = ends - last - 1, np.zeros(ends[-1] if series else 0, np.int64)
    for row in range(len(codes)):
        cell = offsets[codes[row]] + days[row]
        highest[cell] = max(highest[cell], precedence[row])
    holds = np.empty(len(codes), np.bool_)
    for row in range(len(codes)):
        holds[row] = precedence[row] == highest[offsets[codes[row]] + days[row]]
    return holds


def _refuse_long_spans(names: Any, first: Ints, last: Ints) -> None:
    for index in np.flatnonzero(last - first > LONGEST_SPAN).tolist():
        raise InputError(
            f"Series '{names[index]}' runs from {day_date(first[index])} to "
            f"{day_date(last[index])}, which is over 150 years. Correct the mistaken date."
        )
