"""Rows that share a series and a date."""

import numpy as np
import pandas as pd

from tocsin.arrays import Bools, Ints
from tocsin.readers.rows.reading import Reading


def duplicates(reading: Reading, days: Ints, sound: Bools) -> tuple[Bools, Bools]:
    """Among sound rows: those that contradict another, and those that repeat an earlier one."""
    rows = reading.rows
    conflict, repeat = np.zeros(len(rows), np.bool_), np.zeros(len(rows), np.bool_)
    key = (rows["series"].cat.codes.to_numpy(np.int64) << 32) + days
    if np.all(key[1:] > key[:-1]):  # as in most files that are sorted by series
        return conflict, repeat
    ordered = np.sort(key[sound])
    twice = ordered[1:][ordered[1:] == ordered[:-1]]
    if len(twice):
        same_day = ["series", "date", *(["as_of"] if "as_of" in rows else [])]
        values = [name for name in ("count", "total") if name in rows]
        suspects = rows[sound & np.isin(key, twice)]
        repeat[suspects.index] = suspects.duplicated(same_day + values)
        # Rows agree or clash as a group, so a copy of a clashing row is set aside with it.
        distinct = pd.Series(~repeat[suspects.index], suspects.index)
        groups = distinct.groupby(
            [suspects[name] for name in same_day], observed=True, dropna=False
        )
        conflict[suspects.index] = groups.transform("sum") > 1
    return conflict, repeat
