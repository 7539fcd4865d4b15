"""Weekly series with known content."""

import numpy as np
import pandas as pd

YEAR = 365.25 / 7


def weekly(counts, series="a", start="2015-01-05", **columns):
    """One series on consecutive weeks. The default start is a Monday."""
    dates = pd.date_range(start, periods=len(counts), freq="7D")
    values = np.asarray(counts, float)
    return pd.DataFrame({"date": dates, "series": series, "count": values, **columns})


def seasonal(level, weeks, fold, early=0):
    """Means that peak in the middle of each year, at `fold` times their lowest."""
    return level * fold ** (-np.cos(2 * np.pi * (np.arange(weeks) + early) / YEAR) / 2)
