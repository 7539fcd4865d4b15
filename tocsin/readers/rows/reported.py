"""A line list with a date of report, as the versions of its counts."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tocsin.arrays import Ints, timestamps
from tocsin.output import rows_of
from tocsin.readers.cells.dates import NO_DAY
from tocsin.readers.rows.reading import Reading

LONGEST_GAP = 7  # days


def with_reports(tally: Reading, cells: Ints, days: Ints, reported: Ints, latest: int) -> Reading:
    """Each case has its row of the tally, its day, and the day of its report.

    The whole tally is the version of the last day of report. Earlier ones have a row for a change.
    """
    usable = (reported != NO_DAY) & (reported <= latest)
    usable &= reported <= _last_likely(reported[usable], int(days.max()))
    last = int(max(days.max(), reported[usable].max(initial=days.max())))
    delay = pd.Series(np.where(usable, reported - days, np.nan).clip(0))[
        np.argsort(days, kind="stable")
    ]
    known = days + delay.ffill().fillna(0).sort_index().to_numpy(np.int64)
    added = pd.DataFrame({"cell": cells, "as_of": known})[known < last].value_counts().sort_index()
    so_far = added.groupby("cell").cumsum().reset_index()
    earlier = tally.rows.iloc[so_far["cell"]].assign(
        count=so_far["count"].to_numpy(np.float64), as_of=timestamps(so_far["as_of"].to_numpy())
    )
    final = tally.rows.assign(as_of=timestamps(np.full(len(tally.rows), last)))
    faults = {
        "without a usable date of report, taken to be as late as the case before": ~usable,
        "with a report before the case, taken as known on the day of the case": usable
        & (reported < days),
    }
    told = [
        f"{tally.name}: {rows_of(int(which.sum()))} {fault}."
        for fault, which in faults.items()
        if which.any()
    ]
    rows = pd.concat([final, earlier], ignore_index=True)
    return replace(tally, rows=rows, restated=True, warnings=(*tally.warnings, *told))


def _last_likely(reported: Ints, newest: int) -> int:
    """A few reports long after all others, and after the `newest` case, are slips."""
    days, cases = np.unique(np.r_[newest, reported[reported > newest]], return_counts=True)
    later = np.cumsum(cases[::-1])[::-1][1:]
    gaps = np.flatnonzero((np.diff(days) > LONGEST_GAP) & (later <= max(len(reported) / 100, 1)))
    return int(days[gaps[0] if len(gaps) else -1])
