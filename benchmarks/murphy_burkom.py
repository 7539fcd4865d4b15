"""Murphy and Burkom's study on the New York panels, beside their Table 2.

    python benchmarks/murphy_burkom.py [--trials 600] [--slow-size-of peak|total]

36 pairs, the last 700 days of the 16 largest series, 2 shapes and 4 sizes. The figure is theirs:
the area from one false alert in 112 days to one in 84, in percent, over the sizes 3 and 4.
"""

import argparse
import resource
import time

import pandas as pd
from panels import last_days, panels

import tocsin

WORKERS = 2
FORECASTERS = [
    "ewma",
    "moving_average",
    "moving_average_56",
    "weekpart_average",
    "holt_winters",
    "adaptive_regression",
]
MONITORS = ["fir_cusum", "adaptive_ewma", "gscan_3", "gscan_7", "z_score", "weekpart_z_score"]
# Murphy and Burkom, "Recombinant temporal aberration detection algorithms for enhanced
# biosurveillance", Table 2, in the order of the two lists.
TABLE_2 = {
    "sudden": [
        [71.17, 71.00, 59.25, 48.18, 58.78, 79.70],
        [74.83, 86.20, 68.62, 43.56, 83.92, 98.12],
        [74.01, 86.80, 60.77, 53.52, 84.51, 97.35],
        [93.08, 98.78, 45.73, 38.73, 97.39, 97.57],
        [95.27, 98.76, 50.57, 63.98, 98.73, 98.90],
        [82.14, 96.33, 40.67, 24.23, 97.60, 97.29],
    ],
    "slow": [
        [37.97, 46.19, 46.61, 37.74, 46.91, 43.13],
        [50.02, 53.59, 51.32, 33.43, 59.81, 61.97],
        [54.16, 57.44, 55.97, 42.61, 63.50, 63.66],
        [57.67, 65.84, 52.32, 34.21, 58.31, 68.69],
        [58.16, 61.22, 65.13, 46.51, 59.81, 63.28],
        [53.82, 55.66, 36.33, 14.02, 54.64, 59.47],
    ],
}
GUARD = {"sudden": 1, "slow": 6}


def largest_series():
    rows = last_days(pd.concat(rows for rows, _ in panels("nyc_*").values()), 700)
    return rows[rows["series"].isin(rows.groupby("series")["count"].median().nlargest(16).index)]


def areas(rows, shape, size_of, trials):
    study = tocsin.evaluate(
        rows,
        [f"{f}(guard={GUARD[shape]})+{m}" for f in FORECASTERS for m in MONITORS],
        shape=shape,
        size=[1, 2, 3, 4],
        size_of=size_of,
        count_surges=True,  # every alert on the series as they are counts as false
        trials=trials,
        holidays="US",
        workers=WORKERS,
    )
    large = study.select("area").query("size >= 3")
    half = 50 * (large["high"] - large["low"]).median()
    print(f"\n{shape}, sized by {size_of}: {len(study.series)} series; intervals about ±{half:.1f}")
    means = large.groupby("method", sort=False)["value"].mean()
    return pd.DataFrame(100 * means.to_numpy().reshape(6, 6), FORECASTERS, MONITORS)


def compare(here, published):
    theirs = pd.DataFrame(published, FORECASTERS, MONITORS)
    print((here.map("{:.0f}".format) + theirs.map(" ({:.0f})".format)).to_string())
    pairs = pd.DataFrame({"here": here.stack(), "theirs": theirs.stack()})
    ranks = pairs.rank(ascending=False, method="min").astype(int)
    print(f"Rank correlation of the 36 pairs: {pairs.corr('spearman').iloc[0, 1]:.2f}")
    for own, other in (("here", "theirs"), ("theirs", "here")):
        top = [
            f"{'+'.join(pair)} ({row[other]})" for pair, row in ranks.nsmallest(4, own).iterrows()
        ]
        print(f"The best four, {own} (and their rank, {other}): {', '.join(top)}")
    for part, axis in (("Forecasters", 1), ("Monitors", 0)):
        for name, table in (("here", here), ("theirs", theirs)):
            means = table.mean(axis=axis).sort_values(ascending=False)
            print(f"{part}, {name}: {', '.join(f'{k} {v:.0f}' for k, v in means.items())}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=600)
    parser.add_argument("--slow-size-of", choices=["peak", "total"], default="peak")
    arguments = parser.parse_args()
    rows, start = largest_series(), time.perf_counter()
    for shape, size_of in (("sudden", "total"), ("slow", arguments.slow_size_of)):
        compare(areas(rows, shape, size_of, arguments.trials), TABLE_2[shape])
    own, workers = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    seconds = sum(use.ru_utime + use.ru_stime for use in (own, workers))
    memory = (own.ru_maxrss + WORKERS * workers.ru_maxrss) / 2**20  # as if the peaks coincided
    print(
        f"\n{time.perf_counter() - start:.0f} s (goal: 600), {seconds:.0f} s of CPU, "
        f"at most {memory:.2f} GB in all processes (goal: 4)"
    )


if __name__ == "__main__":
    main()
