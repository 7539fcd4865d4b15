"""From a table and its layout to rows in long form."""

import numpy as np
import pandas as pd

from tocsin.arrays import Bools, Ints, day_number, timestamps
from tocsin.output import rows_of
from tocsin.readers import limits
from tocsin.readers.cells.dates import NO_DAY
from tocsin.readers.cells.numbers import MISSING, decimal_mark, read_numbers
from tocsin.readers.columns.keys import JOIN, groups_of, series_column
from tocsin.readers.columns.layout import Layout
from tocsin.readers.options import ReadOptions
from tocsin.readers.rows.reading import Reading
from tocsin.readers.rows.reported import with_reports
from tocsin.readers.rows.screening import within
from tocsin.readers.table import Column, Table
from tocsin.readers.weeks.numbered import known_days
from tocsin.steps import Step

_RAGGED = "(more or fewer cells than the header)"
_WITHHELD = "(a line list's cells are not shown)"
_OWN_NAMES = ("line", "date", "series", "count", "total", "as_of", "unreadable")


def midnights(days: Ints) -> np.ndarray:
    return np.where(days == NO_DAY, np.datetime64("NaT", "us"), timestamps(days))


def counted_rows(
    table: Table, layout: Layout, dates: np.ndarray, options: ReadOptions, step: Step
) -> Reading:
    """A row for each row of the table and each column of counts."""
    groups, values = groups_of(table, layout.keys, len(table))
    limits.SERIES.check(len(values) * len(layout.counts), table.name)
    numeric = [*layout.counts, *filter(None, [layout.total])]
    decimal, matters = decimal_mark(table, numeric, options.decimal)
    shared, faults = _shared_columns(table, layout, decimal, options, step)
    parts = []
    bad_text: dict[int, str] = {}
    marks: dict[str, None] = {}
    for number, column in enumerate(layout.counts):
        counts, unreadable, sentinels = read_numbers(column, decimal)
        marks |= dict.fromkeys(column.texts.filter(sentinels).to_pylist())
        counts = np.where(column.blank & bool(options.blank_is_zero), 0, counts)[column.codes]
        found = [(column, unreadable[column.codes]), *faults]
        ragged = _ragged(table, np.isnan(counts) & bool(layout.keys) & (not layout.wide))
        bad = np.logical_or.reduce([ragged, *(rows for _, rows in found)])
        parts.append(
            {"line": table.lines, "date": dates, "count": counts, "unreadable": bad, **shared}
        )
        for source, rows in [*reversed(found), (layout.date, np.isnat(dates))]:
            at = np.flatnonzero(rows)
            bad_text |= dict(
                zip((at + number * len(table)).tolist(), source.cells(at), strict=True)
            )
        bad_text |= dict.fromkeys((np.flatnonzero(ragged) + number * len(table)).tolist(), _RAGGED)
    names = [series_name(keys, column, layout) for column in layout.counts for keys in values]
    codes = _joined([groups + number * len(values) for number in range(len(parts))])
    columns = {name: _joined([part[name] for part in parts]) for name in parts[0]}
    marked = f"{', '.join(marks)} taken as a mark for a missing count" * bool(marks)
    high = any(mark[0].isdigit() for mark in marks)  # could be a count, so it needs a second look
    return Reading(
        table.name,
        pd.DataFrame(columns | {"series": series_column(codes, names)}, copy=False),
        "; ".join(filter(None, ["decimal comma" * (matters and decimal == ","), marked])),
        keys=dict(zip(names, values * len(parts), strict=True)),
        covariates=tuple(map(_covariate_name, layout.covariates)),
        bad_text=bad_text,
        open_line=table.open_line,
        choices={"decimal": decimal} if matters and table.delimiter else {},
        column="" if layout.wide or not layout.keys else layout.counts[0].name,
        warnings=(f"{table.name}: {marked}.",) * high,
        step=step,
    )


def _joined(parts: list[np.ndarray]) -> np.ndarray:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def series_name(keys: dict[str, str], column: Column, layout: Layout) -> str:
    own = column.name if column.named or layout.wide else "count"
    return JOIN.join([*keys.values(), *[own] * (layout.wide or not keys)])


def _covariate_name(column: Column) -> str:
    return f"{column.name} covariate" if column.name in _OWN_NAMES else column.name


def _shared_columns(
    table: Table, layout: Layout, decimal: str, options: ReadOptions, step: Step
) -> tuple[dict[str, np.ndarray], list[tuple[Column, Bools]]]:
    """What goes with each count of a row; and the rows in which that cannot be read."""
    columns: dict[str, np.ndarray] = {}
    faults = []
    if total := layout.total:
        totals, unreadable, _ = read_numbers(total, decimal)
        columns["total"] = totals[total.codes]
        faults.append((total, unreadable[total.codes]))
    if as_of := layout.as_of:
        known = midnights(known_days(as_of, step, options, table.name))[as_of.codes]
        columns["as_of"] = known
        faults.append((as_of, np.isnat(known) & ~as_of.fits(MISSING)))
    for column in layout.covariates:
        mark, _ = decimal_mark(table, [column], options.decimal)
        columns[_covariate_name(column)] = read_numbers(column, mark, signed=True).values[
            column.codes
        ]
    return columns, faults


def _ragged(table: Table, lacking: Bools) -> Bools:
    """Rows whose cells may be out of place. Other short rows only lack empty cells at the end."""
    if table.widths is None:
        return np.zeros(len(table), np.bool_)
    cut = lacking | (table.lines == table.open_line)
    return np.asarray((table.widths > 0) | ((table.widths < 0) & cut))


def tallied_rows(
    table: Table, layout: Layout, days: Ints, span: range, step: Step, options: ReadOptions
) -> Reading:
    """A line list's counts for every day and group, then the rows that could not be counted."""
    ragged = _ragged(table, np.zeros(len(table), np.bool_))
    good = within(days, span) & ~ragged
    groups, values = groups_of(table, [key.take(good) for key in layout.keys], int(good.sum()))
    limits.SERIES.check(len(values), table.name)
    limits.SERIES_DAYS.check(len(span) * len(values), table.name)
    cells = groups.astype(np.int64) * len(span) + (days[good] - span.start) // span.step
    counts = np.bincount(cells, minlength=len(values) * len(span))
    names = [JOIN.join(keys.values()) or "count" for keys in values]
    codes = np.repeat(np.arange(len(names) + 1), [len(span)] * len(names) + [np.sum(~good)])
    rows = {
        "line": np.r_[np.zeros(len(counts), np.int32), table.lines[~good]],
        "date": np.concatenate(
            [
                midnights(np.tile(np.arange(span.start, span.stop, span.step), len(names))),
                midnights(days[~good]),
            ]
        ),
        "series": series_column(codes, [*names, "(not counted)"]),
        "count": np.r_[counts, np.ones(len(table) - len(cells))],
        "unreadable": np.r_[np.zeros(len(counts), np.bool_), ragged[~good]],
    }
    texts = np.where(ragged[~good], _RAGGED, _WITHHELD).tolist()
    reading = Reading(
        table.name,
        pd.DataFrame(rows, copy=False),
        f"{rows_of(len(cells))} counted",
        keys=dict(zip(names, values, strict=True)),
        bad_text=dict(enumerate(texts, len(counts))),
        tallied=True,
        step=step,
    )
    if layout.as_of is None or not len(cells):
        return reading
    reported = known_days(layout.as_of, step, options, table.name)[layout.as_of.codes][good]
    return with_reports(reading, cells, days[good], reported, day_number(options.latest_date()))
