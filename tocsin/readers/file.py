"""From a file to a Reading: its table, the columns' roles, and then the rows in long form."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from tocsin.arrays import day_number, day_numbers
from tocsin.errors import InputError
from tocsin.output import rows_of
from tocsin.readers import limits
from tocsin.readers.cells.dates import NO_DAY, Dates, read_dates
from tocsin.readers.columns.codes import bare
from tocsin.readers.columns.date_column import made_into_dates, with_date_column
from tocsin.readers.columns.doubts import spreadsheet_damage
from tocsin.readers.columns.layout import Layout, Shape, lay_out, shape_of
from tocsin.readers.columns.names import check_roll_up
from tocsin.readers.columns.spread import Dated
from tocsin.readers.formats.loading import Opened, without_margins
from tocsin.readers.options import ReadOptions
from tocsin.readers.rows import cadence, sums
from tocsin.readers.rows.courses import Courses
from tocsin.readers.rows.filtering import filtered
from tocsin.readers.rows.mending import mended
from tocsin.readers.rows.reading import Reading, Unfiltered
from tocsin.readers.rows.running import not_daily_file, refuse_changing_parts
from tocsin.readers.rows.screening import file_rows, plausible_span, screen, within
from tocsin.readers.rows.shapes import counted_rows, midnights, tallied_rows
from tocsin.readers.rows.thin import thin_cells
from tocsin.readers.rows.totals import totals_options, with_totals
from tocsin.readers.table import Table, folded

LONGEST_EMPTY_END = 7  # days; a longer run of empty rows is a calendar waiting to be filled in


def read_file(path: Path, options: ReadOptions) -> Reading:
    """Raises InputError for a file that cannot be understood, and OSError for a passing fault."""
    return read_opened(Opened(path), options)


def read_opened(file: Opened, options: ReadOptions) -> Reading:
    reading, layout = _read(file.table(options), options)
    if not options.totals_file:
        return reading
    second = Path(options.totals_file).expanduser()
    if not second.is_file():
        raise InputError(f"There is no file of totals at {second}. Check --totals-file.")
    table = Opened(second).table(ReadOptions(encoding=options.encoding))
    own = totals_options(table, options, [column.name for column in layout.counts])
    totals = _read(table, own)[0]
    reading = with_totals(reading, screen(totals, options.latest_date()))
    return replace(reading, doubt=reading.doubt or totals.doubt)


def _read(table: Table, options: ReadOptions) -> tuple[Reading, Layout]:
    """The order of dates, the span of days and the shape are the whole file's, before `where`."""
    whole = dated_table(table, options)
    shape = shape_of(whole, options)
    whole, warnings = mended(whole, shape, options)
    dated, unmet = whole, ""
    if options.where:
        table, keep, unmet = filtered(whole.table, options)
        dated = replace(whole, table=table.remarking(f"only {', '.join(options.where)}")).take(keep)
    _refuse_longer_periods(dated, shape, options)
    layout = lay_out(dated, shape, options)
    if options.cumulative and options.sum_duplicates:
        refuse_changing_parts(dated, layout, shape, options)
    reading = _long_form(dated, layout, options)
    doubt = layout.doubt or not_daily_file(reading, whole, layout, shape, options)
    if options.where:
        reading = _with_unfiltered(reading, whole.table, layout, whole.span, unmet)
    _check_calendar(reading, whole.span)
    check_roll_up(options, reading.keys, reading.name)
    warnings += [
        f"{table.name}: {spreadsheet_damage(c)}" for c in layout.keys if made_into_dates(c)
    ]
    warnings += [*reading.warnings, *thin_cells(reading, dated, layout, options)]
    if options.aliases:
        reading = sums.with_aliases(reading, options.aliases)
    fixed = tuple(column.name for column in layout.unused if column.name in shape.fixed)
    reading = replace(reading, warnings=tuple(warnings), fixed=fixed, doubt=doubt)
    return _described(reading, dated, layout, options), layout


def _refuse_longer_periods(dated: Dated, shape: Shape, options: ReadOptions) -> None:
    found = cadence.longer_periods(dated.dates.days, shape.line_list)
    if options.assume_daily or not found:
        return
    more = cadence.IF_DAILY
    with suppress(InputError):
        reading = _long_form(dated, lay_out(dated, shape, options), options)
        if Courses.of_rows(reading.rows, reading.labels).running.any():
            more = "They are running totals too, which --cumulative reads once they are daily."
    raise InputError(
        f"{dated.table.name} holds {found}. The methods need daily counts, so export those. {more}"
    )


def dated_table(table: Table, options: ReadOptions) -> Dated:
    table, date = with_date_column(table, options)
    table = without_margins(table, date)
    if not len(table):
        raise InputError(f"{table.name} holds no rows with a date. Check --date-column.")
    date = table.column(date.name, "--date-column")
    dates = read_dates(date, options, table.name)
    return Dated(table, date, dates, plausible_span(dates.days, options.latest_date(), date.sizes))


def _described(reading: Reading, dated: Dated, layout: Layout, options: ReadOptions) -> Reading:
    table, dates = dated.table, dated.dates
    remarks = [*table.remarks, *layout.description(dates.order), dates.remark, reading.understood]
    understood = "; ".join([*filter(None, remarks), *_assumptions(options)]) + "."
    order = {} if dates.day_first is None else {"day_first": dates.day_first}
    choices = {**layout.choices(), **order, **reading.choices}
    size = len(table) // int(np.sum(table.lines == table.lines[0]))  # stacked dates repeat lines
    cells = len(table) * max(len(layout.counts), 1)
    return replace(reading, understood=understood, choices=choices, size=size, cells=cells)


def _with_unfiltered(
    reading: Reading, whole: Table, layout: Layout, span: range, unmet: str
) -> Reading:
    texts = {key.name: whole.column(key.name, "--where").texts.to_pylist() for key in layout.keys}
    keys = {folded(name): frozenset(map(bare, values)) for name, values in texts.items()}
    if unmet:
        rows = reading.rows.assign(count=reading.rows["count"].where(reading.rows["line"] > 0, 0.0))
        reading = replace(reading, rows=rows, understood="no row meets it, so every count is 0")
    return replace(reading, unfiltered=Unfiltered(len(whole) / max(len(span), 1), keys, unmet))


def _assumptions(options: ReadOptions) -> list[str]:
    said = {
        "empty cells are 0": options.blank_is_zero,
        "absent days are 0": options.absent_is_zero,
        "running totals, of which the differences are watched": options.cumulative,
        "a day's rows are summed": options.sum_duplicates,
        f"rolled up over {', '.join(options.roll_up)}": options.roll_up,
    }
    return [words for words, chosen in said.items() if chosen]


def _long_form(dated: Dated, layout: Layout, options: ReadOptions) -> Reading:
    table, dates, span = dated.table, dated.dates, dated.span
    if not layout.counts:
        return tallied_rows(table, layout, dated.days, span)
    reading = counted_rows(table, layout, midnights(dates.days)[layout.date.codes], options)
    rows = len(reading.rows)
    reading = _without_empty_end(reading, layout, dates, options)
    if len(reading.rows) < rows:
        span = plausible_span(day_numbers(reading.rows["date"]), options.latest_date())
    if options.sum_duplicates:
        reading = sums.with_duplicates_summed(reading)
    if options.absent_is_zero and not options.cumulative:  # a running total stands still instead
        return sums.with_absent_days_zero(reading, span)
    return reading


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
    remark = f"{rows_of(file_rows(rows[waiting]))} left out as empty, after the last count"
    understood = "; ".join(filter(None, [reading.understood, remark]))
    return replace(sums.rebuilt(reading, ~waiting), understood=understood)


def _check_calendar(reading: Reading, span: range) -> None:
    """Each series is later spread over every day from its first to its last."""
    if len(span) * len(reading.keys) > limits.SERIES_DAYS.most:
        rows = reading.rows[within(day_numbers(reading.rows["date"]), span)]
        days = rows.groupby("series", observed=True)["date"]
        limits.SERIES_DAYS.check(int((days.max() - days.min()).dt.days.sum()), reading.name)


def without_totals_file(paths: Sequence[Path], options: ReadOptions) -> Sequence[Path]:
    """The file of totals may lie in the folder of the counts."""
    totals = options.totals_file and Path(options.totals_file).expanduser().resolve()
    return [path for path in paths if path.resolve() != totals] or paths
