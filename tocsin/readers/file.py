"""From a file to a Reading: its table, the columns' roles, and then the rows in long form."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tocsin.arrays import day_number, day_numbers
from tocsin.errors import InputError
from tocsin.readers import limits
from tocsin.readers.cells.dates import NO_DAY, read_dates
from tocsin.readers.columns.codes import bare
from tocsin.readers.columns.date_column import made_into_dates, with_date_column
from tocsin.readers.columns.doubts import spreadsheet_damage
from tocsin.readers.columns.layout import Layout, Shape, lay_out, shape_of
from tocsin.readers.columns.names import check_roll_up
from tocsin.readers.columns.spread import Dated
from tocsin.readers.folding import folded
from tocsin.readers.formats.loading import Opened, without_margins
from tocsin.readers.options import ReadOptions
from tocsin.readers.rows import blanks, cadence, sums
from tocsin.readers.rows.courses import Courses
from tocsin.readers.rows.filtering import filtered
from tocsin.readers.rows.mending import mended
from tocsin.readers.rows.reading import Reading, Unfiltered
from tocsin.readers.rows.running import not_daily_file, refuse_changing_parts
from tocsin.readers.rows.screening import plausible_span, screen, within
from tocsin.readers.rows.shapes import counted_rows, midnights, tallied_rows
from tocsin.readers.rows.thin import thin_cells
from tocsin.readers.rows.totals import totals_options, with_totals
from tocsin.readers.table import Table
from tocsin.readers.weeks.columns import dating_weeks
from tocsin.readers.weeks.dated import in_weeks
from tocsin.readers.weeks.numbered import by_numbered_weeks
from tocsin.steps import Step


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
    if reading.step.weekly and _tells_no_calendar(_dated(table, own)):
        own = own.model_copy(update={"week_system": reading.choices["week_system"]})
    totals = _read(table, own)[0]
    reading = with_totals(reading, screen(totals, options.latest_date()))
    return replace(reading, doubt=reading.doubt or totals.doubt)


def _tells_no_calendar(dated: Dated) -> bool:
    return dated.weekly.assumed if dated.weekly else len(dated.span) == 1


class Chosen(NamedTuple):
    """A table's rows before and after `where`."""

    whole: Dated
    dated: Dated
    shape: Shape
    warnings: list[str]
    unmet: str


def chosen_rows(table: Table, options: ReadOptions) -> Chosen:
    """The order of dates, the span of days and the shape are the whole file's, before `where`."""
    whole = _dated(table, options)
    shape = shape_of(whole, options)
    whole, warnings = mended(whole, shape, options)
    dated, unmet = whole, ""
    if options.where:
        table, keep, unmet = filtered(whole.table, options)
        dated = replace(whole, table=table.remarking(f"only {', '.join(options.where)}")).take(keep)
        daily_counts = not (dated.weekly or shape.line_list or options.assume_daily)
        if daily_counts and cadence.are_weekly(
            np.unique(dated.dates.days[dated.dates.days != NO_DAY])
        ):
            whole = dated = in_weeks(dated, options)  # the weekly rows, among daily ones
            shape = shape_of(whole, options)
    return Chosen(whole, dated, shape, warnings, unmet)


def _read(table: Table, options: ReadOptions) -> tuple[Reading, Layout]:
    whole, dated, shape, warnings, unmet = chosen_rows(table, options)
    table = dated.table
    _refuse_longer_periods(dated, shape, options)
    layout = lay_out(dated, shape, options)
    if options.cumulative and options.sum_duplicates:
        refuse_changing_parts(dated, layout, shape, options)
    reading = _long_form(dated, layout, options)
    warnings += dated.weekly.warnings if dated.weekly else ()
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
    if dated.weekly or options.assume_daily:
        return
    if not (found := cadence.longer_periods(dated.dates.days, shape.line_list)):
        return
    more = cadence.IF_DAILY
    with suppress(InputError):
        reading = _long_form(dated, lay_out(dated, shape, options), options)
        if Courses.of_rows(reading.rows, reading.labels).running.any():
            more = "They are running totals too, which --cumulative reads by day or week."
    raise InputError(f"{dated.table.name} holds {found}. {cadence.NEEDED} {more}")


def _dated(table: Table, options: ReadOptions) -> Dated:
    """Where the rows stand for weeks, each has its week's first day."""
    if weeks := dating_weeks(table, options):
        return by_numbered_weeks(table, weeks, options)
    table, date = with_date_column(table, options)
    table = without_margins(table, date)
    if not len(table):
        raise InputError(f"{table.name} holds no rows with a date. Check --date-column.")
    date = table.column(date.name, "--date-column")
    dates = read_dates(date, options, table.name)
    span = plausible_span(dates.days, options.latest_date(), date.sizes)
    return in_weeks(Dated(table, date, dates, span), options)


def _described(reading: Reading, dated: Dated, layout: Layout, options: ReadOptions) -> Reading:
    table, dates = dated.table, dated.dates
    where, *roles = layout.description(dated)
    remarks = [*table.remarks, where, *_of_weeks(reading, dated, options), *roles, dates.remark]
    remarks += [reading.understood, *_assumptions(options, dated.step)]
    understood = "; ".join(filter(None, remarks)) + "."
    order = {} if dates.day_first is None else {"day_first": dates.day_first}
    weeks = {"week_system": dated.weekly.system} if dated.weekly else {}
    choices = {**layout.choices(), **order, **weeks, **reading.choices}
    size = len(table) // int(np.sum(table.lines == table.lines[0]))  # stacked dates repeat lines
    cells = len(table) * max(len(layout.counts), 1)
    if dated.weekly and dated.weekly.numbered_in:
        reading = replace(reading, calendar="assumed" if dated.weekly.assumed else "told")
    return replace(reading, understood=understood, choices=choices, size=size, cells=cells)


def _of_weeks(reading: Reading, dated: Dated, options: ReadOptions) -> list[str]:
    if not dated.weekly:
        return []
    present = dated.step.first_day(dated.step.period(day_number(options.date_at())))
    begun = bool(np.any(day_numbers(reading.rows["date"]) == present))
    return [dated.weekly.sentence, "the last week is not yet over" * begun]


def _with_unfiltered(
    reading: Reading, whole: Table, layout: Layout, span: range, unmet: str
) -> Reading:
    texts = {key.name: whole.column(key.name, "--where").texts.to_pylist() for key in layout.keys}
    keys = {folded(name): frozenset(map(bare, values)) for name, values in texts.items()}
    if unmet:
        rows = reading.rows.assign(count=reading.rows["count"].where(reading.rows["line"] > 0, 0.0))
        reading = replace(reading, rows=rows, understood="no row meets it, so every count is 0")
    return replace(reading, unfiltered=Unfiltered(len(whole) / max(len(span), 1), keys, unmet))


def _assumptions(options: ReadOptions, step: Step) -> list[str]:
    said = {
        "empty cells are 0": options.blank_is_zero,
        f"absent {step.noun}s are 0": options.absent_is_zero,
        "running totals, turned into new cases": options.cumulative,
        f"a {step.noun}'s rows are summed": options.sum_duplicates,
        f"rolled up over {', '.join(options.roll_up)}": options.roll_up,
    }
    return [words for words, chosen in said.items() if chosen]


def _long_form(dated: Dated, layout: Layout, options: ReadOptions) -> Reading:
    table, dates, span, step = dated.table, dated.dates, dated.span, dated.step
    if not layout.counts:
        return tallied_rows(table, layout, dated.days, span, step, options)
    inferred, remark = blanks.may_leave_zeros_blank(dated, layout, options)
    if inferred:
        options = options.model_copy(update={"blank_is_zero": True})
    reading = counted_rows(table, layout, midnights(dates.days)[layout.date.codes], options, step)
    if inferred:
        reading = replace(reading, choices={**reading.choices, "blank_is_zero": True})
    rows = len(reading.rows)
    reading = blanks.without_empty_end(reading.remarking(remark), dated, layout, options)
    if len(reading.rows) < rows:
        span = plausible_span(day_numbers(reading.rows["date"]), options.latest_date(), step=step)
    if options.sum_duplicates:
        reading = sums.with_duplicates_summed(reading)
    if step.weekly and not options.cumulative:
        reading = blanks.without_unreported(reading)
    if options.absent_is_zero and not options.cumulative:  # a running total stands still instead
        return sums.with_absent_days_zero(reading, span)
    return reading


def _check_calendar(reading: Reading, span: range) -> None:
    """Each series is later spread over every day from its first to its last."""
    if len(span) * span.step * len(reading.keys) > limits.SERIES_DAYS.most:
        rows = reading.rows[within(day_numbers(reading.rows["date"]), span)]
        days = rows.groupby("series", observed=True)["date"]
        limits.SERIES_DAYS.check(int((days.max() - days.min()).dt.days.sum()), reading.name)


def without_totals_file(paths: Sequence[Path], options: ReadOptions) -> Sequence[Path]:
    """The file of totals may lie in the folder of the counts."""
    totals = options.totals_file and Path(options.totals_file).expanduser().resolve()
    return [path for path in paths if path.resolve() != totals] or paths
