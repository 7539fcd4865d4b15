"""Lotze and Shmueli's experiment on a real series: predicted and measured detection and delay.

    python benchmarks/lotze_shmueli.py [--series NAME] [--atfs 100] [--curves]

As in theirs, the series has 700 days, and spikes and steps of up to 300 cases start on each of the
last 467. The Shewhart chart takes its σ from all past errors. It is measured at theory's own limit
("as set"), and at the threshold that gives the same false alerts on this series ("matched").
"""

import argparse

import pandas as pd
from panels import last_days, panels

import tocsin

# Lotze's dissertation, Table 2-1: the mean gap with one variance, and with one for each weekday.
TABLE_2_1 = {
    "holt_winters": (4.10, 2.70),
    "last_week": (4.89, 4.41),
    "log_regression": (6.36, 4.07),
}
THEORIES = ("one variance", "weekday variances")
METHODS = {f"{forecaster}+shewhart(window=700)": forecaster for forecaster in TABLE_2_1}


def curves(study, measure, shape):
    """By forecaster and size."""

    def column(name, **at):
        rows = study.select(name, outbreak=shape, **at).dropna(subset="size")
        return rows.set_index([rows["method"].map(METHODS), "size"])["value"]

    return pd.DataFrame(
        {
            "as set": column(measure, false_alert_days=None),
            "matched": column(measure),
            "one variance": column(f"theory_{measure}"),
            "weekday variances": column(f"weekday_theory_{measure}"),
        }
    )


def gaps(table):
    return pd.DataFrame(
        {
            (measured, theory): (table[measured] - table[theory]).abs().groupby("method").mean()
            for measured in ("as set", "matched")
            for theory in THEORIES
        }
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", default="resp|Citywide|All age groups")
    parser.add_argument("--atfs", type=float, default=100)
    parser.add_argument("--curves", action="store_true", help="print every size")
    arguments = parser.parse_args()
    rows = last_days(pd.concat(rows for rows, _ in panels("nyc_*").values()), 700)
    study = tocsin.evaluate(
        rows,
        list(METHODS),
        series=arguments.series,
        shape=["spike", "step(35)"],  # of which the first 28 days count
        size=range(25, 301, 25),
        size_in="cases",
        count_surges=True,  # so that every day is planted on
        fixed=True,
        every_day=True,
        start=(rows["date"].min() + pd.Timedelta(days=233)).date(),
        alert_rate=1 / arguments.atfs,
        holidays="US",
    )
    errors = {
        name: study.select(name, series=study.series[0]).set_index("method")["value"]
        for name in ("rmse", "bias", "autocorrelation", "weekday_spread", "atfs")
    }
    print(f"{study.series[0]}, {study.first_date} to {study.last_date}")
    print(pd.DataFrame(errors).rename(METHODS).round(2).to_string())
    detection, delay = 100 * curves(study, "detection", "spike"), curves(study, "delay", "step(35)")
    print("\nMean gap in the detection of spikes, in points")
    theirs = pd.DataFrame(TABLE_2_1, pd.MultiIndex.from_product([["Table 2-1"], THEORIES])).T
    print(gaps(detection).join(theirs).round(1).to_string())
    print("\nMean gap in the delay on the steps that are caught within 28 days, in days")
    print(gaps(delay).round(2).to_string())
    shown = slice(None) if arguments.curves else [100, 200, 300]
    for title, table in (("Spikes caught, in percent", detection), ("Delay on steps", delay)):
        print(
            f"\n{title}\n{table.loc[pd.IndexSlice[:, shown], :].sort_index().round(1).to_string()}"
        )


if __name__ == "__main__":
    main()
