"""The share of weeks that a method flags on simulated weekly series without any outbreak.

    python benchmarks/weekly_calibration.py [--method auto] [--series 100] [--seed 0]

Each figure is the percentage of scored weeks with p < 0.01, in series of eight years.
"""

import argparse

import numpy as np
import pandas as pd

import tocsin

WEEKS, YEAR, RATE = 417, 365.25 / 7, 0.01
MEANS = (0.1, 1, 10, 100, 10_000)
SPANS = {"year 1": (0, 52), "year 2": (52, 104), "later": (104, WEEKS)}

# From the years since the start, and a time of year that differs by series.
COURSES = {
    "flat": lambda years, phase: np.ones((len(phase), WEEKS)),
    "season, 3-fold": lambda years, phase: 3 ** (np.cos(2 * np.pi * (years + phase)) / 2),
    "season, 20-fold": lambda years, phase: 20 ** (np.cos(2 * np.pi * (years + phase)) / 2),
    "10% more a year": lambda years, phase: 1.1 ** (years + phase),
}
NOISES = {
    "Poisson": lambda rng, mean: mean,
    "variance 3μ": lambda rng, mean: rng.gamma(mean / 2, 2),
    "size 10": lambda rng, mean: rng.gamma(10, mean / 10),
}


def alert_shares(counts, method):
    dates = pd.date_range("2015-01-05", periods=WEEKS, freq="7D")
    rows = pd.DataFrame(counts.T, dates).melt(ignore_index=False, value_name="count")
    rows = rows.rename(columns={"variable": "series"}).reset_index(names="date")
    scores = tocsin.detect(rows, method).dropna(subset="p_value")
    week, red = dates.get_indexer(scores["date"]), scores["p_value"] < RATE
    return {span: 100 * red[(week >= a) & (week < b)].mean() for span, (a, b) in SPANS.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--method", default="auto")
    parser.add_argument("--series", type=int, default=100, help="for each figure")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    rng, shares = np.random.default_rng(args.seed), {}
    for course, shape in COURSES.items():
        for noise, draw in NOISES.items():
            for mean in MEANS:
                means = shape(np.arange(WEEKS) / YEAR, rng.random((args.series, 1)))
                counts = rng.poisson(draw(rng, mean * means / means.mean()))
                shares[course, noise, f"{mean:g}"] = alert_shares(counts, args.method)
    table = pd.DataFrame(shares).T.unstack(sort=False)
    print(table.round(1).to_string(), end="\n\n")
    print(pd.DataFrame(shares).T.describe().loc[["min", "mean", "max"]].round(2).to_string())


if __name__ == "__main__":
    main()
