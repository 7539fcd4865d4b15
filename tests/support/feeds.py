"""Feeds of several hospitals, as tables and as line lists."""

import numpy as np
import pandas as pd

LAST = "2023-04-11"
INBOX = "[[sources]]\nname = 'ed'\npath = 'inbox'\nunit = 'visits'\n"


def table(means, keys=("hospital",), days=100, seed=0):
    """Poisson counts to LAST. `means` has the mean of each key value, or tuple of them."""
    random, dates = np.random.default_rng(seed), pd.date_range(end=LAST, periods=days)
    parts = [
        pd.DataFrame(
            {
                "date": dates,
                **dict(zip(keys, [name] if isinstance(name, str) else name, strict=True)),
                "count": random.poisson(mean, days),
            }
        )
        for name, mean in means.items()
    ]
    return pd.concat(parts, ignore_index=True)


def where(rows, first=LAST, last=LAST, **keys):
    chosen = rows["date"].between(first, last)
    for key, value in keys.items():
        chosen &= rows[key].isin([value] if isinstance(value, str) else value)
    return chosen


def line_list(rows):
    return rows.loc[rows.index.repeat(rows["count"])].drop(columns="count")


def source(*keys, listed=False, more=""):
    """The settings of a source in the inbox."""
    return f"{INBOX}series_column = {list(keys)}\n{'line_list = true' * listed}\n{more}\n"


def score(project, series, date=LAST):
    (row,) = project.export("scores").query("series == @series and date == @date").itertuples()
    return row


def headline(result):
    return result.out.strip().partition("\n")[0].partition(": ")[2]


def assert_same_scores(one, other):
    columns = ["series", "date", "count", "expected", "threshold", "p_value", "level", "note"]
    one, other = (
        rows[columns]
        .astype({"date": "str", "note": "str"})
        .fillna({"note": ""})
        .sort_values(columns[:2], ignore_index=True)
        for rows in (one, other)
    )
    assert one[columns[:2]].equals(other[columns[:2]])
    for name in columns[2:]:
        mine, theirs = one[name], other[name]
        same = mine == theirs if name in columns[-2:] else np.isclose(mine, theirs, 1e-9, 0, True)
        assert same.all(), pd.concat([one[~same][:3], other[~same][:3]]).to_string()
