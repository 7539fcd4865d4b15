"""The pipeline at the size of a state's feeds, as ratios within one run.

    python benchmarks/scale.py [size] [history] [files] [workers] [year]

Every timed run is a whole `tocsin run` process that starts its own Prefect server.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections import deque
from functools import partial
from pathlib import Path

import duckdb
import numpy as np
from timing import PROGRAM, best, counts, verdict

DAYS, MORNINGS = 1096, 3
SETTINGS = "holidays = 'US'\n[[sources]]\nname = 'state'\npath = 'inbox'\n"


class Feed:
    """A project whose inbox is filled from a simulated history."""

    def __init__(self, folder, series, days, later=MORNINGS, files=1):
        self.folder = Path(tempfile.mkdtemp(dir=folder))
        (self.folder / "inbox").mkdir()
        (self.folder / "tocsin.toml").write_text(SETTINGS)
        rows = counts(series, days + later)
        dates, size = rows["date"].unique(), len(rows) // files
        for part in range(files):  # each with all days of some series
            own = rows[part * size : (part + 1) * size]
            self.history = self.deliver(
                own[own["date"] < dates[days]], f"part{part}_" * (files > 1)
            )
        self.later = [day for _, day in rows[rows["date"] >= dates[days]].groupby("date")]

    def deliver(self, rows, name=""):
        path = self.folder / "inbox" / f"{name}counts_{rows['date'].max():%Y-%m-%d}.csv"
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


def mornings(*feeds):
    """Each feed's median seconds. They take turns, so as to meet the same moods of the machine."""
    return np.median([[feed.next_day()[0] for feed in feeds] for _ in range(MORNINGS)], axis=0)


def size(scratch):
    small, state = (Feed(scratch, series, DAYS) for series in (10, 10_000))
    small.run()
    floor = best(lambda: load_into_duckdb(state.history), 3)
    seconds, memory = state.run()
    verdict("first run on 10,000 series over DuckDB's load, s", seconds, floor, most=18)
    verdict("its peak memory over 2 GB", memory, 2, most=1)
    print(f"its warehouse: {state.megabytes:.0f} MB")
    verdict("the next day's run there over that on 10 series, s", *mornings(state, small), most=1.8)


def history(scratch):
    long, short = (Feed(scratch, 10_000, days) for days in (3653, DAYS))
    print("first run on ten years: {:.0f} s and {:.2f} GB".format(*long.run()))
    short.run()
    verdict("the next day's run on ten years over three, s", *mornings(long, short), most=1.5)


def files(scratch):
    feed = Feed(scratch, 50_000, DAYS, files=5)
    seconds, memory = feed.run()
    verdict("peak memory on 50,000 series in five files over 3 GB", memory, 3, most=1)
    print(f"that took {seconds:.0f} s, and its warehouse has {feed.megabytes:.0f} MB")
    print("the next day: {:.0f} s and {:.2f} GB".format(*feed.next_day()))


def workers(scratch):
    """The batches of a first run on Dask workers of one thread each, without the warehouse."""
    from distributed import LocalCluster

    from tocsin.alerts.work import Work, stage_tables
    from tocsin.scoring.frames import series_of
    from tocsin.scoring.options import DetectOptions
    from tocsin.scoring.plans import plans_for
    from tocsin.tasks.runtime.cluster import spread

    raw = series_of(counts(10_000, DAYS))
    plans = plans_for(raw, DetectOptions(holidays="US"))
    batches = [plans[start : start + 1000] for start in range(0, len(plans), 1000)]
    work = [Work(own, {plan.name: raw[plan.name] for plan in own}, None) for own in batches]
    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    os.environ["NUMBA_NUM_THREADS"] = "1"
    seconds = []
    for number in (1, 2):
        with LocalCluster(
            n_workers=number, threads_per_worker=1, local_directory=scratch, **local
        ) as own:
            scored = partial(spread, stage_tables, scheduler=own.scheduler_address)
            deque(scored(work[:number]), 0)  # imports, and loads the kernels
            seconds.append(best(lambda scored=scored: deque(scored(work), 0), 1))
    del os.environ["NUMBA_NUM_THREADS"]
    print(f"10,000 series on one worker and on two: {seconds[0]:.1f} and {seconds[1]:.1f} s")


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
    parts = {"size": size, "history": history, "files": files, "workers": workers, "year": year}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](folder)
