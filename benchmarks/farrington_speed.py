"""The speed of `farrington` beside R's `farringtonFlexible`, as a ratio within one run.

    python benchmarks/farrington_speed.py

Both score the same weeks, with the settings of Noufaily et al. R gets only a few of the series.
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from speed import peer_seconds
from timing import best, verdict

import tocsin

SERIES, WEEKS, SAMPLE = 128, 520, 4

# It prints its seconds for each scored week.
SURVEILLANCE = """
suppressMessages(library(surveillance))
rows <- read.csv(commandArgs(TRUE)[1])
parts <- lapply(split(rows$count, rows$series), function(y) sts(observed = y, frequency = 52))
weeks <- 265:nrow(parts[[1]])
score <- function(part, range = weeks) farringtonFlexible(part, control = list(
  range = range, b = 5, w = 3, noPeriods = 10, pastWeeksNotIncluded = 26, weightsThreshold = 2.58,
  pThresholdTrend = 1, thresholdMethod = "nbPlugin", alpha = 0.01))
invisible(score(parts[[1]], weeks[1:5]))
cat(system.time(lapply(parts, score))[["elapsed"]] / length(weeks) / length(parts))
"""


def weekly_counts(series):
    """Overdispersed series with a season, and means from 1 to 1,000 a week."""
    rng, dates = np.random.default_rng(0), pd.date_range("2015-01-05", periods=WEEKS, freq="7D")
    season = np.exp(0.5 * np.cos(2 * np.pi * np.arange(WEEKS) / 52.18))
    means = rng.permutation(np.geomspace(1, 1000, series))[:, None] * season
    counts = rng.poisson(rng.gamma(20, means / 20)).ravel()
    names = np.repeat([f"disease {number}" for number in range(series)], WEEKS)
    return pd.DataFrame({"date": np.tile(dates, series), "series": names, "count": counts})


if __name__ == "__main__":
    rows = weekly_counts(SERIES)
    scored = tocsin.detect(rows, "farrington")["p_value"].count()
    ours = best(lambda: tocsin.detect(rows, "farrington"), 3) / scored
    with tempfile.TemporaryDirectory() as scratch:
        sample = Path(scratch, "sample.csv")
        weekly_counts(SAMPLE).to_csv(sample, index=False)
        theirs = peer_seconds(["Rscript", "-e", SURVEILLANCE], sample)
    if theirs is None:
        print("not measured: R surveillance is not installed")
    else:
        what = "R surveillance farringtonFlexible over farrington, µs a week"
        verdict(what, theirs * 1e6, ours * 1e6, least=100)
