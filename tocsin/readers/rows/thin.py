"""Noticing a table of thousands of series that are nearly empty.

That is a thousand series or more, and most of the file's, with under one case in ten days.
"""

import numpy as np

from tocsin.readers.columns.doubts import summed_over_some
from tocsin.readers.columns.layout import Layout
from tocsin.readers.columns.spread import Dated
from tocsin.readers.options import ReadOptions
from tocsin.readers.refusal import as_flags
from tocsin.readers.rows.reading import Reading

MANY = 1000
THIN = 0.1  # cases a day
ENOUGH = 0.5  # cases a day, for the average series of the suggested keys


def thin_cells(reading: Reading, dated: Dated, layout: Layout, options: ReadOptions) -> list[str]:
    """The warning, if it has."""
    if len(reading.keys) < MANY or not layout.keys or not dated.span:
        return []
    codes, counts = reading.rows["series"].cat.codes.to_numpy(), reading.rows["count"].to_numpy()
    most = THIN * len(dated.span)
    some = codes % 16 == 0  # enough to rule out most tables
    if np.median(np.bincount(codes[some] // 16, np.nan_to_num(counts[some]))) >= 2 * most:
        return []
    cases = np.bincount(codes, np.nan_to_num(counts))
    if (thin := int(np.count_nonzero(cases < most))) < max(MANY, len(cases) / 2):
        return []
    spread, columns = dated.spread().by(layout.keys), max(len(layout.counts), 1)
    rows = len(spread) * ENOUGH * len(dated.span) * columns / max(cases.sum(), 1)
    flags = as_flags(summed_over_some(spread, layout.counts, options, rows))
    return [
        f"{reading.name}: {thin:,} of its {len(reading.keys):,} series are nearly empty, with "
        f"under one case in {1 / THIN:.0f} {dated.step.noun}s. An outbreak that is spread over "
        f"them shows in none. To combine them, give {flags}"
    ]
