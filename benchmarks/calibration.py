"""The share of days that a method flags on simulated series without any outbreak.

    python benchmarks/calibration.py [--method auto] [--rate 0.01] [--series 60] [--days 1095]

Each figure is the percentage of scored days with a p-value under the rate. The goal is at most 1.4
times the rate everywhere, and at least 0.6 times the rate from a mean of 10 up.
"""

import argparse

import holidays
import numpy as np
import pandas as pd

import tocsin

MEANS = (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 50, 500, 5000)
WEEK = np.array([1.3, 1.1, 1.0, 1.0, 1.0, 0.85, 0.75])
HOLIDAY, AFTER_HOLIDAY = 0.6, 1.2

# The negative binomial's size k for a mean μ. Its variance is μ + μ²/k.
SIZES = {
    "Poisson": None,
    "variance 2μ": lambda mean: mean,
    "variance 4μ": lambda mean: mean / 3,
    "size 20": lambda mean: 20,
    "size 5": lambda mean: 5,
    "size 2": lambda mean: 2,
}


def calendar_effects(dates):
    known = pd.to_datetime(list(holidays.country_holidays("US", years=set(dates.year))))
    days = [dates.isin(known), dates.isin(known + pd.Timedelta(days=1))]
    return WEEK[dates.day_of_week] * np.select(days, [HOLIDAY, AFTER_HOLIDAY], 1.0)


def alert_share(means, size, dates, args, rng):
    means = np.tile(means, args.series)
    if size is not None:
        means = rng.gamma(size(means), means / size(means))
    counts = pd.DataFrame(
        {
            "date": np.tile(dates, args.series),
            "series": np.repeat(np.arange(args.series), len(dates)),
            "count": rng.poisson(means),
        }
    )
    scores = tocsin.detect(counts, args.method, holidays="US", alert_rate=args.rate)
    return (scores["p_value"].dropna() < args.rate).mean()


def grid(args):
    rng, dates = np.random.default_rng(args.seed), pd.date_range("2021-01-01", periods=args.days)
    effects = {"flat": np.ones(len(dates)), "calendar": calendar_effects(dates)}
    rows = {
        (name, pattern): [alert_share(mean * effect, size, dates, args, rng) for mean in MEANS]
        for name, size in SIZES.items()
        for pattern, effect in effects.items()
    }
    return pd.DataFrame(rows, index=[f"{mean:g}" for mean in MEANS]).T


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--method", default="auto")
    parser.add_argument("--rate", type=float, default=0.01)
    parser.add_argument("--series", type=int, default=60, help="for each figure")
    parser.add_argument("--days", type=int, default=1095)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    shares = grid(args)
    print((100 * shares).to_string(float_format=lambda share: f"{share:#.3g}"))
    highest, lowest = shares.max(axis=None), shares.loc[:, "10":].min(axis=None)
    for what, share, met in (
        ("highest", highest, highest <= 1.4 * args.rate),
        ("lowest from a mean of 10 up", lowest, lowest >= 0.6 * args.rate),
    ):
        print(f"{what}: {share / args.rate:.2f} times the rate ({'met' if met else 'MISSED'})")


if __name__ == "__main__":
    main()
