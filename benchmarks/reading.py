"""Reading a five-million-row CSV, against pyarrow.csv.read_csv and a date parse.

python benchmarks/reading.py
"""

import tempfile
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv
from timing import best, counts, verdict

import tocsin

SERIES, DAYS, REPEATS = 5_000, 1_000, 3


def write(path, table, form, title):
    dates = pc.strftime(pa.array(table["date"]), form)
    with path.open("wb") as file:
        file.write(f"{title}date,series,count\n".encode())
        csv.write_csv(
            pa.table({"date": dates, "series": table["series"], "count": table["count"]}),
            file,
            csv.WriteOptions(include_header=False, quoting_style="none"),
        )


def plain_read(path, form, title):
    text = csv.ConvertOptions(column_types={"date": pa.string()})
    table = csv.read_csv(path, csv.ReadOptions(skip_rows=title.count("\n")), convert_options=text)
    return pc.strptime(table["date"], form, "s")


def compare(what, table, form, title=""):
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder) / "counts.csv", table, form, title)
        assert tocsin.read_counts(path)["count"].sum() == table["count"].sum()
        plain = best(lambda: plain_read(path, form, title), REPEATS)
        ours = best(lambda: tocsin.read_counts(path), REPEATS)
    verdict(f"read_counts / pyarrow, seconds, {what}", ours, plain, most=6)


if __name__ == "__main__":
    rows = counts(SERIES, DAYS)
    compare("ISO dates, by series", rows, "%Y-%m-%d")
    compare("m/d/y, by day, under a title", rows.sort_values("date"), "%m/%d/%Y", "Daily visits\n")
