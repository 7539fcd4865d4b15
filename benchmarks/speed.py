"""The library's speed beside its peers, as ratios within one run.

    python benchmarks/speed.py [--pynssp PYTHON]

PYTHON is an interpreter that has pynssp. R's `surveillance` is used if Rscript can load it.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

from timing import PROGRAM, best, counts, verdict

import tocsin
from tocsin.scoring.frames import series_of
from tocsin.scoring.options import DetectOptions
from tocsin.scoring.plans import make_plans
from tocsin.scoring.stages import forecast_all, monitor_all, prepare_all

SERIES = DAYS = 1000
TURNS = 5

# Each peer prints its seconds per series-day, timed inside its own process.
PYNSSP = """
import sys, time, pandas as pd
from pynssp.detectors.switch import alert_switch
rows = pd.read_csv(sys.argv[1], parse_dates=["date"])
parts = [part.reset_index(drop=True) for _, part in rows.groupby("series")][::7]
start = time.perf_counter()
for part in parts:
    alert_switch(part[["date", "count"]], t="date", y="count")
print((time.perf_counter() - start) / sum(map(len, parts)))
"""
SURVEILLANCE = """
suppressMessages(library(surveillance))
rows <- read.csv(commandArgs(TRUE)[1])
parts <- lapply(split(rows$count, rows$series), function(y) sts(observed = y, frequency = 365))
score <- function(part) earsC(part, control = list(method = "C2", minSigma = 0.2))
invisible(score(parts[[1]]))
cat(system.time(lapply(parts, score))[["elapsed"]] / nrow(rows))
"""


def peer_seconds(command, sample):
    """None where the peer is not installed."""
    if not command[0] or not shutil.which(command[0]):
        return None
    done = subprocess.run([*command, sample], capture_output=True, text=True)
    return float(done.stdout.split()[-1]) if done.returncode == 0 else None


def against_peers(rows, sample, pynssp):
    """Both sides take turns and count their best, as the machine's speed changes by the second."""

    def ours(method):
        return best(lambda: tocsin.detect(rows, method), 5) / len(rows) * 1e6

    for method in ("essence", "ears_c2", "auto"):
        tocsin.detect(rows[: 50 * DAYS], method)
    peers = [
        ("essence", "pynssp alert_switch", [pynssp, "-c", PYNSSP], 5600),
        ("ears_c2", "R surveillance earsC", ["Rscript", "-e", SURVEILLANCE], 80),
    ]
    for method, name, command, goal in peers:
        theirs, own = zip(
            *((peer_seconds(command, sample), ours(method)) for _ in range(TURNS)), strict=True
        )
        if None in theirs:
            print(f"not measured: {name} is not installed")
            continue
        verdict(f"{name} over {method}, µs a day", min(theirs) * 1e6, min(own), least=goal)
    both = zip(*((ours("auto"), ours("essence")) for _ in range(TURNS)), strict=True)
    verdict("auto over essence, µs a day", *map(min, both), most=2)


def on_two_cores(rows, what):
    """One and two threads take turns, so that both meet the same moods of the machine."""
    raw = series_of(rows)
    for method in ("essence", "auto"):
        plans = make_plans(dict.fromkeys(raw), DetectOptions(method=method))
        one, two = map(
            min, zip(*([stages(plans, raw, n) for n in "12"] for _ in range(15)), strict=True)
        )
        verdict(f"{method}, {what}, one core over two, s", one, two, least=1.6)


def stages(plans, raw, threads):
    with patch.dict(os.environ, NUMBA_NUM_THREADS=threads):
        return best(lambda: monitor_all(forecast_all(prepare_all(plans, raw))), 1)


def start_up(small):
    def run(*command):
        subprocess.run(command, check=True, capture_output=True)

    run(PROGRAM, "detect", small)
    ours = best(lambda: run(PROGRAM, "detect", small), 5)
    floor = best(lambda: run(sys.executable, "-c", "import pandas, scipy.special, numba"), 5)
    verdict("tocsin detect on a small file over the imports, s", ours, floor, most=3)
    verdict(
        "tocsin --help over half a second, s", best(lambda: run(PROGRAM, "--help"), 5), 0.5, most=1
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pynssp", default="")
    rows = counts(SERIES, DAYS)
    with tempfile.TemporaryDirectory() as scratch:
        sample, small = Path(scratch, "sample.csv"), Path(scratch, "small.csv")
        counts(30, DAYS).to_csv(sample, index=False)
        counts(3, 200).to_csv(small, index=False)
        against_peers(rows, sample, parser.parse_args().pynssp)
        # On long series nearly all time is in the kernels; on short ones Python's share shows.
        on_two_cores(counts(64, 16_000), "kernels (64 series of 16,000 days)")
        on_two_cores(rows, "with Python between them (1,000 series of 1,000 days)")
        start_up(small)
