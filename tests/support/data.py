"""Small frames with known content, and the public data beside the checkout."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"


def shared(name):
    """A path under ../shared. The test is skipped where that folder is absent."""
    if not SHARED.is_dir():
        pytest.skip("needs the public data and reference results in ../shared")
    return SHARED / name


def frame(counts, series="a", start="2023-01-02", **columns):
    """One series on consecutive days. The default start is a Monday."""
    dates = pd.date_range(start, periods=len(counts))
    values = np.asarray(counts, float)
    return pd.DataFrame({"date": dates, "series": series, "count": values, **columns})


def poisson(mean, days, seed=0):
    return np.random.default_rng(seed).poisson(mean, days).astype(float)


def panel(days=120, seed=0, start="2023-01-02", **means):
    """A Poisson series for each keyword."""
    parts = [
        frame(poisson(mean, days, [seed, number]), name, start)
        for number, (name, mean) in enumerate(means.items())
    ]
    return pd.concat(parts, ignore_index=True)


def history(counts, start="2023-01-02", **options):
    """A prepared series, by default without drop-out handling."""
    from tocsin.scoring.frames import series_of
    from tocsin.scoring.options import SeriesOptions
    from tocsin.scoring.stages import prepare

    raw = series_of(frame(counts, start=start))["a"]
    return prepare(raw, SeriesOptions(**{"dropouts": False, **options}))
