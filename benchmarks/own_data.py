"""The README's table, measured on your own files.

    python benchmarks/own_data.py FILE... [--holidays US] [--method auto ...] [--seed 0]

It reads what `tocsin.read_counts` reads, and judges each series from its 183rd day. Real surges
are found in hindsight, as `tocsin evaluate` finds them, and all other days are quiet. A day is red
if its p-value is under 0.01. Outbreaks of three shapes are planted on quiet days. They and the
surges count as caught below the p-value that flags 1 quiet day in 84, which puts all methods at
the same rate of false alerts. An outbreak must be caught while the first 80% of its cases arrive.
"""

import argparse
import sys
import warnings

import numpy as np
import pandas as pd

import tocsin
from tocsin.arrays import day_number
from tocsin.evaluation.surges import find_surges, ordinary_days
from tocsin.preprocessing.calendar import calendar
from tocsin.preprocessing.countries import checked_code
from tocsin.theory.outbreaks import cases, credited_days, curve

METHODS = ("ears_c2", "essence", "auto")
PEAKS = {"sudden": 3.0, "ramp": 3.0, "slow": 2.5}  # extra cases, in standard deviations
LEARNING, RED, EQUAL_RATE = 182, 0.01, 1 / 84
LONGEST, GAPS = 28, (70, 112)  # days: of an outbreak, and from one onset to the next
COPIES = 60  # series are repeated until there are so many, for enough outbreaks of each shape


def quiet_days(days, holidays):
    """The judged days outside real surges, and the judged days of each surge."""
    dates = calendar(day_number(days.index[0]), len(days), holidays)
    quiet, surges = days["count"].notna().to_numpy(copy=True), []
    quiet[:LEARNING] = False
    for first, last in find_surges(days["count"].to_numpy(), ordinary_days(dates)):
        quiet[first : last + 1] = False
        if last >= LEARNING:
            surges.append(slice(max(first, LEARNING), last + 1))
    return quiet, surges


def with_outbreaks(days, quiet, shape, random):
    """A copy of the series with outbreaks, and the days on which each can be caught."""
    # Changes over a week are free of the weekday pattern, and their variance is twice the noise's.
    noise = np.sqrt(days["count"].diff(7).rolling(49, min_periods=28).var() / 2).clip(lower=0.5)
    extra, windows = np.zeros(len(days)), []
    onsets = LEARNING - random.integers(GAPS[0]) + np.cumsum(random.integers(*GAPS, len(days)))
    for onset in onsets[onsets < len(days) - LONGEST]:
        means = cases(curve(shape), PEAKS[shape] * noise.iloc[onset - 1], "peak")[:LONGEST]
        daily = np.trim_zeros(random.poisson(np.nan_to_num(means)))
        if len(daily) and quiet[window := slice(onset, onset + credited_days(daily))].all():
            extra[onset : onset + len(daily)] += daily
            windows.append(window)
    return days.add(extra, axis=0), windows


def p_values(copies, method, holidays):
    """A row for each copy of a series. An unscored day raises no alert."""
    rows = pd.concat(days.assign(series=f"{n:04}") for n, days in enumerate(copies))
    scores = tocsin.detect(rows.reset_index(), method, holidays)
    table = scores.pivot(index="series", columns="date", values="p_value")
    return table.reindex(columns=copies[0].index).fillna(1.0).to_numpy()


def trials(series, methods, holidays, random):
    """By method and kind of days, the p-values of each run of such days."""
    found = {method: {kind: [] for kind in ("quiet", "all", "surge", *PEAKS)} for method in methods}
    for days in series:
        quiet, surges = quiet_days(days, holidays)
        shapes = list(PEAKS) * -(-COPIES // len(series))
        planted = [with_outbreaks(days, quiet, shape, random) for shape in shapes]
        for method, runs in found.items():
            real, *others = p_values([days, *(copy for copy, _ in planted)], method, holidays)
            runs["quiet"].append(real[quiet])
            runs["all"].append(real[LEARNING:][days["count"].notna()[LEARNING:]])
            runs["surge"] += [real[surge] for surge in surges]
            for shape, p, (_, windows) in zip(shapes, others, planted, strict=True):
                runs[shape] += [p[window] for window in windows]
    return found


def figures(runs):
    quiet = np.concatenate(runs["quiet"])
    limit = np.sort(quiet)[int(EQUAL_RATE * len(quiet))]

    def caught(kind):
        return 100 * np.mean([p.min() < limit for p in runs[kind]] or np.nan)

    return {
        "Quiet days red, %": 100 * np.mean(quiet < RED),
        "All days red, %": 100 * np.mean(np.concatenate(runs["all"]) < RED),
        "Outbreaks caught, %": np.mean([caught(shape) for shape in PEAKS]),
        "Real surges flagged, %": caught("surge"),
        "Days to catch a slow one": np.mean(
            [np.r_[p < limit, True].argmax() for p in runs["slow"]]
        ),
    }


def measure(counts, methods=METHODS, holidays=None, seed=0):
    """The table, and a sentence on what it rests on."""
    columns, holidays = counts.columns.intersection(["count", "total"]), checked_code(holidays)
    series = [rows.set_index("date")[columns].asfreq("D") for _, rows in counts.groupby("series")]
    series = [days for days in series if days["count"][LEARNING:].notna().any()]
    found = trials(series, methods, holidays, np.random.default_rng(seed))
    runs = found[methods[0]]
    if not all(runs[shape] for shape in PEAKS):
        raise tocsin.InputError("Too few quiet days to plant outbreaks on. Give a year or more.")
    basis = (
        f"{len(series)} of {counts['series'].nunique()} series are long enough, with "
        f"{sum(map(len, runs['quiet'])):,} quiet days, {len(runs['surge']):,} real surges and "
        f"{sum(len(runs[shape]) for shape in PEAKS):,} planted outbreaks."
    )
    return pd.DataFrame({method: figures(runs) for method, runs in found.items()}).T, basis


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="+")
    parser.add_argument("--holidays", help="such as US or GB-WLS")
    parser.add_argument("--method", action="append", help=f"by default {', '.join(METHODS)}")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    said = set()
    warnings.showwarning = lambda message, *_: said.add(f"Warning: {message}")
    try:
        counts = tocsin.read_counts(args.files)
        table, basis = measure(counts, args.method or METHODS, args.holidays, args.seed)
    except tocsin.InputError as error:
        sys.exit(str(error))
    print(*sorted(said), basis, table.to_string(float_format="%.1f", na_rep="none"), sep="\n")


if __name__ == "__main__":
    main()
