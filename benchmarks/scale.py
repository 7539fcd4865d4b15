"""The pipeline at the size of a state's feeds, as ratios within one run.

    python benchmarks/scale.py [size] [growth] [year]

Every timed run is a whole `tocsin run` process that starts its own Prefect server.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import duckdb
from timing import PROGRAM, best, counts, verdict

DAYS = 1096
SETTINGS = "holidays = 'US'\n[[sources]]\nname = 'state'\npath = 'inbox'\n"


class Feed:
    """A project whose inbox is filled from a simulated history."""

    def __init__(self, folder, series, days, later=1):
        self.folder = Path(tempfile.mkdtemp(dir=folder))
        (self.folder / "inbox").mkdir()
        (self.folder / "tocsin.toml").write_text(SETTINGS)
        rows = counts(series, days + later)
        dates = rows["date"].unique()
        self.history = self.deliver(rows[rows["date"] < dates[days]])
        self.later = [day for _, day in rows[rows["date"] >= dates[days]].groupby("date")]

    def deliver(self, rows):
        path = self.folder / "inbox" / f"counts_{rows['date'].max():%Y-%m-%d}.csv"
        duckdb.from_df(rows).select("date::DATE AS date, series, count").write_csv(str(path))
        os.utime(path, (time.time() - 60,) * 2)
        return path

    def run(self):
        """Seconds, and the peak memory in GB of the command's own process."""
        start = time.perf_counter()
        command = [sys.executable, "-c", PEAK, PROGRAM, "run", "--dir", self.folder]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        return time.perf_counter() - start, int(done.stdout) / 1e6

    def next_day(self):
        self.deliver(self.later.pop(0))
        return self.run()

    @property
    def megabytes(self):
        return (self.folder / "tocsin.duckdb").stat().st_size / 1e6


# A child's peak starts at its parent's size, so a small process stands between.
PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def load_into_duckdb(path):
    database = path.parent.parent / "plain.duckdb"
    with duckdb.connect(database) as connection:
        connection.execute("CREATE TABLE counts AS FROM read_csv($path)", {"path": str(path)})
    database.unlink()


def size(scratch):
    small, tenth, state = (Feed(scratch, series, DAYS) for series in (10, 1000, 10_000))
    small.run()
    floor = best(lambda: load_into_duckdb(state.history), 3)
    seconds, memory = state.run()
    verdict("first run on 10,000 series over DuckDB's load, s", seconds, floor, most=40)
    verdict("its peak memory over 4 GB", memory, 4, most=1)
    print(f"its warehouse: {state.megabytes:.0f} MB")
    (large, large_memory), (little, _) = state.next_day(), small.next_day()
    verdict("the next day's run there over that on 10 series, s", large, little, most=3)
    tenth_seconds, tenth_memory = tenth.run()
    verdict("first run on 10,000 series over 1,000, s", seconds, tenth_seconds, most=12)
    print(f"peak GB, first run: {tenth_memory:.2f} on 1,000 series, {memory:.2f} on 10,000")
    tenth_memory = tenth.next_day()[1]
    print(f"peak GB, next day: {tenth_memory:.2f} on 1,000 series, {large_memory:.2f} on 10,000")


def growth(scratch):
    short, long = (Feed(scratch, 500, days).run()[0] for days in (DAYS, 10 * DAYS))
    verdict("first run on 30 years over 3, 500 series, s", long, short, most=12)


def year(scratch):
    """365 daily runs in this process, against one server, beside one run on the same counts."""
    from tocsin.config.project import Project
    from tocsin.flows.hosting.launch import await_server
    from tocsin.flows.hosting.server import prefect_server

    daily_runs, once = Feed(scratch, 200, DAYS, later=365), Feed(scratch, 200, DAYS + 365)
    with prefect_server(Project.load(daily_runs.folder)) as server:
        from tocsin.flows.daily import daily

        await_server(server)
        for number, rows in enumerate(daily_runs.later, 1):
            daily_runs.deliver(rows)
            daily(str(daily_runs.folder))
            if number in (1, 91, 182, 273):
                print(f"after {number} daily runs: {daily_runs.megabytes:.1f} MB", flush=True)
        daily(str(once.folder))
    verdict(
        "warehouse after 365 runs over one run, MB", daily_runs.megabytes, once.megabytes, most=2
    )


if __name__ == "__main__":
    parts = {"size": size, "growth": growth, "year": year}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](folder)
