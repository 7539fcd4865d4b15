"""One day of all series, and strips of some series' last weeks."""

import datetime as dt
from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tocsin.arrays import day_number
from tocsin.board.state import Visit
from tocsin.monitors.base import LEVELS, Level
from tocsin.reports.words import number
from tocsin.steps import Step
from tocsin.tasks.warehouse import viewing
from tocsin.tasks.warehouse.series import Row

PERIODS = 28  # in a strip


class Day:
    """`rows` has each series' score on the date, or its newest week, by the series' place."""

    def __init__(self, visit: Visit, date: dt.date | None) -> None:
        self._visit, shown = visit, visit.shown
        settings = shown.project.settings
        self.date: dt.date = date or shown.last
        patience = max(settings.feed(source).stale_after_days for source in shown.series.sources)
        step = Step(shown.series.longest_step)
        # No weekly series' newest score is older, since an overdue week is scored as missing.
        self.reach = dt.timedelta(days=(3 * (step.days - 1) + patience) * step.weekly)
        rows = viewing.day(visit.warehouse, self.date, self.date - self.reach)
        least = settings.min_excess or -np.inf
        high = (rows["level"] == Level.NORMAL) & (rows["count"] - rows["usual"] >= least)
        self.rows = rows.assign(high=high).set_axis(shown.series.places_of(rows["series_id"]))

    def described(self, places: Sequence[int] | np.ndarray) -> pd.DataFrame:
        """Their scores, with their triage."""
        asked = self.rows.loc[self.rows.index.intersection(pd.Index(places)), ["series_id", "date"]]
        return viewing.described(self._visit.warehouse, self._visit.shown.project.settings, asked)

    def worst_first(self, places: np.ndarray) -> np.ndarray:
        """Red, yellow, still high and not scored, each with the largest first; and the rest."""
        level, (rank, size) = self.rows["level"], np.zeros((2, len(self._visit.shown.series)))
        kinds = [level >= Level.YELLOW, self.rows["high"], level == Level.UNSCORED]
        rank[self.rows.index] = np.select(kinds, [level + 1, 2, 1], 0)
        size[self.rows.index] = self.rows["count"].fillna(0)
        return np.asarray(places[np.lexsort([-(size * (rank > 0))[places], -rank[places]])])


class Cell(NamedTuple):
    date: dt.date
    kind: str
    title: str


class Strip(NamedTuple):
    label: str
    cells: list[Cell | None]
    series: Row | None = None
    score: Any = None
    """Its triaged row of the day, if it has one."""


class Strips(NamedTuple):
    """Those that have one step."""

    step: Step
    dates: list[dt.date]
    rows: list[Strip]


def periods_to(date: dt.date, step: Step) -> range:
    last = step.period(day_number(date))
    return range(last + 1 - PERIODS, last + 1)


def strips_of(visit: Visit, day: Day, places: np.ndarray, key: str = "") -> list[Strips]:
    """With a `key`, each goes by its value of that key."""
    directory, found = visit.shown.series, []
    scores = {row.series_id: row for row in day.described(places)[::-1].itertuples()}
    series = sorted((directory.rows[place] for place in places), key=lambda row: row["step"])
    for step, own in groupby(series, lambda row: row["step"]):
        rows, periods = list(own), periods_to(day.date, step)
        dates = list(map(step.date, periods))
        cells: dict[int, list[Cell | None]] = {row["series_id"]: [None] * PERIODS for row in rows}
        for id_, when, level, count, expected, note in viewing.strips(
            visit.warehouse, list(cells), dates[0], dates[-1]
        ):
            at = step.period(when) - periods[0]
            told = f"{number(count)}, expected {number(expected)}, {LEVELS[level]}" if level else ""
            title = f"{step.named(periods[at])}: {'; '.join(filter(None, [told, note]))}"
            cells[id_][at] = Cell(dates[at], LEVELS[level], title)

        def label(row: Row) -> str:
            return str(
                directory.keys[key].values[directory.keys[key].codes[row["place"]]]
                if key
                else row["name"]
            )

        found.append(
            Strips(
                step,
                dates,
                [
                    Strip(label(row), cells[row["series_id"]], row, scores.get(row["series_id"]))
                    for row in rows
                ],
            )
        )
    return found
