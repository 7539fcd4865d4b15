"""Columns of a weekly table that add up its others, or give their denominator."""

import numpy as np

from tocsin.readers import vocabulary as terms
from tocsin.readers.columns.spread import Spread
from tocsin.readers.refusal import Refusal, Remedy
from tocsin.readers.table import Column, listing

_NEARLY_ALL = 0.95


def without_sums(spread: Spread, counts: list[Column], has_total: bool) -> list[Column]:
    """Without a 'Total' of the others. Refuses a 'Total patients', which is no count of cases."""
    totals = [column for column in counts if terms.SOME_TOTAL.within(column.name)]
    if not totals or len(totals) == len(counts) or not len(spread):
        return counts
    values = {column: np.nan_to_num(spread.values(column)) for column in counts}
    largest = max(totals, key=lambda column: values[column].sum())
    rest = [column for column in counts if column is not largest]
    parts = np.array([values[column] for column in rest])
    if len(rest) > 1 and np.mean(parts.sum(axis=0) == values[largest]) >= _NEARLY_ALL:
        return rest
    if has_total or terms.TOTAL.name(largest.name) or terms.CUMULATIVE.within(largest.name):
        return counts
    if np.mean(parts.max(axis=0) <= values[largest]) < _NEARLY_ALL:
        return counts
    own = spread.groups == 0
    if own.sum() > 2 and np.all(np.diff(values[largest][own][np.argsort(spread.days[own])]) >= 0):
        return counts  # a running total, which has a refusal of its own
    cases = [column for column in totals if column is not largest] or rest
    share = {"count_column": tuple(c.name for c in cases), "total_column": largest.name}
    raise Refusal(
        f"{spread.table.name}: the counts could be in {listing(counts, 40)}, but '{largest.name}' "
        "may be their denominator. Choose with --count-column and --total-column.",
        [
            Remedy(f"for {listing(cases)} as a share of it", share),
            Remedy("to watch every column", {"count_column": ("*",)}),
        ],
    )
