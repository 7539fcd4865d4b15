"""The speed of the default scan beside `tocsin.detect`, as a ratio within one run, and its memory.

    python benchmarks/cluster_speed.py [--places 3000] [--days 1095]

A morning asks for the last day's clusters, and a first run for those of all days.
"""

import argparse
import resource
import sys

import numpy as np
import pandas as pd
from timing import best, counts, verdict

import tocsin


def scattered(rows):
    """A place for each series, in an area the size of a large state."""
    names = rows["series"].unique()
    north, east = 5 * np.random.default_rng(0).random((2, len(names)))
    return pd.DataFrame({"place": names, "latitude": 38 + north, "longitude": east - 80})


def peak_gigabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--places", type=int, default=3000)
    parser.add_argument("--days", type=int, default=1095)
    args = parser.parse_args()
    few = counts(20, 100)
    tocsin.clusters(few, scattered(few))  # so that no timing includes compiling
    tocsin.detect(few)
    rows = counts(args.places, args.days)
    places, last = scattered(rows), rows["date"].max().date()
    morning = best(lambda: tocsin.clusters(rows, places, since=last), 2)
    all_days = best(lambda: tocsin.clusters(rows, places), 2)
    peak = peak_gigabytes()
    detect = best(lambda: tocsin.detect(rows), 2)
    verdict("a morning's scan over detect, seconds", morning, detect, most=10)
    verdict("a scan of all days over detect, seconds", all_days, detect, most=10)
    verdict("peak memory with the counts, GB", peak, 1, most=2)


if __name__ == "__main__":
    main()
