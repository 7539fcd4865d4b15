"""A feed's counts as they became known, and what a nowcast makes of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tocsin.arrays import Floats, Ints
from tocsin.steps import DAILY, Step

MAX_DELAY = 40
LEVELS = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)
QUANTILES = tuple(f"q{level}" for level in LEVELS)
LEARNING_DAYS, LEARNING_WEEKS = 84, 52
"""How many settled periods a nowcast looks back on."""


@dataclass(frozen=True)
class Versions:
    """A row for each change, in the order of series, period and as-of day. None stands twice.

    A row may also repeat the count before it. A count of NaN is unknown from then on.
    """

    names: Sequence[str]
    series: Ints
    """Positions in `names`."""
    period: Ints
    as_of: Ints
    """Day numbers, also in a weekly feed."""
    count: Floats
    deliveries: Ints
    """The days on which the feed sent anything, in order."""
    reach: Ints
    """The newest period that it had spoken for by each of those."""
    omits_zeros: bool = False
    """Whether a period within `reach` is 0 before its first row, or else unknown."""
    step: Step = DAILY


@dataclass(frozen=True)
class Nowcast:
    """Of one as-of day. Each array has a row for each series, and a column for each period."""

    first: int
    count: Floats
    """So far. NaN where it is unknown."""
    share: Floats
    """Of the final count, what is usually in by now. It does not depend on `count`."""
    doubt: Floats
    """The standard error of `share`, as a share of it, beyond the chance in single cases."""
    quantiles: Floats
    """Of the final count. The last axis follows LEVELS."""
    sums: Floats
    """The same, of the sum of several periods that ends with each."""
    lacking: str = ""
    """Why there is too little to go on, if so. The arrays then have no columns."""


def oldest_period(
    day: int, max_delay: int = MAX_DELAY, sum_periods: int = 1, step: Step = DAILY
) -> int:
    """The first that matters on a day. Neither older ones do, nor deliveries before it began."""
    settled = max(LEARNING_WEEKS if step.weekly else LEARNING_DAYS, sum_periods - 1)
    return oldest_open(day, max_delay, step) - settled


def oldest_open(day: int, max_delay: int, step: Step) -> int:
    """The first period that is younger than `max_delay` days, counted from its own first day."""
    return step.period_from(day - max_delay + 1)


def reach_on(versions: Versions, day: int) -> int:
    """The newest period that the feed had spoken for by a day. Before any, one long past."""
    return int(versions.reach[versions.deliveries <= day].max(initial=np.iinfo(np.int32).min))


def counts_on(versions: Versions, day: int, first: int, periods: int) -> Floats:
    """For each series, the counts of so many periods as they stood on a day."""
    counts = np.full((len(versions.names), periods), np.nan)
    if versions.omits_zeros:
        counts[:, : max(reach_on(versions, day) + 1 - first, 0)] = 0
    within = (versions.period >= first) & (versions.period < first + periods)
    rows = np.flatnonzero(within & (versions.as_of <= day))
    cells = versions.series[rows] * periods + versions.period[rows] - first
    latest = np.diff(cells, append=-1) != 0
    counts.flat[cells[latest]] = versions.count[rows[latest]]
    return counts


def only(feed: Versions, series: Ints) -> Versions:
    """Those of some series, given in order."""
    starts, ends = (np.searchsorted(feed.series, series, side) for side in ("left", "right"))
    rows = np.concatenate([series[:0], *map(np.arange, starts, ends)])
    columns = {name: getattr(feed, name)[rows] for name in ("period", "as_of", "count")}
    own = np.repeat(np.arange(len(series)), ends - starts)
    return replace(feed, names=[feed.names[one] for one in series], series=own, **columns)
