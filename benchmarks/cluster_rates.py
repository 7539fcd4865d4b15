"""The share of days on which the default scan signals, on simulated maps without any outbreak.

    python benchmarks/cluster_rates.py [--periods 6000] [--seed 0]

Each figure is the percentage of scanned days, or weeks, with a cluster at p < 0.01. Signals come in
short runs, so at 6,000 periods a figure has a standard error of about 0.2.
"""

import argparse
from itertools import product

import numpy as np
import pandas as pd

import tocsin

RATE, EARLY = 0.01, 28
STEPS = {"daily": (1, 730), "weekly": (7, 312)}  # the days in a period, and the periods of a map
WEEK = np.array([1.25, 1.1, 1.05, 1, 1, 0.8, 0.8])

# The places, the median place's cases in a period, and whether there are seasons.
MAPS = {
    "5 places, 20 cases": (5, 20, False),
    "10 places, 0.3 cases": (10, 0.3, False),
    "50 places, 0.05 cases": (50, 0.05, False),
    "50 places, 2 cases": (50, 2, False),
    "50 places, 100 cases": (50, 100, False),
    "50 places, 5 cases, seasons": (50, 5, True),
    "400 places, 0.3 cases": (400, 0.3, False),
}
NOISES = {
    "Poisson": lambda rng, mean: mean,
    "variance 3μ": lambda rng, mean: rng.gamma(mean / 2, 2),
    "size 10": lambda rng, mean: rng.gamma(10, mean / 10),
}


def seasons(rng, dates, size):
    """Threefold from trough to peak. Each place peaks some weeks before or after the others."""
    years = dates.day_of_year.to_numpy()[:, None] / 365.25 + rng.random()
    return 3 ** (np.cos(2 * np.pi * (years + rng.normal(0, 0.06, size))) / 2)


def simulate(rng, step, kind, noise):
    (days, periods), (size, median, seasonal) = STEPS[step], MAPS[kind]
    dates = pd.date_range("2019-01-07", periods=periods, freq=f"{days}D")
    means = median * rng.lognormal(0, 0.8, size) * np.ones((periods, 1))
    means *= WEEK[dates.day_of_week, None] if days == 1 else 1
    means *= seasons(rng, dates, size) if seasonal else 1
    names = [f"place {number:03}" for number in range(size)]
    wide = pd.DataFrame(rng.poisson(NOISES[noise](rng, means)), dates, names)
    counts = wide.melt(ignore_index=False, var_name="series", value_name="count")
    north, east = rng.random((2, size))
    places = pd.DataFrame({"place": names, "latitude": 40 + north, "longitude": east - 80})
    return counts.reset_index(names="date"), places


def signals(counts, places):
    """For each period from the first that has a cluster, signal or not."""
    best = tocsin.clusters(counts, places).groupby("date")["p_value"].min()
    dates = pd.DatetimeIndex(counts["date"].unique())
    return (best.reindex(dates[dates >= best.index[0]]) < RATE).to_numpy()


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--periods", type=int, default=6000, help="for each figure")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    rng, shares, early = np.random.default_rng(args.seed), {}, {step: [] for step in STEPS}
    for step, kind, noise in product(STEPS, MAPS, NOISES):
        maps = -(-args.periods // STEPS[step][1])
        runs = [signals(*simulate(rng, step, kind, noise)) for _ in range(maps)]
        shares[step, kind, noise] = 100 * np.concatenate(runs).mean()
        early[step] += [100 * run[:EARLY].mean() for run in runs]
    table = pd.Series(shares)
    print(table.unstack(sort=False).round(2).to_string(), end="\n\n")
    print(table.groupby(level=0).agg(["min", "mean", "max"]).round(2).to_string(), end="\n\n")
    for step, figures in early.items():
        print(f"{step}, in the first {EARLY} periods of all maps: {np.mean(figures):.2f}")


if __name__ == "__main__":
    main()
