"""Write five panels of public series on which no constant of `auto` was chosen.

    python benchmarks/held_out.py FOLDER

They are made from ../shared/data, in the form that the yardstick's `--panels` reads.
"""

import argparse
import sys
from pathlib import Path

import pandas as pd

import tocsin

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def rows_of(name):
    return pd.read_csv(DATA / name, parse_dates=["date"])


def wide(rows, by="series"):
    return rows.pivot_table("count", "date", by, "sum")


def belgium():
    """By province, by age and in all, before COVID-19."""
    rows = rows_of("files/belgium_deaths_by_key.csv.gz").assign(country="all")
    return pd.concat([wide(rows, by) for by in ("province", "age", "country")], axis=1)[:"2019"]


def cincinnati():
    """For each kind of call, the seven busiest places and the city."""
    parts = []
    for kind in ("overdose", "breathing"):
        places = wide(rows_of(f"places/cincinnati_{kind}.US.csv.gz"), "place")["2015-07-22":]
        busiest = places[places.mean().nlargest(7).index]
        parts.append(busiest.assign(city=places.sum(axis=1)).add_prefix(kind))
    return pd.concat(parts, axis=1)


def germany():
    """The last version of each count, without the days that were still being reported."""
    rows = rows_of("triangles/de_covid_hosp.csv.gz").sort_values("as_of")
    return wide(rows.drop_duplicates(["date", "series"], keep="last"))[:-60]


def new_york():
    """The two boroughs that no other panel has, before COVID-19."""
    table = wide(tocsin.read_counts(DATA / "files/nyc_ed_resp.xlsx"))
    return table[:"2019"].filter(regex="Brooklyn|Manhattan")


def perth():
    """The series with few suppressed counts."""
    table = wide(tocsin.read_counts(DATA / "files/perth_ed.csv").dropna(subset="count"))
    return table.loc[:, table.notna().mean() > 0.95]


PANELS = {
    "belgium_deaths.BE": belgium,
    "cincinnati_ambulance.US": cincinnati,
    "germany_covid_admissions.DE": germany,
    "nyc_other_boroughs.US": new_york,
    "perth_emergency.AU-WA": perth,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    if not DATA.is_dir():
        print(f"Skipped: needs the public data in {DATA}.")
        sys.exit(0)
    folder.mkdir(parents=True, exist_ok=True)
    for name, build in PANELS.items():
        rows = build().melt(var_name="series", value_name="count", ignore_index=False).dropna()
        rows.to_csv(folder / f"{name}.csv.gz")
        print(f"{name}: {rows['series'].nunique()} series, {rows.index.nunique():,} days")


if __name__ == "__main__":
    main()
