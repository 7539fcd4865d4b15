"""Files of a feed whose counts arrive over several days."""

import numpy as np
import pandas as pd

SHARES = (0.4, 0.7, 0.9)


def cases_by_delay(rows, shares=SHARES, seed=0):
    """`rows` with `as_of`, and what came on that day. The first of it comes the day after."""
    came = np.random.default_rng(seed).multinomial(rows["count"], np.diff([0, *shares, 1]))
    days = (pd.Timedelta(days=delay + 1) for delay in range(came.shape[1]))
    parts = [
        rows.assign(as_of=rows["date"] + late, count=n)
        for late, n in zip(days, came.T, strict=True)
    ]
    return pd.concat(parts, ignore_index=True)


def known_on(late, morning):
    """The snapshot of a morning."""
    keys = [name for name in late if name not in ("as_of", "count", "total")]
    return late[late["as_of"] <= morning].drop(columns="as_of").groupby(keys, as_index=False).sum()


def as_versions(late):
    keys = [name for name in late if name not in ("as_of", "count", "total")]
    values = [name for name in ("count", "total") if name in late]
    rows = late.sort_values("as_of")
    rows[values] = rows.groupby(keys)[values].cumsum()
    return rows[rows["as_of"] <= rows["date"].max() + pd.Timedelta(days=1)]


def as_line_list(late, morning):
    rows = late[late["as_of"] <= morning]
    return rows.loc[rows.index.repeat(rows["count"])].drop(columns="count").reset_index(drop=True)
