"""A file's own rows for some series and days."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from tocsin.readers.columns.keys import JOIN, groups_of
from tocsin.readers.columns.layout import lay_out
from tocsin.readers.columns.names import Labels, labels_of, renamed
from tocsin.readers.file import chosen_rows
from tocsin.readers.formats.loading import Opened
from tocsin.readers.options import ReadOptions
from tocsin.readers.rows.shapes import series_name


def rows_behind(
    path: Path, options: ReadOptions, wanted: Callable[[Labels, int], bool], days: range
) -> pd.DataFrame:
    """As text, with their lines. They are those that were counted: after `where`, and a visit once.

    `wanted` is asked about each series and day that has a row.
    """
    _, dated, shape, _, unmet = chosen_rows(Opened(path).table(options), options)
    if unmet:
        return pd.DataFrame()
    layout, table = lay_out(dated, shape, options), dated.table
    groups, values = groups_of(table, layout.keys, len(table))

    def is_wanted(group: int, day: int) -> bool:
        keys = values[group]
        names = [series_name(keys, column, layout) for column in layout.counts]
        each = names or [JOIN.join(keys.values()) or "count"]
        return any(wanted(labels_of(*renamed(name, keys, options.aliases)), day) for name in each)

    rows = np.flatnonzero((dated.days >= days.start) & (dated.days < days.stop))
    cells = list(zip(groups[rows].tolist(), dated.days[rows].tolist(), strict=True))
    verdicts = {cell: is_wanted(*cell) for cell in set(cells)}
    rows = rows[np.array([verdicts[cell] for cell in cells], np.bool_)]
    texts = {column.name: column.cells(rows) for column in table.columns}
    return pd.DataFrame(texts, pd.Index(table.lines[rows], name="line"), dtype="str")
