"""Disturb runs in each stage, and check that the next run ends as an undisturbed one does.

python tests/faults.py [--faults 200] [--seed 0]

A fault is a kill, or a disk that takes no more writes. It comes at a random moment of its stage.
"""

import argparse
import random
import resource
import select
import shutil
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from functools import partial, wraps
from pathlib import Path

import pandas as pd

from support.commands import Folder
from support.data import panel
from support.forks import Forked
from support.runs import contents
from support.servers import Webhook

STAGES = {
    "loading": "load",
    "scoring": "score",
    "publishing": "report",
    "notifying": "queue_messages",
}
FAULTS = ("kill", "full disk")
PUBLISHED = ("prepared", "forecasts", "scores", "alerts", "scoring")
SETTINGS = "holidays = 'US'\n[[sources]]\nname = 'ed'\npath = 'inbox'\n"


def mark_stages(missed_pages=None):
    """In the run's process: a line as each stage begins, and one when the last has ended."""
    flow = sys.modules["tocsin.flows.daily"]
    if missed_pages:
        sys.modules["tocsin.tasks.report"].MOST_MISSED_PAGES = missed_pages

    def marked(work, before, after=None):
        @wraps(work)
        def step(*arguments, **options):
            if before:
                print(f"@{before}", file=sys.stderr, flush=True)
            result = work(*arguments, **options)
            if after:
                print(f"@{after}", file=sys.stderr, flush=True)
            return result

        return step

    for stage, name in STAGES.items():
        setattr(flow, name, marked(getattr(flow, name), stage))
    flow.notify = marked(flow.notify, None, "done")


class Run:
    def __init__(self, project, hook):
        arguments = ("run", "--dir", project.path, "--date", project.day)
        environment = {"TOCSIN_NOTIFY": hook.address}
        prepare = partial(mark_stages, getattr(project, "missed_pages", None))
        self.process = Forked(*arguments, prepare=prepare, environment=environment)
        self.said, self.began = b"", {}

    def listen(self, until=None, seconds=300):
        """Until a stage begins, the time is up, or the process ends. Returns the present stage."""
        stream, end = self.process.stderr, time.monotonic() + seconds
        while (
            until not in self.began
            and select.select([stream], [], [], max(end - time.monotonic(), 0))[0]
        ):
            if not (more := stream.raw.read(1 << 16)):
                break
            self.said += more
            for stage in (*STAGES, "done"):
                if f"@{stage}".encode() in self.said:
                    self.began.setdefault(stage, time.monotonic())
        return next(reversed(self.began), None)

    def finish(self):
        self.listen()
        self.process.communicate()
        return self.process.returncode


def disturbed(project, hook, stage, fault, delay):
    """The run, if the fault came within the stage and was felt; otherwise None."""
    run = Run(project, hook)
    run.listen(until=stage)
    run.listen(seconds=delay)
    if fault == "kill":
        run.process.kill()
        run.finish()
        return run if next(reversed(run.began)) == stage else None
    with suppress(ProcessLookupError):
        resource.prlimit(run.process.pid, resource.RLIMIT_FSIZE, (0, 0))
    hit = run.listen(seconds=0)
    felt = run.finish() != 0 or b"Warning: exports" in run.said
    return run if hit == stage and felt else None


def pages(project):
    return sorted(page.name for page in (project.path / "reports").glob("*.html"))


def trials(folder, faults, seed, series=60, missed_pages=None):
    """Yields each fault's stage and kind, and how many times the digest then came.

    The disturbed run follows a month without one. `missed_pages` limits its pages of those days.
    """
    rows = panel(700, **{f"s{number}": 1 + 5 * number for number in range(series)})
    start, project = Folder(folder / "start"), Folder(folder / "project")
    project.missed_pages = missed_pages
    project.write("tocsin.toml", SETTINGS)
    project.write("inbox/ed_2024-11-01.csv", rows[rows["date"] < "2024-11-01"])
    with Webhook() as hook:
        project.day = "2024-10-31"
        assert Run(project, hook).finish() == 0
        before, project.day = contents(project), "2024-12-01"
        rows.loc[rows.index % 97 == 0, "count"] += 40
        rows.loc[rows.index % 1001 == 0, "count"] = -2
        project.write("inbox/ed_2024-11-20.csv", rows[rows["date"] < "2024-11-20"])
        project.write("inbox/ed_2024-12-02.csv", rows[rows["date"] > "2024-11-10"])
        shutil.copytree(project.path, start.path, dirs_exist_ok=True)
        calm = Run(project, hook)
        assert calm.finish() == 0
        after, calm_pages, digest = contents(project), pages(project), hook.received[-1]
        assert project.day in digest["title"]
        assert all(before[table] != after[table] for table in PUBLISHED)
        times = list(calm.began.values())
        seconds = {stage: times[n + 1] - times[n] for n, stage in enumerate(STAGES)}

        moments = random.Random(seed)
        for number in range(faults):
            stage, fault = list(STAGES)[number % 4], FAULTS[(number + number // 4) % 2]
            delay, run = seconds[stage] * moments.random(), None
            while run is None:  # the stage was over, or wrote no more, so try sooner
                shutil.rmtree(project.path)
                shutil.copytree(start.path, project.path)
                hook.received.clear()
                run, delay = disturbed(project, hook, stage, fault, delay), 0.6 * delay
            assert b"Traceback" not in run.said, run.said.decode()
            if fault == "full disk":
                assert hook.received, f"nobody was told: {run.said}"
            left = contents(project)
            assert set(before["observations"]) <= set(left["observations"])
            published = [left[table] for table in PUBLISHED]
            assert published in ([state[table] for table in PUBLISHED] for state in (before, after))
            assert len(pd.read_parquet(project.path / "exports/scores.parquet")) > 0
            recovery = Run(project, hook)
            assert recovery.finish() == 0, recovery.said
            assert (contents(project), pages(project)) == (after, calm_pages)
            exported = pd.read_parquet(project.path / "exports/scores.parquet")
            assert len(exported) == len(after["scores"])
            assert "running" not in set(project.export("runs")["outcome"])
            sent = [
                one
                for one in hook.received
                if one["message"].startswith(digest["message"].rpartition("\n\n")[0])
            ]
            assert sent, "the digest was lost"
            yield stage, fault, len(sent)


def main(faults, seed):
    import conftest  # it sets Prefect up as for the tests

    server = conftest.Server(conftest.HOME, "127.0.0.1", conftest.PORT, ui=False)
    server.wait()
    survived, twice = Counter(), Counter()
    with tempfile.TemporaryDirectory() as scratch:
        for stage, fault, digests in trials(Path(scratch), faults, seed):
            survived[stage, fault] += 1
            twice[stage, fault] += digests > 1
            print(f"{survived.total()}: {fault} while {stage}: recovered", flush=True)
    for (stage, fault), times in survived.items():
        print(f"{stage}, {fault}: {times} survived; the digest came twice in {twice[stage, fault]}")
    server.stop()
    conftest.pytest_unconfigure()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    main(**vars(parser.parse_args()))
