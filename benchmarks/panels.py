"""The public panels beside the checkout, for the benchmarks that plant outbreaks."""

import sys
import warnings
from pathlib import Path

import pandas as pd

PANELS = Path(__file__).resolve().parents[2] / "shared" / "data" / "panels"

# As in the papers, the panels' own epidemics count as false alerts.
warnings.filterwarnings("ignore", ".*If that was a real outbreak")


def panels(pattern="*"):
    """By name, each panel's rows and the code of its holidays."""
    paths = sorted(PANELS.glob(f"{pattern}.csv.gz"))
    if not paths:
        print(f"Skipped: needs the public panels in {PANELS}.")
        sys.exit(0)
    return {
        path.name.split(".")[0]: (pd.read_csv(path, parse_dates=["date"]), path.name.split(".")[1])
        for path in paths
    }


def last_days(rows, days):
    return rows[rows["date"] > rows["date"].max() - pd.Timedelta(days=days)]
