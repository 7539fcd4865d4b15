"""Giving a row for each date or week to a table that has a column for each."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from tocsin.readers import limits
from tocsin.readers.cells.dates import looks_like_date
from tocsin.readers.cells.weeks import could_be_weeks, looks_like_week, read_week, run_like_weeks
from tocsin.readers.options import ReadOptions
from tocsin.readers.table import Column, Table
from tocsin.readers.vocabulary import DATE, DERIVED, PLAIN_COUNT, TOTAL, WEEK, YEAR

TOTALS_ROW = (
    r"(?:grand |sub-?|overall )?"
    r"(?:totals?|totaal|totale|sum|summe|gesamt\w*|insgesamt|average|mean)"
    r"(?:[ :(].*)?"
)


def with_a_row_per_date(table: Table, options: ReadOptions) -> Table:
    if options.date_column and table.find(options.date_column):
        return table
    if days := [column for column in table.columns if looks_like_date(column.name)]:
        return _stacked(table, days, "date")
    weeks = _headed_by_weeks(table, options)
    return _stacked(table, weeks, "week") if weeks else table


def _headed_by_weeks(table: Table, options: ReadOptions) -> list[Column]:
    """In a table whose rows have dates or weeks, W1 and W2 are wards, and 202405 is a code."""
    written = {column: one for column in table.columns if (one := read_week(column.name))}
    if marked := [column for column, one in written.items() if one.marked and one.week.year]:
        return marked
    rest = [column for column in table.columns if column not in written]
    if not written or any(map(_may_date_rows, rest)):
        return []
    if bare := [column for column, one in written.items() if one.week.year]:
        weeks = {written[column].week for column in bare}
        return (
            bare if (options.week_system or run_like_weeks(weeks)) and could_be_weeks(weeks) else []
        )
    numbers, has_years = (
        {one.week.number for one in written.values()},
        any(YEAR.name(c.name) for c in rest),
    )
    if has_years and numbers >= set(range(1, 53)):
        return list(written)
    return [c for c, one in written.items() if one.marked and (has_years or len(numbers) > 2)]


def _may_date_rows(column: Column) -> bool:
    if DATE.within(column.name) or WEEK.within(column.name):
        return True
    return any(looks_like_date(t) or looks_like_week(t) for t in column.texts[:20].to_pylist())


def _stacked(table: Table, days: list[Column], name: str) -> Table:
    limits.CELLS.check(len(table) * len(table.columns), table.name)
    dated = set(days)
    others = [column for column in table.columns if column not in dated and not _is_margin(column)]
    if name == "week":
        others = [column for column in others if not re.fullmatch(TOTALS_ROW, column.name.lower())]
    rows = np.arange(len(table))
    rows = rows[~_are_notes(days, rows)]
    if len(rows) > 1 and any(column.fits(TOTALS_ROW)[rows[-1]] for column in others[:1]):
        rows, table = rows[:-1], table.remarking("the row of totals left out")
    starts = np.cumsum([0] + [len(day.texts) for day in days])
    codes = [day.codes[rows] + start for day, start in zip(days, starts, strict=False)]
    counts = Column("count", np.concatenate(codes), pa.concat_arrays([day.texts for day in days]))
    dates = Column.of([day.name for day in days], name).take(np.arange(len(days)).repeat(len(rows)))
    stacked = replace(table, columns=others).take(np.tile(rows, len(days)))
    columns = [dates, *stacked.columns, counts.take(slice(None))]
    return replace(stacked, columns=columns).remarking(f"a column for each {name}")


def _is_margin(column: Column) -> bool:
    return TOTAL.within(column.name) or DERIVED.within(column.name) or PLAIN_COUNT.name(column.name)


def _are_notes(days: list[Column], rows: np.ndarray) -> np.ndarray:
    """The last rows, if they hold nothing under any date."""
    filled = np.any([~day.blank[day.codes[rows]] for day in days], axis=0)
    return np.asarray(np.cumsum(filled[::-1])[::-1] == 0)
