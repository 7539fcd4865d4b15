"""`tocsin.nowcast`: data frames in and out."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from tocsin.arrays import Bools, Floats, day_date, timestamps
from tocsin.errors import InputError, InputWarning
from tocsin.feeds.nowcasts.estimate import nowcasts
from tocsin.feeds.nowcasts.intervals import running_sums
from tocsin.feeds.nowcasts.reading import days_of, stated_zeros, versions_of
from tocsin.feeds.nowcasts.versions import (
    LEVELS,
    MAX_DELAY,
    QUANTILES,
    Nowcast,
    Versions,
    counts_on,
    reach_on,
)
from tocsin.preprocessing.countries import checked_code
from tocsin.steps import Step

__all__ = ["nowcast", "nowcast_table", "periods_in", "versions_of"]

LONGEST = 366  # days of delay, or in a sum: the work grows with the square of the delay


def nowcast(
    versions: pd.DataFrame,
    as_of: Any = None,
    max_delay: int = MAX_DELAY,
    sum_days: int = 1,
    holidays: str | None = None,
) -> pd.DataFrame:
    """What each recent day or week will come to, once its late reports are in.

    `versions` has date, as_of, count and perhaps series: a row for each count as it stood on
    `as_of`, or only for each change. Without a count it is a line list, with a row for each case
    and its date of report in as_of. Weeks are known by their dates.

    `as_of` is one day or several, by default the last. Each uses only what was known by then.
    A count is taken as final `max_delay` days after its date. `holidays` is a code such as "DE".

    The result has a row for each as_of, series and date that is not yet final. `count` is the
    count so far, `share` the part of the final count that is usually in by then, and q0.025 to
    q0.975 are quantiles of the final count. All are of the `sum_days` days that end on `date`.
    With too little to go on there is an InputWarning, and the share and quantiles are empty.
    """
    _check_days("max_delay", max_delay)
    _check_days("sum_days", sum_days)
    if not isinstance(holidays, str | None):
        raise InputError(f"holidays is {holidays!r}. Give a country's code, such as 'US'.")
    asked = None if as_of is None else _asked(as_of)
    feed = versions_of(versions, until=asked[-1] if asked else None)
    days, periods = asked or [int(feed.deliveries[-1])], periods_in(sum_days, feed.step)
    _check_known(feed, days[0])
    tables, lacking = [], []
    for known, some in _as_then(feed, days):
        found = nowcasts(known, some, int(max_delay), periods, checked_code(holidays))
        tables.append(nowcast_table(known, some, found, periods))
        lacking += [one.lacking for one in found if one.lacking]
    table = pd.concat(tables, ignore_index=True)
    _warn_of_little(lacking, table.empty, max_delay)
    return table


def nowcast_table(
    versions: Versions, days: Sequence[int], found: Sequence[Nowcast], sum_periods: int = 1
) -> pd.DataFrame:
    """A row for each as-of day, series and open period whose count is known."""
    tables = [
        _table(versions, int(day), one, sum_periods) for day, one in zip(days, found, strict=True)
    ]
    return pd.concat(tables, ignore_index=True)


def periods_in(sum_days: int, step: Step) -> int:
    if sum_days > 1 and sum_days % step.days:
        raise InputError(f"sum_days is {sum_days}, but the counts are weekly. Give 7, 14, 21, ….")
    return step.periods(int(sum_days))


def _table(versions: Versions, day: int, found: Nowcast, sum_periods: int) -> pd.DataFrame:
    columns = max(reach_on(versions, day) + 1 - found.first, found.count.shape[1])
    counts = counts_on(versions, day, found.first - sum_periods + 1, columns + sum_periods - 1)
    count = running_sums(counts, sum_periods)
    share, quantiles = np.full(count.shape, np.nan), np.full((*count.shape, len(LEVELS)), np.nan)
    if found.count.size:
        share, quantiles = _summed_share(found, counts, sum_periods), found.sums
    known = ~np.isnan(counts[:, sum_periods - 1 :]) & ~_yet_to_come(versions, day)[:, None]
    series, column = np.nonzero(known)
    table = {
        "as_of": timestamps(np.full(len(series), day)),
        "date": timestamps(versions.step.first_day(found.first + column)),
        "series": pd.array(list(versions.names), dtype="str")[series],
        "count": count[series, column],
        "share": share[series, column],
    }
    return pd.DataFrame(table | dict(zip(QUANTILES, quantiles[series, column].T, strict=True)))


def _yet_to_come(versions: Versions, day: int) -> Bools:
    """For each series, whether all of its rows are of later days."""
    later = np.zeros(len(versions.names), np.bool_)
    later[versions.series] = True
    later[versions.series[versions.as_of <= day]] = False
    return later


def _summed_share(found: Nowcast, counts: Floats, sum_periods: int) -> Floats:
    """The periods' shares, weighted by their likely final counts. Older periods are whole."""
    if sum_periods == 1:
        return found.share
    older = counts[:, : sum_periods - 1]
    share = np.hstack([np.ones(older.shape), found.share])
    size = np.hstack([older, found.quantiles[..., LEVELS.index(0.5)]]) + 1e-9
    return running_sums(share * size, sum_periods) / running_sums(size, sum_periods)


def _as_then(feed: Versions, days: list[int]) -> list[tuple[Versions, list[int]]]:
    """Until a feed has stated a zero, it looks like one that leaves them out."""
    zeros = stated_zeros(feed.series, feed.period, feed.as_of, feed.count)
    split = int(np.searchsorted(days, zeros.min())) if len(zeros) else len(days)
    parts = [(replace(feed, omits_zeros=True), days[:split]), (feed, days[split:])]
    return [(known, some) for known, some in parts if some]


def _asked(as_of: Any) -> list[int]:
    given = list(as_of) if is_list_like(as_of) else [as_of]
    try:
        days = days_of(pd.Series(given, dtype=object))
    except InputError:
        days = np.empty(0, np.int64)
    if not len(days):
        raise InputError(
            f"as_of is {as_of!r}. Give a date such as '2024-03-09', or a list of them."
        )
    return sorted(set(days.tolist()))


def _check_days(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= LONGEST:
        raise InputError(f"{name} is {value!r}. Give a whole number of days from 1 to {LONGEST}.")


def _check_known(feed: Versions, day: int) -> None:
    if day < feed.deliveries[0]:
        raise InputError(
            f"as_of is {day_date(day)}, but nothing was known before "
            f"{day_date(feed.deliveries[0])}. Give that day or a later one."
        )


def _warn_of_little(lacking: list[str], empty: bool, max_delay: int) -> None:
    if lacking:
        others = f" So it is on {len(lacking):,} of the days asked for." * (len(lacking) > 1)
        message = f"{lacking[-1]}{others} The counts so far are given without quantiles."
        warnings.warn(message, InputWarning, stacklevel=3)
    elif empty:
        message = f"No count is younger than max_delay, {max_delay} days, so all are final."
        warnings.warn(message, InputWarning, stacklevel=3)
