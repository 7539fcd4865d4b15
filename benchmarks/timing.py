"""The test data and the stopwatch of the speed benchmarks."""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

PROGRAM = str(Path(sys.executable).with_name("tocsin"))


def counts(series, days, end="2025-06-30"):
    """Poisson series with a weekly pattern, and means from 0.2 to 500 a day."""
    rng = np.random.default_rng(0)
    dates = pd.date_range(end=end, periods=days)
    week = np.array([1.25, 1.1, 1.05, 1, 1, 0.8, 0.8])[dates.weekday]
    means = rng.permutation(np.geomspace(0.2, 500, series))[:, None] * week
    names = pd.array([f"clinic {number:05}" for number in range(series)], dtype="str")
    return pd.DataFrame(
        {
            "date": np.tile(dates, series),
            "series": names.repeat(days),
            "count": rng.poisson(means).ravel(),
        }
    )


def best(work, repeats):
    """The shortest of several timings, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def verdict(what, top, bottom, least=0.0, most=float("inf")):
    ratio = top / bottom
    goal = f"at least {least:g}" if least else f"at most {most:g}"
    outcome = "met" if least <= ratio <= most else "MISSED"
    print(f"{what}: {top:.4g} / {bottom:.4g} = {ratio:.4g} ({goal}: {outcome})", flush=True)
