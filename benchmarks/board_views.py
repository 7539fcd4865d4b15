"""The board's views on 10,000 series of three years, over the same on 40.

    python benchmarks/board_views.py [FOLDER]

Each view is asked for on 15 days or series that it has not shown before, and the medians are
compared. The projects are kept in FOLDER, if one is given, for the next time.
"""

import re
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from statistics import median

import duckdb
import httpx
import numpy as np
import pandas as pd
from timing import PROGRAM, counts, verdict

from tocsin.board.server import served
from tocsin.config.project import Project

SETTINGS = "holidays = 'US'\nstrata = 'site'\n[[sources]]\nname = 'state'\npath = 'counts.csv'\n"
SYNDROMES, TRIES = 8, 15


def project(folder, series):
    if not (folder / "reports").exists():
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "tocsin.toml").write_text(SETTINGS)
        number = "series[-5:]::INTEGER"
        keys = (
            f"'Site ' || {number} // {SYNDROMES} AS site, 'S' || {number} % {SYNDROMES} AS syndrome"
        )
        rows = duckdb.from_df(counts(series, 1096)).select(f"date::DATE AS date, {keys}, count")
        rows.write_csv(str(folder / "counts.csv"))
        subprocess.run([PROGRAM, "run", "--dir", folder], check=True, capture_output=True)
    return Project.load(folder)


def addresses(series, events, random):
    def name():
        return f"Site {random.integers(series // SYNDROMES)} / S{random.integers(SYNDROMES)}"

    event = events.iloc[random.integers(len(events))]
    day = f"date={event['date']:%Y-%m-%d}"
    return {
        "today": f"/?{day}",
        "overview": f"/overview?{day}",
        "overview, filtered": f"/overview?{day}&q=site&key:syndrome=S{random.integers(SYNDROMES)}",
        "a series, with earlier years": f"/series?name={name()}&years=1&{day}",
        "its CSV": f"/series.csv?name={name()}",
        "an event": f"/event?name={event['event']}&{day}",
        "feeds": f"/feeds?{day}",
        "notes": "/notes",
    }


def main(folder):
    times, sizes, random = {}, {}, np.random.default_rng(0)
    with ExitStack() as stack:
        boards = {}
        for series in (40, 10_000):
            own = project(folder / str(series), series)
            start = time.perf_counter()
            url = stack.enter_context(served(own, "127.0.0.1", 0))
            client = stack.enter_context(httpx.Client(base_url=url, timeout=600, trust_env=False))
            client.get("/").raise_for_status()
            print(f"{series:,} series: the first page after {time.perf_counter() - start:.1f} s")
            events = pd.read_parquet(own.exports / "events.parquet", columns=["date", "event"])
            boards[series] = client, events
        for _ in range(TRIES):
            for series, (client, events) in boards.items():
                for view, address in addresses(series, events, random).items():
                    start = time.perf_counter()
                    page = client.get(address).raise_for_status().text
                    times.setdefault(view, {}).setdefault(series, []).append(
                        time.perf_counter() - start
                    )
                    sizes[view] = max(
                        sizes.get(view, 0), len(set(re.findall(r"Site \d+ / S\d", page)))
                    )
    for view, own in times.items():
        verdict(f"{view}, s", median(own[10_000]), median(own[40]), most=3)
    print(f"the most series on any page: {max(sizes.values())}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
