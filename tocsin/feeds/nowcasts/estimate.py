"""Nowcasts of a feed, each from what was known on its day.

The versions become triangles (triangles.py, faults.py), those give rates of reporting (delays.py),
the rates give shares and their doubt (shares.py, replays.py), and the shares give final counts
(finals.py, intervals.py).

A nowcast learns from about four months, or a year of weekly counts. Its limits:

- Delays longer than any seen so far are guessed, so a young feed that completes within days gets
  nowcasts that are somewhat too high.
- It cannot foresee a change in reporting. When an outbreak becomes news and reports speed up, it
  overshoots for a week or two, at worst many times over.
- A count is taken as final after `max_delay` days. Rare bulk corrections are not foreseen.
- Counts that are scaled up from a sample get intervals that are somewhat too narrow.
- Each series is nowcast by itself, so the parts need not add up to their total.
"""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tocsin.arrays import Floats, Ints, day_date
from tocsin.feeds.nowcasts.delays import Rates, series_rates, source_rates, tally
from tocsin.feeds.nowcasts.finals import final_counts
from tocsin.feeds.nowcasts.intervals import finals_of, quantiles_of, summed
from tocsin.feeds.nowcasts.mornings import Mornings, mornings_of
from tocsin.feeds.nowcasts.replays import replay, series_error, source_error
from tocsin.feeds.nowcasts.shares import overhang, shares_of
from tocsin.feeds.nowcasts.triangles import Rows, has_cases, rows_of, triangles_of
from tocsin.feeds.nowcasts.versions import (
    LEVELS,
    MAX_DELAY,
    Nowcast,
    Versions,
    oldest_open,
    oldest_period,
)

FEWEST_DELIVERIES = 5  # the fewest that leave a morning to replay
SAMPLE = 256  # series that stand for a larger source
BLOCK = 32  # series at a time, whose arrays then fit in the processor's cache


class _Source(NamedTuple):
    """What a series borrows."""

    rates: Rates
    error: Floats


def nowcasts(
    versions: Versions,
    days: Sequence[int],
    max_delay: int = MAX_DELAY,
    sum_periods: int = 1,
    holidays: str | None = None,
    own_dates: tuple[dt.date, ...] = (),
) -> list[Nowcast]:
    """One for each as-of day. `oldest_period` says how far back the versions can matter."""
    rows, found = rows_of(versions), []
    for day in map(int, days):
        first = oldest_open(day, max_delay, versions.step)
        oldest = oldest_period(day, max_delay, sum_periods, versions.step)
        if lacking := _lacking(versions, day, oldest):
            found.append(_empty(len(versions.names), first, lacking))
        else:
            mornings = mornings_of(versions, oldest, day, max_delay, holidays, own_dates)
            found.append(_nowcast(rows, mornings, first, sum_periods))
    return found


def _lacking(versions: Versions, day: int, oldest: int) -> str:
    since = versions.step.first_day(oldest)
    sent = int(np.count_nonzero((versions.deliveries >= since) & (versions.deliveries <= day)))
    if sent >= FEWEST_DELIVERIES:
        return ""
    return (
        f"A nowcast needs {FEWEST_DELIVERIES} recent deliveries to learn the delays from, and by "
        f"{day_date(day)} there {'was' if sent == 1 else 'were'} {sent or 'none'}."
    )


def _empty(series: int, first: int, lacking: str = "") -> Nowcast:
    flat, deep = np.empty((series, 0)), np.empty((series, 0, len(LEVELS)))
    return Nowcast(first, flat, flat, flat, deep, deep, lacking)


def _nowcast(rows: Rows, m: Mornings, first: int, sum_periods: int) -> Nowcast:
    series, start = np.arange(len(rows.bounds) - 1), first - m.first
    if start >= m.periods or not len(series):
        return _empty(len(series), first)
    source = _source(rows, m)
    blocks = [series[at : at + BLOCK] for at in range(0, len(series), BLOCK)]
    parts = [_block(rows, block, m, source, start, sum_periods) for block in blocks]
    count, share, doubt, quantiles, sums = map(np.concatenate, zip(*parts, strict=True))
    return Nowcast(first, count, share, doubt, quantiles, sums)


def sample_of(rows: Rows, first: int, day: int, most: int) -> Ints:
    """Series with a case since the period `first`, spread evenly over the source."""
    active = np.flatnonzero(has_cases(rows, first, day))
    return active[:: max(1, -(-len(active) // most))]


def _source(rows: Rows, m: Mornings) -> _Source:
    triangles, _ = triangles_of(rows, sample_of(rows, m.first, m.origin + m.last, SAMPLE), m)
    sums = tally(triangles, m)
    rates = source_rates(sums, m)
    return _Source(rates, source_error(replay(triangles, series_rates(sums, rates, m), m), m))


def _block(
    rows: Rows, series: Ints, m: Mornings, source: _Source, start: int, sum_periods: int
) -> tuple[Floats, ...]:
    """The arrays of a Nowcast for some series, from the column `start`."""
    triangles, counts = triangles_of(rows, series, m)
    rates = series_rates(tally(triangles, m), source.rates, m)
    shares = shares_of(rates, series_error(replay(triangles, rates, m), source.error), m)
    finals = finals_of(counts, *final_counts(counts, shares, m), shares)
    quantiles = sums = quantiles_of(finals.since(start))
    if sum_periods > 1:
        oldest = start - sum_periods + 1
        overdue = (m.last - m.max_delay) // m.stride - np.arange(oldest, m.periods)
        sums = quantiles_of(summed(finals.since(oldest), overdue, overhang(rates, m, sum_periods)))
    return counts[:, start:], shares.share[:, start:], shares.doubt[:, start:], quantiles, sums
