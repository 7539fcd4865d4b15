"""Counting a visit once, though a line list may have a row for each message about it.

The last row holds. Numbers that start anew at each site or on each day, or that mostly recur over a
week apart, are different visits. So are the visits of one patient.
"""

import numpy as np
import pandas as pd

from tocsin.arrays import Bools, Floats, Ints
from tocsin.readers import vocabulary as terms
from tocsin.readers.cells.numbers import MISSING
from tocsin.readers.columns.date_column import holds_dates
from tocsin.readers.table import Column, Table, combinations, matches

_NO_NUMBER = rf"{MISSING}|0+|-\d+|\d[.,]\d+e\+?\d+"  # a spreadsheet rounds long ones to 1.2E+15
_TOKEN = r"[a-z_#-]*\d[\w/-]{2,}"
_FEWEST = 20
_CLOSE = 7  # days, within which most messages about one visit come


def superseded(table: Table, date: Column, days: Ints, ignored: set[Column]) -> tuple[Bools, str]:
    """The rows whose visit has a later row, and the name of the column that shows it."""
    earlier = np.zeros(len(table), np.bool_)
    columns = [column for column in table.columns if column is not date and column not in ignored]
    column = _by_name(columns) or next(
        (c for c in columns if _is_new_for_each_visit(c, table)), None
    )
    if column is None or len(column.texts) == len(table):
        return earlier, ""
    numbered = ~matches(column.texts, _NO_NUMBER)
    if (digits := matches(column.texts, r".*\d.*")).mean() > 0.9:  # then 'Pending' is none
        numbered &= digits
    rows = np.flatnonzero(numbered[column.codes])
    visits, days = column.codes[rows], days[rows]
    for scope in columns:
        if scope is not column and _start_anew_in(scope, scope.codes[rows], visits, days):
            visits = combinations([visits, scope.codes[rows]], len(rows))[0]
    by_day, size = combinations([visits, pd.factorize(days)[0]], len(rows))
    if size >= 3 * len(np.unique(visits)) + 5:  # each day's are numbered from 1
        visits = by_day
    gaps = _gaps(visits, days)
    if len(gaps) < 5 or np.median(gaps) <= _CLOSE:  # or else the numbers are used again
        earlier[rows] = pd.Series(visits).duplicated(keep="last")
    return earlier, column.name


def _by_name(columns: list[Column]) -> Column | None:
    named = [column for column in columns if terms.VISIT_NUMBER.name(column.name)]
    named = [c for c in named if terms.ONE_VISIT.within(c.name) or 5 * len(c.texts) > len(c.codes)]
    return max(named, key=lambda column: len(column.texts), default=None)


def _is_new_for_each_visit(column: Column, table: Table) -> bool:
    """In any language: a code that seldom recurs, and then with most of its row."""
    if not max(_FEWEST, len(table) / 4) <= len(column.texts) < len(table):
        return False
    of_people = terms.KEY.within(column.name) or terms.ONE_VISIT.within(column.name)
    if of_people or terms.PLACE_CODE.within(column.name) or holds_dates(column):
        return False
    if not matches(column.texts, _TOKEN).all():
        return False
    order = np.argsort(column.codes, kind="stable")
    again = np.flatnonzero(np.diff(column.codes[order]) == 0)
    others = [other for other in table.columns if other is not column and other.varies]
    alike = [np.mean(c.codes[order[again]] == c.codes[order[again + 1]]) > 0.9 for c in others]
    dated = any(same and holds_dates(other) for other, same in zip(others, alike, strict=True))
    return dated and 2 * sum(alike) >= len(alike) and (all(alike) or len(again) >= 10)


def _start_anew_in(scope: Column, codes: np.ndarray, visits: np.ndarray, days: Ints) -> bool:
    """Whether each site counts for itself, so that nearly all numbers of the lesser ones recur.

    A transfer repeats only some. So does a status, or a second syndrome, and then on the same day.
    """
    if not 1 < len(scope.texts) <= len(codes) / 3 or holds_dates(scope):
        return False
    within, size = combinations([visits, codes], len(codes))
    firsts = np.unique(within, return_index=True)[1]
    shared = size - len(np.unique(visits))
    if shared < max(5, 0.7 * (size - np.bincount(codes[firsts]).max(initial=0))):
        return False
    name = scope.name
    of_place = terms.SITE.within(name) or (
        terms.KEY.within(name) and not terms.ILLNESS.within(name)
    )
    return bool(of_place or np.mean(_gaps(visits[firsts], days[firsts]) == 0) < 0.5)


def _gaps(visits: np.ndarray, days: Ints) -> Floats:
    """The days between the rows of one number."""
    order = np.lexsort((days, visits))
    return np.asarray(np.diff(days[order].astype(float))[np.diff(visits[order]) == 0])
