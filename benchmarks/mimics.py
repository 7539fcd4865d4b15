"""Do mimics keep what the real panels have, and do the mimic tests hold their level?

Run as `python benchmarks/mimics.py`. The properties are measured with moving averages, not with
the mimic's own model. Each cell is the median over a panel's series, real / mimic, and the median
distance between the two for one series.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from tocsin.arrays import day_number
from tocsin.preprocessing.calendar import calendar
from tocsin.simulation.comparison import LEVEL, check_mimic
from tocsin.simulation.mimics import mimic
from tocsin.simulation.synthetic import simulate

PANELS = Path(__file__).resolve().parents[2] / "shared" / "data" / "panels"
SEEDS = range(5)
TRIALS = 200


def wide(counts):
    return counts.pivot(index="date", columns="series", values="count").asfreq("D")


def properties(table, code):
    """Each property by series (or pair of series), and the residuals."""
    days = calendar(day_number(table.index[0]), len(table), code)
    smooth = table.rolling(35, center=True, min_periods=14).mean()
    ordinary = table[~days.holiday]
    week = ordinary.groupby(ordinary.index.day_of_week).mean() / ordinary.mean()
    expected = smooth * week.loc[days.weekday].to_numpy()
    residuals = ((table - expected) / np.sqrt(expected.where(expected > 0)))[~days.holiday]
    residuals = residuals.asfreq("D")
    months = table.groupby(table.index.month).mean()
    pairs = residuals.corr().to_numpy()[np.triu_indices(table.shape[1], 1)]
    return residuals, {
        "Level (mean count)": table.mean(),
        "Season (highest month / lowest)": months.max() / months.min(),
        "Weekday (highest / lowest)": week.max() / week.min(),
        "Holiday (count / expected)": table[days.holiday].sum() / expected[days.holiday].sum(),
        "Spread (1 is Poisson)": residuals.std(),
        "Autocorrelation, lag 1": residuals.corrwith(residuals.shift(1)),
        "Autocorrelation, lag 7": residuals.corrwith(residuals.shift(7)),
        "Cross-correlation": pd.Series(pairs),
    }


def measure(path):
    code = path.name.split(".")[1]
    counts = pd.read_csv(path, parse_dates=["date"])
    residuals, real = properties(wide(counts), code)
    mimics = [mimic(counts, code, seed=seed) for seed in SEEDS]
    measured = [properties(wide(one), code) for one in mimics]
    column = {}
    for name, truth in real.items():
        values = np.array([found[name] for _, found in measured])
        distance = np.median(np.abs(values - truth.to_numpy()))
        column[name] = f"{truth.median():z.2f} / {np.median(values):z.2f} ({distance:z.2f})"
    leak = np.mean([residuals.corrwith(other).mean() for other, _ in measured])
    checks = [check_mimic(counts, one, code) for one in mimics]
    tests = pd.concat(check.weekdays for check in checks).dropna(subset="p_value")
    rejected = sum(check.neighbours.p_value < LEVEL for check in checks)
    return column | {
        "Correlation of real and mimic residuals": f"{leak:z.2f}",
        "χ² tests that find a difference": f"{tests['differs'].mean():.1%}",
        "Neighbours of the same kind": f"{np.mean([c.neighbours.same_share for c in checks]):.1%}",
        "Mimics that the neighbour test rejects": f"{rejected} of {len(checks)}",
    }


def rejections(real, simulated):
    checks = [
        check_mimic(
            simulate(series=3, days=730, seed=2 * trial, **real),
            simulate(series=3, days=730, seed=2 * trial + 1, **real | simulated),
            dropouts=False,
        )
        for trial in range(TRIALS)
    ]
    rates = {
        "One χ² test": np.mean([(c.weekdays["p_value"].dropna() < LEVEL).mean() for c in checks]),
        "Any χ² test, corrected": np.mean([c.weekdays["differs"].any() for c in checks]),
        "Neighbour test": np.mean([c.neighbours.p_value < LEVEL for c in checks]),
    }
    return {name: f"{rate:.1%}" for name, rate in rates.items()}


def show(table):
    rows = [["", *table.columns], ["---"] * (table.shape[1] + 1), *table.reset_index().to_numpy()]
    print("\n".join(f"| {' | '.join(row)} |" for row in rows), end="\n\n", flush=True)


CASES = {
    "Right": ({}, {}),
    "Right, 0.5 cases a day": ({"level": 0.5}, {}),
    "Right, autocorrelation 0.8": ({"autocorrelation": 0.8, "season": 0}, {}),
    "Level 10% too high": ({}, {"level": 55}),
    "No weekday effect": ({}, {"weekday_effect": 0}),
    "Poisson, for a variance of 3 times the mean": ({"overdispersion": 3}, {"overdispersion": 1}),
    "No cross-correlation, for 0.6": ({"cross_correlation": 0.6}, {"cross_correlation": 0}),
}

if __name__ == "__main__":
    if PANELS.is_dir():
        paths = sorted(PANELS.glob("*.csv.gz"))
        show(pd.DataFrame({path.name.split(".")[0]: measure(path) for path in paths}))
    else:
        print("Skipping the real panels, which need ../shared.", file=sys.stderr)
    show(pd.DataFrame({name: rejections(*case) for name, case in CASES.items()}).T)
