"""What the nowcast does for detection, on simulated feeds with real delays.

    python benchmarks/late_days.py [--feeds 4] [--method auto]

Each feed has 12 series of 2 to 500 cases a day, with weekdays, a season and, in half of them, more
noise than Poisson. A day's cases arrive as those of the same date did in New York's COVID-19 cases
or Germany's hospitalisations, with their missed deliveries, backlogs and corrections. Every morning
is replayed with and without the nowcast.

Outbreaks last five days, and add 1, 2, 3, 3 and 3 standard deviations of a day, times SIZE. One is
caught on the first morning that shows any of its days red. A missed one counts as PATIENCE days.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from tocsin.arrays import day_numbers
from tocsin.feeds.arrivals import Arrivals
from tocsin.feeds.deliveries import Deliveries
from tocsin.feeds.lateness import Lateness
from tocsin.feeds.survey import Survey
from tocsin.scoring.options import DetectOptions
from tocsin.scoring.plans import plans_for
from tocsin.scoring.stages import forecast_all, monitor_all, prepare_all
from tocsin.series import RawSeries

TRIANGLES = Path(__file__).parents[2] / "shared/data/triangles"
REAL = {"New York": ("nyc_covid", "cases", "US"), "Germany": ("de_covid_hosp", "00+", "DE")}
SERIES, BEFORE, DAYS, WARM_UP, FINAL = 12, 200, 420, 28, 40
SHAPE, SIZE, APART, PATIENCE = np.array([1, 2, 3, 3, 3]), 1.25, 61, 28
MOST_FALSE, LEAST_GAIN = 0.015, 1.0


def real_shares(name, series):
    """The first day, and by day and as-of day the share that is in. NaN without a delivery."""
    rows = pd.read_csv(TRIANGLES / f"{name}.csv.gz", parse_dates=["date", "as_of"])
    days = pd.date_range(rows["date"].min() + pd.Timedelta(days=7), periods=DAYS + FINAL)
    own = rows[rows["series"] == series].pivot(index="date", columns="as_of", values="count")
    known = own.ffill(axis=1).reindex(days).reindex(columns=days, method="ffill").to_numpy()
    final = np.diagonal(known, FINAL)
    age = np.arange(DAYS) - np.arange(DAYS)[:, None]
    shares = np.where(age >= FINAL, 1.0, known[:DAYS, :DAYS] / final[:, None])
    shares[:, ~days[:DAYS].isin(rows["as_of"])] = np.nan
    return int(day_numbers(days)[0]), shares


def final_counts(random):
    """By series and day, without and with the outbreaks; and each outbreak's series and onset."""
    days, size = np.arange(BEFORE + DAYS), np.geomspace(2, 500, SERIES)[:, None]
    weekdays = np.exp(random.normal(0, 0.15, (SERIES, 7)))[:, days % 7]
    mean = size * weekdays * np.exp(0.2 * np.cos(2 * np.pi * (days / 365 + random.random())))
    noise = 0.1 * (np.arange(SERIES) % 2)[:, None]
    quiet = random.poisson(mean * np.exp(random.normal(-(noise**2) / 2, noise, mean.shape)))
    planted, spread, onsets = quiet.copy(), np.sqrt(mean + (noise * mean) ** 2), []
    for series in range(SERIES):
        for onset in range(WARM_UP + random.integers(APART), DAYS - PATIENCE, APART):
            span = slice(BEFORE + onset, BEFORE + onset + len(SHAPE))
            planted[series, span] += random.poisson(SIZE * SHAPE * spread[series, span])
            onsets.append((series, onset))
    return quiet, planted, onsets


def as_known(final, shares, random):
    """By series, day and as-of day. A share above 1 has cases that are later taken back."""
    known = np.full((SERIES, DAYS, DAYS), np.nan)
    for day, own in enumerate(shares):
        sent, most = ~np.isnan(own), max(np.nanmax(own, initial=1), 1)
        for series, cases in enumerate(final[:, BEFORE + day]):
            wrong = random.uniform(1, most, random.poisson(cases * (most - 1)))
            turns = np.sort(np.r_[random.random(cases), wrong])
            known[series, day, sent] = np.searchsorted(turns, own[sent], "right")
    return known


def mornings(final, known, first, holidays, method):
    """For each delivery: its day, and by `nowcast` on or off the level of each series and day."""
    names = [f"series {number}" for number in range(SERIES)]
    sent = np.flatnonzero(~np.isnan(known[0]).all(axis=0))
    changed = np.nan_to_num(np.diff(np.nan_to_num(known[:, :, sent], nan=-1), prepend=-1)) != 0
    series, day, at = np.nonzero(changed)
    rows = pd.DataFrame(
        {
            "series": pd.Categorical.from_codes(series, names),
            "date": first + day,
            "as_of": first + sent[at],
            "count": known[series, day, sent[at]],
        }
    )
    reach = rows.groupby("as_of", as_index=False)["date"].max().assign(sender=0)
    options = DetectOptions(method=method)
    for morning in sent[sent >= WARM_UP]:
        days = np.flatnonzero(~np.isnan(known[0, :, morning]))[-1] + 1
        counts = np.c_[final[:, :BEFORE], known[:, :days, morning]]
        raw = {
            name: RawSeries(name, first - BEFORE, own, ~np.isnan(own), own * np.nan)
            for name, own in zip(names, counts, strict=True)
        }
        survey = Survey(raw, {name: {"": name} for name in names}, zeros=False)
        so_far = Deliveries(*(one[one["as_of"] <= first + morning] for one in (rows, reach)), {})
        late = Arrivals(survey, so_far, Lateness(holidays=holidays))
        with_it = {name: late.attached(one) for name, one in raw.items()}
        yield morning, {"with": levels(with_it, options), "without": levels(raw, options)}


def levels(raw, options):
    scored = monitor_all(forecast_all(prepare_all(plans_for(raw, options), raw)))
    return np.array([item.scores.level[BEFORE:] for item in scored])


def false_reds(replayed, shares):
    """Of the looks at a day that is under 95% complete; and of such days, at any of their looks."""
    looks, ever = {"with": [], "without": []}, {"with": set(), "without": set()}
    for morning, found in replayed:
        for case, level in found.items():
            days = np.flatnonzero(shares[: level.shape[1], morning] < 0.95)
            looks[case] += [
                (own == 3, own == 0, day == level.shape[1] - 1)
                for day in days
                for own in level[:, day]
            ]
            ever[case] |= {(s, days[at]) for s, at in np.argwhere(level[:, days] == 3)}
    for case, own in looks.items():
        red, unscored, newest = np.array(own).T
        rates = {"red": red.mean(), "newest red": red[newest].mean(), "unscored": unscored.mean()}
        yield case, rates | {"ever red": len(ever[case]) / SERIES / (DAYS - WARM_UP)}


def delays(replayed, onsets):
    caught = {case: np.full(len(onsets), float(PATIENCE)) for case in ("with", "without")}
    for morning, found in replayed:
        for number, (series, onset) in enumerate(onsets):
            for case, level in found.items():
                if (level[series, onset : onset + len(SHAPE)] == 3).any():
                    caught[case][number] = min(caught[case][number], morning - onset)
    both = np.maximum(*caught.values()) < PATIENCE
    for case, days in caught.items():
        yield (
            case,
            {
                "caught": np.mean(days < PATIENCE),
                "days": days.mean(),
                "days if both": days[both].mean(),
            },
        )


def measure(feeds, method="auto", seed=0):
    rows = []
    for place, (name, series, holidays) in REAL.items():
        first, shares = real_shares(name, series)
        for feed in range(feeds):
            random = np.random.default_rng([seed, feed])
            quiet, planted, onsets = final_counts(random)
            calm, wild = (
                mornings(final, as_known(final, shares, random), first, holidays, method)
                for final in (quiet, planted)
            )
            found = dict(delays(wild, onsets))
            for case, rates in false_reds(calm, shares):
                rows.append({"delays": place, "nowcast": case, **rates, **found[case]})
    return pd.DataFrame(rows).groupby(["delays", "nowcast"]).mean()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--feeds", type=int, default=4)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--seed", type=int, default=0)
    table = measure(**vars(parser.parse_args()))
    print(table.to_string(float_format="{:.4g}".format))
    on, off = (table.xs(case, level="nowcast") for case in ("with", "without"))
    false, gain = on["red"].max(), (off - on)[["days", "days if both"]].min(axis=None)
    print(f"False reds on incomplete days: {false:.2%} (at most {MOST_FALSE:.1%}).")
    print(f"Caught sooner by {gain:.2f} days (at least {LEAST_GAIN:g}).")
    raise SystemExit(int(false > MOST_FALSE or gain < LEAST_GAIN))
