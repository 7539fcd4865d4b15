"""Counting a visit once, though a line list may have a row for each message about it."""

import numpy as np
import pandas as pd

from tocsin.arrays import Bools, Ints
from tocsin.readers import vocabulary as terms
from tocsin.readers.cells.numbers import MISSING
from tocsin.readers.columns.date_column import holds_dates
from tocsin.readers.table import Column, Table, combinations, matches

_NO_NUMBER = rf"{MISSING}|0+|-\d+|\d[.,]\d+e\+?\d+"  # a spreadsheet rounds long ones to 1.2E+15
_TOKEN = r"[a-z_#-]*\d[\w-]{2,}"
_FEWEST = 20


def superseded(table: Table, date: Column, days: Ints, ignored: set[Column]) -> tuple[Bools, str]:
    """The rows whose visit has a later row, and the name of the column that shows it."""
    columns = [column for column in table.columns if column is not date and column not in ignored]
    named = [column for column in columns if terms.VISIT_NUMBER.name(column.name)]
    named = [c for c in named if terms.ONE_VISIT.within(c.name) or 5 * len(c.texts) > len(table)]
    if named:
        column = max(named, key=lambda one: len(one.texts))
    elif found := _by_structure(table, columns):
        column = found
    else:
        return np.zeros(len(table), np.bool_), ""
    numbered = ~column.fits(_NO_NUMBER)
    if len(column.texts) == len(table) or not numbered.any():
        return np.zeros(len(table), np.bool_), ""
    sites = [c.codes for c in columns if terms.SITE.within(c.name) and c is not column]
    rows = np.flatnonzero(numbered)
    visits = _visits(column.codes[rows], [site[rows] for site in sites], days[rows])
    earlier = np.zeros(len(table), np.bool_)
    earlier[rows] = pd.Series(visits).duplicated(keep="last")
    return earlier, column.name


def _visits(numbers: np.ndarray, sites: list[np.ndarray], days: Ints) -> np.ndarray:
    """Numbers may start anew at each site, or in each year or day. Then very many recur there."""
    years = pd.factorize(days.astype("datetime64[D]").astype("datetime64[Y]").view(np.int64))[0]
    dates = pd.factorize(days)[0]
    visits, size = combinations([numbers], len(numbers))
    for scope, factor in (*((site, 1.1) for site in sites), (years, 1.2), (dates, 3)):
        within, more = combinations([visits, scope], len(numbers))
        if more >= max(factor * size, size + 5):
            visits, size = within, more
    return visits


def _by_structure(table: Table, columns: list[Column]) -> Column | None:
    """In any language: a code that recurs only where the whole row does."""
    for column in columns:
        if not max(_FEWEST, len(table) / 5) <= len(column.texts) < len(table):
            continue
        of_people = terms.KEY.within(column.name) or terms.ONE_VISIT.within(column.name)
        if of_people or holds_dates(column) or not matches(column.texts, _TOKEN).all():
            continue
        if combinations([one.codes for one in table.columns], len(table))[1] == len(column.texts):
            return column
    return None
