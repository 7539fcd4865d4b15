"""Random feeds with every mishap, against one clean file of the same counts.

RANDOM_FEEDS=40 pytest tests/flows/test_random_feeds.py sends more of them through the flow.
"""

import os
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from support.commands import Folder
from support.feeds import LAST, assert_same_scores, headline, line_list, source, table

MORNINGS = pd.date_range(end=LAST, periods=3)
DAY = pd.Timedelta(days=1)


class File(NamedTuple):
    name: str
    rows: pd.DataFrame
    arrives: int
    """The morning, where one past the last stands for later still."""


class Feed:
    """The seed's last two bits choose a table or a line list, and one file or one for each site."""

    def __init__(self, seed, most_sites=30):
        self.random = random = np.random.default_rng(seed)
        self.listed, self.apart = bool(seed & 1), bool(seed & 2)
        self.sites = [f"H{n}" for n in range(random.integers(3, most_sites + 1))]
        means = {
            (site, name): size * share
            for site, size in zip(self.sites, random.uniform(4, 40, len(self.sites)), strict=True)
            for name, share in (("fever", 0.7), ("rash", 0.3), ("botulism", 0.001))
        }
        rows = table(means, ("hospital", "syndrome"), days=75, seed=seed)
        outbreak = (rows["date"] >= MORNINGS[0]) & (rows["syndrome"] == "fever")
        rows.loc[outbreak, "count"] += random.poisson(10 + rows.loc[outbreak, "count"])
        rows = rows[~self._away(rows)]
        self.omits = self.listed or random.random() < 0.5
        self.rows = rows[rows["count"] > 0] if self.omits else rows
        self.files = [
            file for name, part, day in self._exports() for file in self._sent(name, part, day)
        ]

    def _away(self, rows):
        """All but the first site may join late, pause or leave."""
        away, day = np.zeros(len(rows), bool), (rows["date"] - rows["date"].min()).dt.days
        for site in self.sites[1:]:
            at, kind = self.random.integers(20, 75), self.random.integers(6)
            when = {0: day < at, 1: day.between(at, at + self.random.integers(6)), 2: day >= at}
            away |= (rows["hospital"] == site) & when.get(kind, False)
        return away

    def _exports(self):
        rows = self.rows
        yield "history", rows[rows["date"] < MORNINGS[0]], -1
        for morning, date in enumerate(MORNINGS):
            day = rows[rows["date"] == date]
            for site, part in day.groupby("hospital") if self.apart else [("all", day)]:
                yield site, part, morning

    def _sent(self, name, rows, morning):
        """On time or late; perhaps twice; and perhaps first with visits missing or miscoded."""
        versions, kind = [rows], self.random.integers(4) if morning >= 0 else 0
        if kind == 1:
            versions = [rows, rows]
        elif kind == 2:
            wrong = rows.assign(count=(0.8 * rows["count"]).round().astype(int))
            miscoded = (wrong["syndrome"] == "rash") & ~wrong["hospital"].isin(
                wrong.loc[wrong["syndrome"] == "botulism", "hospital"]
            )
            if self.omits:
                wrong.loc[miscoded, "syndrome"] = "botulism"
            versions = [wrong, rows]
        for number, version in enumerate(versions):
            known = MORNINGS[0] + (morning + 1 + 10 * number) * DAY
            delay = self.random.choice([0, 0, 0, 1, 2]) if morning >= 0 else 0
            yield File(
                f"{name}_{known:%Y-%m-%d}.csv", version, min(max(morning, 0) + delay, len(MORNINGS))
            )

    def write(self, folder, name, rows):
        return folder.write(name, line_list(rows) if self.listed else rows)

    def start(self, folder, more=""):
        more += "\nroll_up = 'hospital'"
        folder.write("tocsin.toml", source("hospital", "syndrome", listed=self.listed, more=more))

    def clean_scores(self, path):
        clean = Folder(path)
        self.start(clean)
        return clean("detect", self.write(clean, "inbox/clean.csv", self.rows)).table()


def of_the_clean_file(scores, clean):
    """A series that only a wrong file had stays behind, without a case."""
    extra = ~scores["series"].isin(clean["series"])
    assert not (scores.loc[extra, "count"] > 0).any()
    return scores[~extra]


@pytest.mark.parametrize("seed", range(12))
def test_all_files_together_score_as_one_clean_file(tmp_path, seed):
    feed, folder = Feed(seed), Folder(tmp_path / "files")
    feed.start(folder, "nowcast = false")  # one file has no versions to learn from
    for file in feed.files:
        feed.write(folder, f"inbox/{file.name}", file.rows)
    clean = feed.clean_scores(tmp_path / "clean")
    assert_same_scores(
        of_the_clean_file(folder("detect", folder.path / "inbox").table(), clean), clean
    )


@pytest.mark.parametrize("seed", range(int(os.getenv("RANDOM_FEEDS", "2"))))
def test_no_morning_is_falsely_quiet_and_the_order_of_arrival_is_forgotten(project, tmp_path, seed):
    feed = Feed(seed, most_sites=4 if seed in (2, 3) else 30)  # each file costs a task
    feed.start(project)
    for morning in range(len(MORNINGS) + 1):
        for file in (file for file in feed.files if file.arrives == morning):
            feed.write(project, f"inbox/{file.name}", file.rows)
        date = MORNINGS[min(morning, len(MORNINGS) - 1)]
        said = headline(project("run", "--date", date.date()))
        arrived = pd.concat([file.rows for file in feed.files if file.arrives <= morning])
        due, came = (
            set(rows.loc[rows["date"] == date, "hospital"]) for rows in (feed.rows, arrived)
        )
        known = set(arrived["hospital"])
        if (due & known) - came:
            assert "not scored" in said or "Not seen" in said or "Nothing was scored" in said
        else:
            alerts = project("alerts", "--from", date.date(), "--format", "csv").table()
            assert "All / fever" in set(alerts["series"])
        assert "No alerts" not in said
    assert_same_scores(project.export("scores"), project("detect", project.path / "inbox").table())
    if len(project.export("delays")):
        feed.start(project, "nowcast = false")
        project("run", "--date", LAST)
    clean = feed.clean_scores(tmp_path / "clean")
    assert_same_scores(of_the_clean_file(project.export("scores"), clean), clean)
