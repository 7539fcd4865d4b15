"""Refusing a feed's first counts if they are running totals, or no new cases of each day."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from tocsin.errors import InputError
from tocsin.output import some_of
from tocsin.readers.columns.layout import Layout, Shape
from tocsin.readers.columns.names import COLUMN, Labels
from tocsin.readers.columns.spread import SAMPLE_DAYS, SAMPLE_ROWS, Dated
from tocsin.readers.options import ReadOptions
from tocsin.readers.refusal import Refusal, Remedy
from tocsin.readers.rows.cadence import IF_DAILY
from tocsin.readers.rows.courses import Courses
from tocsin.readers.rows.reading import Reading
from tocsin.readers.rows.shapes import counted_rows, midnights
from tocsin.readers.rows.stocks import carried_over
from tocsin.readers.table import combinations
from tocsin.readers.weeks.calendars import system_of
from tocsin.steps import DAILY, Step

MOST_NAMED = 40


def not_daily_file(
    reading: Reading, whole: Dated, layout: Layout, shape: Shape, options: ReadOptions
) -> Refusal | None:
    """One small place's running total may rise too seldom to show, where its neighbours' do."""
    if not layout.counts:
        return None
    refusal = not_daily(reading.name, reading.rows, _with_column(reading), options, reading.step)
    refusal = refusal or _running_denominator(reading, layout, options)
    if refusal or not options.where or options.cumulative or options.assume_daily:
        return refusal
    if Courses.of_rows(reading.rows, reading.labels).daily.all():
        return None
    table = whole.table
    counts, keys = (
        [table.column(c.name, "--where") for c in own] for own in (layout.counts, shape.labels)
    )
    with suppress(InputError):
        unfiltered = Layout(table.columns, whole.date, counts, keys, None, [], None, layout.wide)
        read = counted_rows(table, unfiltered, midnights(whole.days), options, whole.step)
        courses = Courses.of_rows(read.rows, _with_column(read))
        lines = read.rows["line"][courses.running[read.rows["series"].cat.codes]]
        if reading.rows["line"].isin(lines).any():
            return _refusal(read.name, courses, options, whole.step)
    return None


def _running_denominator(reading: Reading, layout: Layout, options: ReadOptions) -> Refusal | None:
    """A column `total` beside `new` is often their sum so far."""
    if not layout.total or options.total_column or options.assume_daily:
        return None
    totals = Courses.of_rows(reading.rows.assign(count=reading.rows["total"]), reading.labels)
    if options.cumulative or not totals.running.any():
        return None
    name = layout.total.name
    return Refusal(
        f"{reading.name}: '{name}' is a running total, so the counts are no share of it.",
        [Remedy("to watch the counts alone", {"ignore_column": (*options.ignore_column, name)})],
        _if_mistaken(reading.step),
    )


def refuse_changing_parts(dated: Dated, layout: Layout, shape: Shape, options: ReadOptions) -> None:
    """A part that joins a sum of running totals brings all its past cases on one day."""
    spread = dated.spread().by(layout.keys)
    parts = spread.cell_sizes[spread.cells]
    if combinations([spread.groups, parts], len(spread))[1] == spread.series:
        return
    keys = [key.name for key in layout.keys]
    over = tuple(c.name for c in shape.labels if c.name not in keys and c.varies)
    each = "in each week" if dated.step.weekly else "on each day"
    apart = {
        "sum_duplicates": False,
        "series_column": (*keys, *over),
        "roll_up": (*options.roll_up, *over),
    }
    raise Refusal(
        f"{dated.table.name}: the running totals that would be added up are not the same "
        f"{each}. One that joins would bring all its past cases at once.",
        [Remedy("to take each one's differences, and then sum them", apart)],
    )


def _with_column(reading: Reading) -> Mapping[str, Labels]:
    own = {COLUMN: reading.column} if reading.column else {}
    return {name: {**labels, **own} for name, labels in reading.labels.items()}


def not_daily(
    place: str,
    rows: pd.DataFrame,
    labels: Mapping[str, Labels],
    options: ReadOptions,
    step: Step = DAILY,
) -> Refusal | None:
    """A large table's last days must raise the doubt, and the whole of it confirm it."""
    if options.assume_daily or (options.cumulative and options.count_column):
        return None
    if len(rows) > SAMPLE_ROWS:
        days = max(SAMPLE_ROWS // len(labels), SAMPLE_DAYS) * step.days
        last: Any = rows["date"].iloc[::97].quantile(0.99)  # the very last may be mistyped
        recent = rows[rows["date"] > last - pd.Timedelta(days=days)]
        if _refusal(place, Courses.of_rows(recent, labels), options, step) is None:
            return None
    return _refusal(place, Courses.of_rows(rows, labels), options, step)


def running_names(courses: Courses) -> str:
    """Such as "'tot_cases', 'tot_tests'", or the series themselves where no key sets them apart."""
    values = _values_of(courses, True)
    unnamed = courses.key != COLUMN or values in ([""], ["count"])  # as with a column for each date
    if unnamed and len(courses.names) > 1 and courses.running.all():
        return f"all {len(courses.names):,} series"
    if not unnamed:
        return _quoted(values)
    if values and courses.key != COLUMN and not courses.running.all():
        return f"the rows whose '{courses.key}' is {_quoted(values)}"
    return _quoted([courses.names[number] for number in np.flatnonzero(courses.running)], 5)


def _refusal(place: str, courses: Courses, options: ReadOptions, step: Step) -> Refusal | None:
    running = not options.cumulative and courses.running.any()
    columns = list(dict.fromkeys(own.get(COLUMN, "") for own in courses.labels))
    stocks = carried_over(courses) if len(columns) > 1 and not options.count_column else []
    causes = []
    if running:
        causes.append(
            f"there are running totals, or cumulative counts, in {running_names(courses)}. The "
            f"methods need each {step.noun}'s new counts."
        )
    if stocks:
        sums = "several weeks" if step.weekly else "a week"
        causes.append(
            f"{_quoted(stocks)} {'changes' if len(stocks) == 1 else 'change'} too little from "
            f"{step.noun} to {step.noun} for new cases, as do beds in use, sums over {sums}, or "
            "numbers of sites."
        )
    if not causes:
        return None
    remedies = list(_remedies(courses, stocks, options, step))
    return Refusal(f"{place}: {' '.join(causes)}", remedies, _if_mistaken(step))


def _if_mistaken(step: Step) -> str:
    if not step.weekly:
        return IF_DAILY
    return (
        "If they are each week's new counts after all, give --assume-daily to pass this check, "
        f"with --week-system {system_of(step)} to keep them weekly."
    )


def _remedies(
    courses: Courses, stocks: list[str], options: ReadOptions, step: Step
) -> Iterator[Remedy]:
    only = f"to watch only the {step.adjective} counts"
    ignored = {"ignore_column": (*options.ignore_column, *stocks)} if stocks else {}
    if options.cumulative or not courses.running.any():
        yield Remedy("to watch the other columns", ignored)
        return
    running = _values_of(courses, True)
    daily = [value for value in _values_of(courses, False) if value not in (*running, *stocks)]
    if daily and courses.daily.any() and courses.key == COLUMN:
        yield Remedy(only, {"count_column": tuple(daily)})
    elif daily and courses.daily.any():
        unwanted = (f"{courses.key}!={value}" for value in running)
        yield Remedy(only, {"where": (*options.where, *unwanted)})
    too = " too" * bool(courses.daily.any())
    yield Remedy(
        f"to watch the totals' {step.adjective} differences{too}", {"cumulative": True, **ignored}
    )


def _values_of(courses: Courses, running: bool) -> list[str]:
    if courses.key is None:
        return []
    chosen = (courses.labels[number] for number in np.flatnonzero(courses.running == running))
    return list(dict.fromkeys(own.get(courses.key, "") for own in chosen))


def _quoted(names: list[str], most: int = MOST_NAMED) -> str:
    return some_of([f"'{name}'" for name in names], most)
