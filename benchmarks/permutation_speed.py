"""One permutation analysis with 999 replicates, against a plain numpy version; and a big map.

python benchmarks/permutation_speed.py [--places 3000]
"""

import argparse
import resource
from pathlib import Path

import numpy as np
import pandas as pd
from timing import best, verdict

from tocsin.preprocessing.calendar import calendar
from tocsin.spatial.grid import Grid
from tocsin.spatial.options import ScanOptions
from tocsin.spatial.permutation import scan
from tocsin.spatial.places import Places, circles
from tocsin.spatial.reading import read_places

DATA = Path(__file__).resolve().parents[2] / "shared/data/places"
DAYS, LONGEST, REPLICATES = 365, 30, 999


def florida():
    places = read_places(DATA / "florida_ili.places.csv")
    table = pd.read_csv(DATA / "florida_ili.US.csv.gz").pivot(index="date", columns="place")[
        "count"
    ]
    return table.loc[:"2013-10-15", list(places.names)].tail(DAYS).fillna(0).to_numpy(int), places


def made_up(size, random):
    """About one case a day in three places."""
    names = tuple(map(str, range(size)))
    places = Places(names, random.uniform(35, 40, size), random.uniform(-100, -92, size))
    return random.poisson(random.lognormal(-1.6, 1, size), (DAYS, size)), places


def compiled(counts, places, **options):
    days = calendar(15_629, DAYS)
    ones, never = np.ones(counts.shape), np.zeros(DAYS, bool)
    starts = np.zeros(len(places), int)
    grid = Grid(places, days, counts * 1.0, ones > 0, ones, ones * 0, never, starts)
    top = scan(grid, ScanOptions(method="permutation", **options), DAYS - 1).clusters[0]
    return top.statistic, top.p_value


def plain(counts, places):
    """It draws only the last days, works out what is expected once, and skips needless logs."""
    random, back, n = np.random.default_rng(0), counts[::-1], counts.sum()
    urns = np.array([back[weekday::7].sum(axis=0) for weekday in range(7)])
    totals = back[:LONGEST].sum(axis=1)
    order, _, whole = circles(places, len(places))
    allowed = whole & (counts.sum(axis=0)[order].cumsum(axis=1) <= n / 2)
    reach = np.flatnonzero(allowed.any(axis=0))[-1] + 1

    def cylinders(days):
        return days.cumsum(axis=0).T[order[:, :reach]].cumsum(axis=1)[allowed[:, :reach]]

    def top(days):
        c = cylinders(days)
        high = (c > expected) & (c >= 2)
        c, e = c[high], expected[high]
        return np.max(c * np.log(c / e) + (n - c) * np.log((n - c) / (n - e)), initial=0)

    def replicate():
        left, days = urns.copy(), np.empty((LONGEST, len(places)), int)
        for day, total in enumerate(totals):
            days[day] = random.multivariate_hypergeometric(left[day % 7], total)
            left[day % 7] -= days[day]
        return top(days)

    shares = urns / urns.sum(axis=1, keepdims=True)
    expected = cylinders(totals[:, None] * shares[np.arange(LONGEST) % 7])
    found = top(back[:LONGEST])
    return found, (1 + sum(replicate() >= found for _ in range(REPLICATES))) / (REPLICATES + 1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--places", type=int, default=3000, help="of the big map; 0 for none")
    size = parser.parse_args().places
    if DATA.is_dir():
        data = florida()
        np.testing.assert_allclose(compiled(*data), plain(*data))
        slow, fast = best(lambda: plain(*data), 3), best(lambda: compiled(*data), 3)
        verdict("Florida, seconds of numpy / compiled", slow, fast, least=10)
    else:
        print("Florida is left out: it needs the public data in ../shared")
        compiled(*made_up(10, np.random.default_rng(0)))
    for options in ({"max_km": 25}, {}) if size else ():
        data = made_up(size, np.random.default_rng(0))
        seconds = best(lambda data=data, options=options: compiled(*data, **options), 1)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{size:,} places, {options or 'no limits'}: {seconds:.1f} s, peak {peak:.0f} MB")


if __name__ == "__main__":
    main()
