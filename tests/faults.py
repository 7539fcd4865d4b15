"""Kill runs at random moments, and check that the next run ends as an undisturbed one does.

python tests/faults.py [--kills 24] [--seed 0]
"""

import argparse
import random
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import pandas as pd

from support.commands import PROGRAM, Folder, plain_environment
from support.data import panel
from support.runs import contents

PUBLISHED = ("prepared", "forecasts", "scores", "alerts", "scoring")
SETTINGS = "holidays = 'US'\n[[sources]]\nname = 'ed'\npath = 'inbox'\n"


def started(*arguments):
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    return subprocess.Popen([PROGRAM, *arguments], env=plain_environment(), **streams)


def start_run(project, launch):
    """A run that has reached its first file."""
    run = launch("run", "--dir", project.path)
    assert any(line.startswith(b"Reading") for line in run.stderr)
    return run


def finish(project, launch):
    run = launch("run", "--dir", project.path)
    said = run.communicate()[1]
    assert run.returncode == 0, said


def trials(folder, kills, seed, series=60, launch=started):
    """Yields each kill's moment, and whether it came before or after the scores were published."""
    rows = panel(700, **{f"s{number}": 1 + 5 * number for number in range(series)})
    start = Folder(folder / "start")
    start.write("tocsin.toml", SETTINGS)
    start.write("inbox/ed_2024-11-01.csv", rows[rows["date"] < "2024-11-01"])
    project = Folder(folder / "project")

    def reset():
        shutil.rmtree(project.path)
        shutil.copytree(start.path, project.path)

    reset()
    finish(project, launch)
    before = contents(project)
    rows.loc[rows.index % 97 == 0, "count"] += 40
    rows.loc[rows.index % 1001 == 0, "count"] = -1
    project.write("inbox/ed_2024-11-20.csv", rows[rows["date"] < "2024-11-20"])
    project.write("inbox/ed_2024-12-02.csv", rows[rows["date"] > "2024-11-10"])
    shutil.copytree(project.path, start.path, dirs_exist_ok=True)
    run, began = start_run(project, launch), time.monotonic()
    run.communicate()
    seconds, after = time.monotonic() - began, contents(project)
    pages = sorted(page.name for page in (project.path / "reports").iterdir())
    assert all(before[table] != after[table] for table in PUBLISHED)

    moments = random.Random(seed)
    for number in range(kills):
        took = 2 * seconds
        moment, ended = seconds * (number + moments.random()) / kills / 0.8, 0
        while ended == 0:  # a run that finished first was not disturbed, so try sooner
            reset()
            moment = 0.8 * min(moment, took)
            run = start_run(project, launch)
            began = time.monotonic()
            while time.monotonic() < began + moment and run.poll() is None:
                time.sleep(0.005)
            took = time.monotonic() - began
            run.kill()
            run.communicate()
            ended = run.returncode
        assert ended == -signal.SIGKILL
        left = contents(project)
        assert set(before["observations"]) <= set(left["observations"])
        published = [left[table] for table in PUBLISHED]
        assert published in ([state[table] for table in PUBLISHED] for state in (before, after))
        assert len(pd.read_parquet(project.path / "exports/scores.parquet")) > 0
        finish(project, launch)
        assert contents(project) == after
        assert sorted(page.name for page in (project.path / "reports").iterdir()) == pages
        assert len(pd.read_parquet(project.path / "exports/scores.parquet")) == len(after["scores"])
        assert "running" not in set(project.export("runs")["outcome"])
        yield moment, "after" if left["scores"] == after["scores"] else "before"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=24)
    parser.add_argument("--seed", type=int, default=0)
    with tempfile.TemporaryDirectory() as scratch:
        for moment, side in trials(Path(scratch), **vars(parser.parse_args())):
            print(f"killed {moment:4.1f} s into the work, {side} publishing: recovered", flush=True)
