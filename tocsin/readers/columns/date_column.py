"""Which column holds the dates."""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from tocsin.errors import InputError
from tocsin.readers import vocabulary as terms
from tocsin.readers.cells.dates import looks_like_date
from tocsin.readers.cells.weeks import BARE, NUMBERED, YEARLESS
from tocsin.readers.columns.week_dates import dates_of_weeks
from tocsin.readers.options import ReadOptions, split_condition
from tocsin.readers.refusal import Refusal, Remedy
from tocsin.readers.rows.cadence import NEEDED
from tocsin.readers.table import Column, Table, listing, matches

_SERIAL = r"[2-6]\d{4}(?:[.,]\d+)?|1\d{9}(?:\d{3})?"
_RANGE, _MOST_RANGES = r"\d\d?\s*[-–]\s*\d{1,3}|\d+\s*\+", 50
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_PERIOD = (
    r"(?:19|20)\d\d[-/ ]?(?:[wmq]|kw)?-?\d\d?|\d\d?[-/.](?:19|20)\d\d"
    rf"|{_MONTH}[a-z]*[- ]\d\d(?:\d\d)?"
    r"|(?:week|wk|kw|w) ?\d.*"
)


def sample_of(column: Column) -> list[str]:
    """Some of the cells that have a digit."""
    rows = np.linspace(0, len(column.codes) - 1, min(len(column.codes), 40)).astype(np.int64)
    return [cell for cell in column.cells(rows) if any(map(str.isdigit, cell))]


def holds_dates(column: Column) -> bool:
    cells = sample_of(column)
    return 2 * sum(map(looks_like_date, cells)) >= max(len(cells), 1)


def made_into_dates(column: Column) -> list[str]:
    """The ranges, such as ages 5-9, that a spreadsheet took for dates."""
    if len(column.texts) > _MOST_RANGES:
        return []
    if not (matches(column.texts, _RANGE).any() or terms.AGE.within(column.name)):
        return []
    short = matches(column.texts, rf"\d\d?-{_MONTH}|{_MONTH}-\d\d")
    texts = column.texts.to_pylist()
    return [text for text, fits in zip(texts, short, strict=True) if fits or looks_like_date(text)]


def with_date_column(table: Table, options: ReadOptions) -> tuple[Table, Column]:
    """The table gains a column if its dates are spread over year, month and day."""
    if options.date_column:
        column = table.column(options.date_column, "--date-column")
        if not holds_dates(column) and not _holds_serials(column):
            _refuse_periods(table, [column])
        return table, column
    free = free_columns(table, options)
    found = date_columns(free)
    if found:
        return table, _best(found, table, options)
    if joined := from_parts(table.columns):  # `tocsin init` lists them as columns to ignore
        return replace(table, columns=[*table.columns, joined]), joined
    _refuse_periods(table, free)
    if len(titled := [column for column in free if terms.PLAIN_DATE.within(column.name)]) == 1:
        return table, titled[0]
    raise InputError(
        f"{table.name} has no column of dates among {listing(table.columns)}. Name it with "
        "--date-column, and check --header-line and --delimiter."
    )


def free_columns(table: Table, options: ReadOptions) -> list[Column]:
    """Those that could date the rows. `where` may choose among weeks, so it takes none of them."""
    taken = set(map(table.find, [*options.named_columns(), *options.ignore_column]))
    tested = {table.find(split_condition(text)[0]) for text in options.where}
    taken -= {c for c in tested if c and terms.WEEK.within(c.name) and not holds_dates(c)}
    return [column for column in table.columns if column not in taken]


def date_columns(columns: list[Column]) -> list[Column]:
    found = [
        c for c in columns if holds_dates(c) or (terms.DATE.within(c.name) and _holds_serials(c))
    ]
    return found or [c for c in columns[:1] if _holds_serials(c) and _are_consecutive(c)]


def _share(column: Column, pattern: str) -> float:
    filled = int(column.sizes[~column.blank].sum())
    return int(column.sizes[matches(column.texts, pattern)].sum()) / max(filled, 1)


def _holds_serials(column: Column) -> bool:
    return _share(column, _SERIAL) > 0.5


def _are_consecutive(column: Column) -> bool:
    days = np.unique(column.texts.filter(matches(column.texts, r"\d{5}")).cast("int64").to_numpy())
    return len(days) > 2 and bool(np.mean(np.diff(days) == 1) > 0.7)


def _best(found: list[Column], table: Table, options: ReadOptions) -> Column:
    if weeks := dates_of_weeks(found, options):
        return weeks
    found = [c for c in found if terms.PLAIN_DATE.name(c.name)] or found
    found = [c for c in found if not terms.NOT_THE_DAY.within(c.name)] or found
    found = [c for c in found if c.varies] or found
    found = [c for c in found if not made_into_dates(c)] or found
    if any(not found[0].spelled_out().equals(other.spelled_out()) for other in found[1:]):
        raise Refusal(
            f"{table.name} has dates in {listing(found)}. Choose one with --date-column.",
            [Remedy(f"to count by '{c.name}'", {"date_column": c.name}) for c in found],
        )
    return found[0]


def from_parts(columns: list[Column]) -> Column | None:
    by_name = {terms.words(column.name): column for column in columns}
    for names in (("year", "month", "day"), ("jahr", "monat", "tag")):
        if all(name in by_name for name in names):
            parts = [by_name[name].spelled_out() for name in names]
            return replace(
                Column.of(pc.binary_join_element_wise(*parts, "-"), "-".join(names)), named=False
            )
    return None


def _refuse_periods(table: Table, columns: list[Column]) -> None:
    """Numbered weeks that have a year are read before it comes to this."""
    for column in columns:
        weeks = terms.WEEK.within(column.name) and not terms.OF_A_WEEK.within(column.name)
        if _share(column, f"{YEARLESS}|{NUMBERED}" if weeks else YEARLESS) > 0.9:
            raise InputError(
                f"{table.name}: '{column.name}' numbers weeks, but no column tells their calendar "
                "year. Add one called 'year', or write the weeks as 2024-W05."
            )
    for column in columns:
        titled = terms.PERIOD.name(column.name) and "day" not in terms.words(column.name)
        if titled or (_share(column, _PERIOD) > 0.9 and _share(column, r"\d{1,5}") < 0.5):
            vague = _share(column, BARE) > 0.9 and not terms.LONGER.name(column.name)
            raise InputError(
                f"{table.name}: '{column.name}' holds no days or weeks that can be read, but "
                f"perhaps monthly or yearly counts. {NEEDED}"
                + " If they are weeks, give --week-system iso or mmwr."
                * vague
            )
