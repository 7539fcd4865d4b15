"""Feeds whose rows stand for weeks, and daily series that are summed into weeks.

A file of days is refused for series that were weekly, and the reverse. A summed week that lacks
some days is compared with as many; a weekday on which the series never reports is not missed.
"""

from collections.abc import Collection

import numpy as np

from tocsin.arrays import Bools, Floats, day_numbers
from tocsin.errors import InputError
from tocsin.feeds.coverage import WEEKS_OFF
from tocsin.readers.options import ReadOptions
from tocsin.readers.rows.reading import Reading
from tocsin.series import Arrival, Coverage, RawSeries, Start, shifted
from tocsin.steps import DAILY, WEEK, WEEK_STARTS, WEEKDAYS, Step, step_of, weekdays

DAY_SWAY = 0.3  # how far one day's part in its week may lie from an even one, as a share of that
SIZE_WEEKS = 8  # that show how much each weekday adds to a week


def feed_step(series: Collection[RawSeries], fewest: int = 3) -> Step:
    """What the dates of their rows tell. The series are spread over days."""
    longest = max(series, key=len, default=None)
    if longest is None or (longest.reported[1:] & longest.reported[:-1]).any():
        return DAILY
    return step_of(np.concatenate([one.reported_periods for one in series]), fewest)


def files_step(series: Collection[RawSeries]) -> Step:
    """Of files that each hold too few dates to tell. As in one file, a Saturday ends its week."""
    step = feed_step(series)
    ending = step.weekly and step.weekday == WEEK_STARTS["mmwr"] - 1
    return Step.weeks_from(WEEK_STARTS["mmwr"]) if ending else step


def in_step(one: RawSeries, step: Step) -> RawSeries:
    """A daily series' whole weeks: a week that it has not seen to its end is left out.

    A week that lacks some days has a coverage, as a sum that lacks some sites has.
    """
    if one.step == step:
        return one
    first = step.period_from(one.first)
    weeks = max(step.period(one.first + len(one)) - first, 0)

    def by_week(values: np.ndarray) -> np.ndarray:
        return shifted(values, step.first_day(first) - one.first, WEEK * weeks).reshape(weeks, WEEK)

    count = by_week(one.count if one.silent is None else np.where(one.silent, np.nan, one.count))
    there = ~np.isnan(count)
    due = there | ~_days_off(there)
    present, some = there.sum(axis=1), there.any(axis=1)

    def summed(values: Floats) -> Floats:
        return np.where(some, np.where(there, values, 0.0).sum(axis=1), np.nan)

    def mean(values: Floats) -> Floats:
        return np.asarray(summed(by_week(values)) / np.maximum(present, 1))

    def pooled(days: Arrival | None) -> Arrival | None:
        if days is None:
            return None
        closed = ~by_week(days.open).any(axis=1)
        sizes = _weekday_sizes(count[closed][-SIZE_WEEKS:])
        return Arrival.pooled(by_week(days.share), by_week(days.doubt), there * sizes)

    total, lacking = summed(by_week(one.total)), due.sum(axis=1) - present
    # A share needs no allowance for the days that it lacks, since its total lacks them too.
    share = np.where(some & np.isnan(total), present / np.maximum(present + lacking, 1), 1.0)
    doubt = np.where(share < 1, DAY_SWAY * np.sqrt(lacking) / np.maximum(present, 1), 0.0)
    coverage = Coverage(share, doubt, present, present + lacking, "{} of {} days")
    if own := one.coverage:
        exposure, doubt = np.nan_to_num(mean(own.exposure), nan=1), np.nan_to_num(mean(own.doubt))
        tallies = (
            np.nan_to_num(summed(by_week(n))).astype(np.int64) for n in (own.present, own.due)
        )
        of_parts, all_parts = tallies
        coverage = Coverage(
            share * exposure,
            np.hypot(coverage.doubt, doubt),
            of_parts,
            all_parts + lacking * by_week(own.due).max(axis=1, initial=0),
            "{} of {} daily counts",
        )
    return RawSeries(
        one.name,
        first,
        summed(count),
        by_week(one.reported).any(axis=1) & some,
        total,
        {name: mean(values) for name, values in one.covariates.items()},
        coverage,
        one.start and _start_in(one.start, step),
        step=step,
        arrival=pooled(one.arrival),
        total_arrival=pooled(one.total_arrival),
    )


def _weekday_sizes(count: Floats) -> Floats:
    return np.asarray((np.nansum(count, axis=0) + 1) / (np.isfinite(count).sum(axis=0) + 1))


def _days_off(there: Bools) -> Bools:
    """The weekdays that no recent week had, as in a five-day feed. The first week sets the rule."""
    seen = np.cumsum(there, axis=0)
    return np.asarray(seen == np.r_[np.zeros((WEEKS_OFF + 1, WEEK)), seen][: len(there)])


def _start_in(start: Start, step: Step) -> Start:
    live = step.period_from(start.day)
    return Start(live, None if start.known is None else max(step.period(start.known), live))


def feeds_calendar(
    reading: Reading, known: Step | None, options: ReadOptions
) -> ReadOptions | None:
    """The settings with which to read a file again, so that its weeks are those of its series.

    `known` is the step of their earlier files, if those tell. Days and weeks are never mixed.
    """
    if known is None or reading.step == known:
        return None
    if known.weekly and reading.step.weekly and (options.week_system or reading.calendar == "told"):
        return None  # the feed follows it, as when a week 53 shows that ISO was a wrong guess
    days = np.unique(day_numbers(reading.rows["date"].dropna()))
    if not known.weekly or not (reading.step.weekly or len(np.unique(weekdays(days))) <= 1):
        remedy = (
            "If they are daily counts after all, give --assume-daily. Otherwise give"
            if reading.step.weekly
            else "Give"
        )
        raise InputError(
            f"{reading.name} holds {reading.step.adjective} counts, and the earlier files of its "
            f"series held {known.adjective} ones. {remedy} it a source of its own."
        )
    if known.system:
        return options.model_copy(update={"week_system": known.system})
    if reading.step.weekly:
        raise InputError(
            f"{reading.name} has weeks from {WEEKDAYS[reading.step.weekday]}, and the earlier "
            f"files of its series had them from {WEEKDAYS[known.weekday]}. Set week_system, or "
            "give it a source of its own."
        )
    return None
