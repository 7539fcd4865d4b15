"""A feed's nowcast as the rows that are stored and printed."""

import numpy as np
import pandas as pd

from tocsin.arrays import timestamps
from tocsin.feeds.nowcasts.intervals import running_sums
from tocsin.feeds.nowcasts.versions import (
    QUANTILES,
    Nowcast,
    Versions,
    counts_on,
)
from tocsin.series import plainly_open


def nowcast_rows(
    feed: Versions, found: Nowcast, as_of: int, periods: int, every: bool
) -> pd.DataFrame:
    """For the periods that are open, or else `every`; and for the sums of so many `periods`."""
    wanted = plainly_open(found.share) | every
    kinds = [(1, found.count, found.quantiles, wanted)]
    if periods > 1:
        span = found.first + 1 - periods, wanted.shape[1] + periods - 1
        sums = running_sums(counts_on(feed, as_of, *span), periods)
        kinds.append(
            (
                periods,
                sums,
                found.sums,
                running_sums(np.pad(wanted * 1.0, ((0, 0), (periods - 1, 0))), periods) > 0,
            )
        )
    parts = []
    for length, count, quantiles, which in kinds:
        series, column = np.nonzero(which & ~np.isnan(quantiles[..., 0]))
        keys = {
            "as_of": timestamps(np.full(len(series), as_of)),
            "date": timestamps(feed.step.first_day(found.first + column)),
            "series": pd.array(list(feed.names), "str").take(series),
            "first_date": timestamps(feed.step.first_day(found.first + column + 1 - length)),
            "days": length * feed.step.days,
            "count": count[series, column],
        }
        ends = dict(zip(QUANTILES, quantiles[series, column].T, strict=True))
        parts.append(pd.DataFrame(keys | ends))
    return pd.concat(parts)
