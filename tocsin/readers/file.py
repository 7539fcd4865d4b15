"""From a file to a Reading: its table, the columns' roles, and then the rows in long form."""

import logging
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tocsin.arrays import day_number, day_numbers
from tocsin.errors import InputError, InputWarning
from tocsin.readers import limits
from tocsin.readers.cells.dates import NO_DAY, Dates, read_dates
from tocsin.readers.columns.date_column import with_date_column
from tocsin.readers.columns.layout import Layout, lay_out
from tocsin.readers.columns.names import check_roll_up
from tocsin.readers.formats.loading import load_table, without_margins
from tocsin.readers.options import ReadOptions
from tocsin.readers.rows import cadence, sums
from tocsin.readers.rows.filtering import filtered
from tocsin.readers.rows.reading import Reading, Unfiltered
from tocsin.readers.rows.screening import Screened, plausible_span, screen, within
from tocsin.readers.rows.shapes import counted_rows, midnights, tallied_rows
from tocsin.readers.rows.totals import totals_options, with_totals
from tocsin.readers.table import Column, Table, folded

log = logging.getLogger(__name__)
LONGEST_EMPTY_END = 7  # days; a longer run of empty rows is a calendar waiting to be filled in


def read_file(path: Path, options: ReadOptions) -> Reading:
    """Raises InputError for a file that cannot be understood, and OSError for a passing fault."""
    reading, layout = _read(load_table(path, options), options)
    if not options.totals_file:
        return reading
    second = Path(options.totals_file).expanduser()
    if not second.is_file():
        raise InputError(f"There is no file of totals at {second}. Check --totals-file.")
    table = load_table(second, ReadOptions(encoding=options.encoding))
    own = totals_options(table, options, [column.name for column in layout.counts])
    return with_totals(reading, screen(_read(table, own)[0], options.latest_date()))


def _read(table: Table, options: ReadOptions) -> tuple[Reading, Layout]:
    table, date, dates, span = _dated(table, options)
    whole, unmet = table, ""
    if options.where:  # last, since the order of dates and the span of days are the whole file's
        table, keep, unmet = filtered(table, options)
        dates = dates._replace(days=dates.days[np.unique(date.codes[keep])])
        table = table.take(keep).remarking(f"only {', '.join(options.where)}")
        date = table.column(date.name, "--date-column")
    layout = lay_out(table, date, dates.days, options)
    if not options.assume_daily:
        cadence.refuse_longer_periods(dates.days, table.name, line_list=not layout.counts)
    reading = _long_form(table, layout, dates, span, options)
    if options.where:
        reading = _with_unfiltered(reading, whole, layout, span, unmet)
    _check_calendar(reading, span)
    check_roll_up(options.roll_up, reading.keys, reading.name)
    if options.aliases:
        reading = sums.with_aliases(reading, options.aliases)
    remarks = [*table.remarks, *layout.description(dates.order), dates.remark, reading.understood]
    understood = "; ".join([*filter(None, remarks), *_assumptions(options)]) + "."
    order = {} if dates.day_first is None else {"day_first": dates.day_first}
    choices = {**layout.choices(), **order, **reading.choices}
    return replace(reading, understood=understood, choices=choices), layout


def _dated(table: Table, options: ReadOptions) -> tuple[Table, Column, Dates, range]:
    table, date = with_date_column(table, options)
    table = without_margins(table, date)
    if not len(table):
        raise InputError(f"{table.name} holds no rows with a date. Check --date-column.")
    date = table.column(date.name, "--date-column")
    dates = read_dates(date, options, table.name)
    return table, date, dates, plausible_span(dates.days[date.codes], options.latest_date())


def _with_unfiltered(
    reading: Reading, whole: Table, layout: Layout, span: range, unmet: str
) -> Reading:
    texts = {key.name: whole.column(key.name, "--where").texts.to_pylist() for key in layout.keys}
    keys = {folded(name): frozenset(map(folded, values)) for name, values in texts.items()}
    if unmet:
        rows = reading.rows.assign(count=reading.rows["count"].where(reading.rows["line"] > 0, 0.0))
        reading = replace(reading, rows=rows, understood="no row meets it, so every count is 0")
    return replace(reading, unfiltered=Unfiltered(len(whole) / max(len(span), 1), keys, unmet))


def _assumptions(options: ReadOptions) -> list[str]:
    said = {
        "empty cells are 0": options.blank_is_zero,
        "absent days are 0": options.absent_is_zero,
        "a day's rows are summed": options.sum_duplicates,
        f"rolled up over {', '.join(options.roll_up)}": options.roll_up,
    }
    return [words for words, chosen in said.items() if chosen]


def _long_form(
    table: Table, layout: Layout, dates: Dates, span: range, options: ReadOptions
) -> Reading:
    if not layout.counts:
        return tallied_rows(table, layout, dates.days[layout.date.codes], span)
    reading = counted_rows(table, layout, midnights(dates.days)[layout.date.codes], options)
    if not options.assume_daily:
        cadence.refuse_running_totals(reading, [column.name for column in layout.counts])
    rows = len(reading.rows)
    reading = _without_empty_end(reading, layout, dates, options)
    if len(reading.rows) < rows:
        span = plausible_span(day_numbers(reading.rows["date"]), options.latest_date())
    if options.sum_duplicates:
        reading = sums.with_duplicates_summed(reading)
    return sums.with_absent_days_zero(reading, span) if options.absent_is_zero else reading


def _without_empty_end(
    reading: Reading, layout: Layout, dates: Dates, options: ReadOptions
) -> Reading:
    """Leave out the rows that wait for days to come."""
    rows, latest = reading.rows, day_number(options.latest_date())
    empty = (rows["count"].isna() & ~rows["unreadable"]).to_numpy()
    if options.blank_is_zero:
        empty = empty | np.concatenate([column.blank[column.codes] for column in layout.counts])
    if not empty.any() or empty.all():
        return reading
    days = day_numbers(rows["date"])
    last = days[~empty & (days <= latest)].max(initial=NO_DAY)
    if options.blank_is_zero or (dates.days.max() <= min(latest, last + LONGEST_EMPTY_END)):
        last = latest
    waiting = empty & (days > last)
    if not waiting.any():
        return reading
    remark = f"{waiting.sum():,} empty rows after the last count left out"
    understood = "; ".join(filter(None, [reading.understood, remark]))
    return replace(sums.rebuilt(reading, ~waiting), understood=understood)


def _check_calendar(reading: Reading, span: range) -> None:
    """Each series is later spread over every day from its first to its last."""
    if len(span) * len(reading.keys) > limits.SERIES_DAYS.most:
        rows = reading.rows[within(day_numbers(reading.rows["date"]), span)]
        days = rows.groupby("series", observed=True)["date"]
        limits.SERIES_DAYS.check(int((days.max() - days.min()).dt.days.sum()), reading.name)


def screened_file(path: Path, options: ReadOptions) -> Screened:
    """Read one file, say how it was taken, and warn of the rows that were set aside."""
    try:
        reading = read_file(path, options)
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror or error}.") from None
    screened = screen(reading, options.latest_date())
    log.info("%s", screened.summary)
    for reason, rows in screened.rejects.groupby("reason"):
        lines = ", ".join(map(str, rows["line"].unique()[:5]))
        message = f"{reading.name}: {len(rows):,} rows set aside ({reason}), first on line {lines}."
        warnings.warn(message, InputWarning, stacklevel=5)
    return screened


def without_totals_file(paths: Sequence[Path], options: ReadOptions) -> Sequence[Path]:
    """The file of totals may lie in the folder of the counts."""
    totals = options.totals_file and Path(options.totals_file).expanduser().resolve()
    return [path for path in paths if path.resolve() != totals] or paths
