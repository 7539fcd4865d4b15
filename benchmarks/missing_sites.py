"""What missing sites cost a roll-up, on simulated sums.

    python benchmarks/missing_sites.py [--sums 200] [--method auto]

Each sum has 3 to 30 sites of unequal size, with their own weekday patterns and, in half of the
sums, their own seasons and more noise than Poisson. It is scored with all sites in, and with each
absent on a random fifth of the days. One-day outbreaks of three standard deviations of the whole
sum are spread over all sites, so an absent site takes its cases with it.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import tocsin

DAYS, WARM_UP, APART = 1095, 56, 42
ABSENT, SIZE = 0.2, 3.0
MOST_FALSE, LEAST_POWER = 0.014, 0.8


def one_sum(random, rough):
    """Each site's counts by day, without and with the outbreaks, and the outbreaks' days."""
    sites, days = random.integers(3, 31), np.arange(DAYS)
    size = np.exp(random.uniform(np.log(2), np.log(100)) + random.normal(0, 0.7, (sites, 1)))
    weekdays = np.exp(random.normal(0, 0.15, 7) + random.normal(0, 0.1, (sites, 7)))[:, days % 7]
    phase = random.uniform(0, 365) + rough * random.normal(0, 30, (sites, 1))
    mean = size * weekdays * np.exp(0.2 * np.cos(2 * np.pi * (days - phase) / 365))
    noise = 0.1 * rough
    quiet = random.poisson(mean * np.exp(random.normal(-(noise**2) / 2, noise, mean.shape)))
    onsets = np.arange(WARM_UP + random.integers(APART), DAYS, APART + 1)
    spread = np.sqrt((mean + (noise * mean) ** 2).sum(axis=0))
    planted = quiet.copy()
    planted[:, onsets] += random.poisson((SIZE * spread * mean / mean.sum(axis=0))[:, onsets])
    return quiet, planted, onsets


def reds(counts, present, method):
    """Whether the sum is red on each day. A day without a score is not."""
    sites, days = np.nonzero(present)
    dates = pd.date_range("2021-01-04", periods=DAYS)
    rows = pd.DataFrame({"date": dates[days], "site": sites, "count": counts[present]})
    with tempfile.TemporaryDirectory() as folder:
        rows.assign(site="s" + rows["site"].astype("str")).to_csv(
            Path(folder, "a.csv"), index=False
        )
        scores = tocsin.detect(tocsin.read_counts(folder, roll_up="site"), method)
    total = scores[scores["series"] == "All"].set_index("date")["level"]
    return (total.reindex(dates) == "red").to_numpy()


def measure(sums, method="auto", seed=0):
    """The shares of quiet days and of outbreaks that are red, with all sites in and without."""
    random, rows = np.random.default_rng(seed), []
    for number in range(sums):
        quiet, planted, onsets = one_sum(random, rough=number % 2)
        some = random.random(quiet.shape) >= ABSENT
        for case, present in (("all in", np.ones_like(some)), ("a fifth absent", some)):
            false, caught = (
                reds(quiet, present, method)[WARM_UP:],
                reds(planted, present, method)[onsets],
            )
            rows.append((case, false.mean(), caught.mean()))
    return pd.DataFrame(rows, columns=["sites", "false", "power"]).groupby("sites").mean()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sums", type=int, default=200)
    parser.add_argument("--method", default="auto")
    found = measure(**vars(parser.parse_args()))
    print(found.to_string(float_format="{:.2%}".format))
    false, kept = (
        found["false"]["a fifth absent"],
        found["power"]["a fifth absent"] / found["power"]["all in"],
    )
    print(f"False reds: {false:.2%} (at most {MOST_FALSE:.1%}).")
    print(f"Power kept: {kept:.1%} (at least {LEAST_POWER:.0%}).")
    raise SystemExit(int(false > MOST_FALSE or kept < LEAST_POWER))
