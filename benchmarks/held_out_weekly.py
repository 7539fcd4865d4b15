"""Write three panels of weekly series on which no constant of `auto` was chosen.

    python benchmarks/held_out_weekly.py FOLDER

They are data sets of R's package surveillance, in the form that the weekly yardstick's `--panels`
reads: influenza in the 20 districts of southern Germany with the most cases, Salmonella Newport in
the German states, and Danish deaths by age.
"""

import argparse
import io
import subprocess
import sys
from pathlib import Path

import pandas as pd

MOST_SERIES = 20
# By panel, the data set's name in R and the Monday of its first week.
PANELS = {
    "de_influenza": ("fluBYBW", "2001-01-01"),
    "de_salmonella": ("salmNewport", "2004-01-05"),
    "dk_deaths": ("momo", "1994-01-03"),
}
EXPORT = "library(surveillance); data({0}); write.csv(observed({0}), row.names = FALSE)"


def weekly_counts(data_set, first_week):
    try:
        command = ["Rscript", "-e", EXPORT.format(data_set)]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        print("Skipped: needs R and its package surveillance.")
        sys.exit(0)
    # The districts go by number, and the yardstick would not read those as names.
    wide = pd.read_csv(io.StringIO(printed)).add_prefix(f"{data_set} ")
    wide.index = pd.date_range(first_week, periods=len(wide), freq="7D", name="date")
    return wide[wide.sum().nlargest(MOST_SERIES).index]


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    for name, source in PANELS.items():
        wide = weekly_counts(*source)
        rows = wide.melt(var_name="series", value_name="count", ignore_index=False)
        rows.to_csv(folder / f"{name}.csv.gz")
        print(f"{name}: {wide.shape[1]} series, {len(wide):,} weeks")


if __name__ == "__main__":
    main()
