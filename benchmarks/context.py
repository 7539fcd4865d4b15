"""How often simulated series are called rising or still high, when flat and in a slow wave.

    python benchmarks/context.py

Each figure is a percentage of the days of 60 series of three years, with a weekly pattern. The
waves double in four weeks, and are judged while they are 50% to 300% above their start.
"""

import numpy as np
import pandas as pd
from calibration import WEEK

import tocsin

SERIES, DAYS = 60, 1095
DOUBLING = 2 ** ((np.arange(DAYS) - DAYS + 1) / 28)
WAVES = {"the count doubles": np.maximum(4 * DOUBLING, 1), "the excess doubles": 1 + 3 * DOUBLING}


def triaged(course, size, rng):
    dates = pd.date_range("2021-01-04", periods=DAYS)
    means = np.tile(course * WEEK[dates.day_of_week], SERIES)
    counts = pd.DataFrame(
        {
            "date": np.tile(dates, SERIES),
            "series": np.repeat(np.arange(SERIES), DAYS),
            "count": rng.poisson(means if size is None else rng.gamma(size, means / size)),
        }
    )
    rows = tocsin.triage(tocsin.detect(counts))
    return rows.assign(course=np.tile(course, SERIES)).query("level != 'unscored'")


def figures(mean, size, rng):
    flat = triaged(np.full(DAYS, mean), size, rng)
    found = {"flat: rising": flat["trend"] == "rising", "flat: still high": flat["still_high"]}
    for name, wave in WAVES.items():
        rows = triaged(mean * wave, size, rng)
        found[f"{name}: rising"] = rows.loc[rows["course"] >= 1.5 * mean, "trend"] == "rising"
    return {name: 100 * days.mean() for name, days in found.items()}


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    table = {
        (mean, f"size {size}" if size else "Poisson"): figures(mean, size, rng)
        for mean in (1, 10, 100, 1000)
        for size in (None, 50, 20)
    }
    print(pd.DataFrame(table).T.round(1).to_string())
